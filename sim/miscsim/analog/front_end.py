"""The channels of many runs, step by step. Channels that are alike are simulated once."""

import functools
from collections.abc import Callable

import numpy as np
import numpy.typing as npt

from miscsim.analog import chain
from miscsim.analog.ageing import wear
from miscsim.analog.failures import CONDITION, FOREVER
from miscsim.analog.field import TrueField
from miscsim.analog.noise import Noise, noise_during
from miscsim.analog.recording import Reals
from miscsim.analog.settings import STEP

Conditions = npt.NDArray[np.void]
WARM_UP = 2  # steps before cycle 0, in which the filter settles
_SLICE = 64  # rows whose signals fit in the CPU's cache together


class Stimulus:
    """The field and the noise, which all runs share. It remembers the latest steps."""

    def __init__(self, field: TrueField) -> None:
        self.field, self.sensor = field, field.sensor
        self.during: Callable[[int], tuple[Reals, Noise]] = functools.lru_cache(256)(
            lambda step: (field.during(step), noise_during(field.sensor, step))
        )

    def __reduce__(self) -> tuple[type, tuple[TrueField]]:
        return Stimulus, (self.field,)


class FrontEnd:
    """The analog side of some runs.

    Args:
        conditions: what each of the runs meets; by default no fault.
        origin: a single run to go on from, in place of starting at cycle 0.
        share: with False, every channel is simulated on its own.

    Attributes:
        step: the number of the next step.
    """

    def __init__(
        self,
        stimulus: Stimulus,
        runs: int = 1,
        conditions: Conditions | None = None,
        origin: "FrontEnd | None" = None,
        share: bool = True,
    ) -> None:
        self._stimulus, self._share, sensor = stimulus, share, stimulus.sensor
        given = np.zeros(runs, CONDITION) if conditions is None else conditions
        channels = len(sensor.channel_names)
        self._rows = rows = np.zeros((len(given), channels), chain.ROW)
        self._faulty = np.flatnonzero(given["point"])
        self._faults = given[self._faulty]
        # A lasting fault with onset 0 was there before the job, and the circuit has settled to it.
        lasting = (self._faults["onset"] == 0) & (self._faults["end"] >= FOREVER)
        self._faults["onset"][lasting] = -FOREVER
        rows["channel"] = np.arange(channels)
        rows["wear"] = wear(sensor, sensor.age_years) + given["extra_wear"][:, :channels]

        if origin and origin.step:
            self.step: int = origin.step
            for name in chain.STATE:
                rows[name] = origin._rows[name]
        else:
            self.step = -WARM_UP
            self._place_faults()
            chain.power_up(sensor, rows)
            while self.step:
                self.advance(np.zeros(len(given), dtype=bool))

    def advance(self, testing: chain.Levels, wanted: chain.Levels | None = None) -> chain.Levels:
        """Run one step, given for each run whether its self-test field is on.

        Args:
            wanted: the runs that still matter. The others get meaningless pulses from now on.

        Returns:
            The pulse by run, channel and cycle.
        """
        self._place_faults()
        self._rows["testing"] = testing[:, None]
        if wanted is not None:
            self._rows[~wanted] = self._rows[wanted.argmax()]
        rows = self._rows.reshape(-1)
        first = copies = np.arange(len(rows))
        if self._share and len(self._rows) > 1:
            _, first, copies = np.unique(rows.view(f"V{rows.itemsize}"), True, True)
        distinct = rows[first]
        pulses = [
            self._simulate(distinct[start : start + _SLICE])["output"]
            for start in range(0, len(distinct), _SLICE)
        ]
        rows[:], self.step = distinct[copies], self.step + 1
        return np.concatenate(pulses, dtype=bool)[copies].reshape(*self._rows.shape, STEP)

    def probe(self, testing: bool) -> dict[str, Reals]:
        """Run one step of a single run, and return each block's output by channel and cycle."""
        self._place_faults()
        self._rows["testing"] = testing
        nodes = self._simulate(self._rows[0])
        self.step += 1
        return nodes

    def _simulate(self, rows: chain.Rows) -> dict[str, Reals]:
        stimulus = self._stimulus
        return chain.advance(stimulus.sensor, rows, self.step, *stimulus.during(self.step))

    def _place_faults(self) -> None:
        faults, where = self._faults, (self._faulty, self._faults["channel"])
        start, stop = ((faults[end] - self.step * STEP).clip(0, STEP) for end in ("onset", "end"))
        values = (faults["point"], faults["gain"], faults["offset"], start, stop)
        for name, value in zip(chain.FAULT, values, strict=True):
            self._rows[name][where] = np.where(start < stop, value, 0)


def edge_cycles(amplified: Reals, hysteresis_mV: float) -> tuple[Reals, Reals]:
    """Return when the comparator's output rises and when it falls, to a fraction of a cycle."""
    threshold = hysteresis_mV * 1e-3 / 2
    decided = np.flatnonzero(np.abs(amplified) > threshold)
    after = decided[1:][np.diff(amplified[decided] > 0)]
    now, earlier = amplified[after], amplified[after - 1]
    cycles = after + 1 - (now - np.sign(now) * threshold) / (now - earlier)
    return cycles[now > 0], cycles[now < 0]
