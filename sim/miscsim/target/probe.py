"""Follows a run without faults on the analog side: its nodes, its readings, and their verdict."""

import math
import warnings
from collections import deque
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from miscsim.analog.consumer import NO_NUMBER, Consumer, Findings, Status, millitesla
from miscsim.analog.front_end import FrontEnd, edge_cycles
from miscsim.analog.recording import Reals
from miscsim.analog.settings import STEP
from miscsim.base.errors import InputWarning
from miscsim.engines import Trace
from miscsim.target.sensor import PUBLISHED, SensorSurroundings

_NODE_STEPS = 160  # for how long every node is kept; a plot of more shows no single sweep
_DUTY_SWEEPS = 3


class Reading(NamedTuple):
    """What the firmware published.

    Attributes:
        time_ms: when the consumer saw it.
        field_mT: None if it is saturated or irregular.
        flags: the names of its status bits, such as `saturated` and `repaired`.
    """

    time_ms: float
    field_mT: float | None
    flags: tuple[str, ...]

    @property
    def valid(self) -> bool:
        """Whether the firmware vouches for it."""
        return set(self.flags) <= {"repaired"}


class Probe:
    """Takes the pieces of a trace, and simulates the analog side of each once more.

    Args:
        plotting: keep `nodes` and `field`.

    Attributes:
        nodes: for each of the first steps, each block's output in the main channel.
        field: the true field at the end of each step.
    """

    def __init__(self, around: SensorSurroundings, plotting: bool = False) -> None:
        self.around, self.sensor, self._plotting = around, around.stimulus.sensor, plotting
        self.readings: list[Reading] = []
        self.nodes: list[dict[str, Reals]] = []
        self.field: list[float] = []
        self._front_end = FrontEnd(around.stimulus)
        self._consumer = Consumer(around.limits, self.sensor)
        steps = int(_DUTY_SWEEPS * self.sensor.sweep_cycles / STEP) + 1
        self._amplified: deque[Reals] = deque(maxlen=steps)
        self._testing, self._cycles, self._peak_mT = False, 0, 0.0

    def __call__(self, piece: Trace) -> None:
        """Take the next piece."""
        self._cycles = piece.cycles
        for first in range(piece.start, piece.cycles + 1, STEP):
            last = min(first + STEP - 1, piece.cycles) - piece.start
            field_mT = self.around.stimulus.during(first // STEP)[0]
            nodes = {name: node[0] for name, node in self._front_end.probe(self._testing).items()}
            self._peak_mT = max(self._peak_mT, float(np.abs(field_mT).max()))
            self._amplified.append(nodes["amplifier"])
            if self._plotting:
                self.field.append(float(field_mT[-1]))
                if len(self.nodes) < _NODE_STEPS:
                    self.nodes.append(nodes | {"self_test": np.full(STEP, self._testing)})
            self._testing = bool(piece.values["self_test_o"][last])
            sequence, status, word = (piece.values[name][last : last + 1] for name in PUBLISHED)
            if self._consumer.poll(field_mT, sequence, status, word)[0]:
                value = None if status[0] & NO_NUMBER else float(millitesla(word)[0])
                time_ms = (first + STEP) * 1e3 / self.sensor.clock_hz
                self.readings.append(Reading(time_ms, value, flag_names(int(status[0]))))

    @property
    def findings(self) -> Findings:
        """What the consumer found, as an array of one record."""
        return self._consumer.findings(np.array([self._cycles]))

    @property
    def duty_cycle(self) -> float:
        """That of the main comparator, over its last whole period; 0 or 1 if it stands still."""
        amplified = np.concatenate(self._amplified)
        rises, falls = edge_cycles(amplified, self.sensor.hysteresis_mV)
        if len(rises) < 2:
            return float(np.mean(amplified > 0))
        return float((falls[falls > rises[-2]][0] - rises[-2]) / (rises[-1] - rises[-2]))

    def warn(self, parameters: Mapping[str, int]) -> None:
        """Point out what in the field the job has missed, given the firmware's parameters."""
        for message in self._doubts(parameters.get("range_ut", math.inf) / 1000):
            warnings.warn(message, InputWarning, stacklevel=1)

    def _doubts(self, range_mT: float) -> Iterator[str]:
        s, field, played = (
            self.sensor,
            self.around.stimulus.field,
            self._cycles / self.sensor.clock_hz,
        )
        flags = {flag for reading in self.readings for flag in reading.flags}
        if s.step_mT and s.step_at_ms >= played * 1e3:
            yield f"the job ends at {played * 1e3:g} ms, before the step; lower step_at_ms"
        if self._peak_mT > range_mT and "saturated" not in flags:
            yield (
                f"the field reaches {self._peak_mT:g} mT, which is saturation, but too briefly for "
                "the firmware to report; no reading shows that peak"
            )
        needed_mT = self._peak_mT + s.self_test_mT + s.coercivity_mT
        if "self_test_failed" in flags and needed_mT > s.sweep_mT:
            yield f"here the self-test needs a sweep above {needed_mT:g} mT; raise sweep_mT"
        if field.recording:
            length = field.recording.last_s - field.origin_s
            if played > length:
                yield f"{s.recording}: it ends after {length:g} s, and its last value holds"
            elif played < length / 2 and s.recording_from_s is None:
                yield (
                    f"{s.recording}: the job covers the first {played:g} s of {length:g}; "
                    "raise readings to play more, or choose a start with recording_from_s"
                )


def flag_names(status: int) -> tuple[str, ...]:
    """Return the names of the bits that are set."""
    return tuple(str(flag.name).lower() for flag in Status(status))
