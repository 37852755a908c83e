"""The consumer of the readings: it polls the sensor's outputs, and knows the true field."""

import copy
import math
from collections import deque
from enum import IntFlag

import numpy as np
import numpy.typing as npt

from miscsim.analog.recording import Reals
from miscsim.analog.settings import STEP, Limits

Findings = npt.NDArray[np.void]
_Integers = npt.NDArray[np.int64]
_Flags = npt.NDArray[np.bool_]


class Status(IntFlag):
    """What the firmware says of a reading; `firmware/lib/sensor.s` has the same bits."""

    SATURATED = 1
    IRREGULAR = 2
    SELF_TEST_FAILED = 4
    WITNESS_DISAGREES = 8
    REPAIRED = 16


NO_NUMBER = Status.SATURATED | Status.IRREGULAR

# What the consumer found in one run. docs/sensor-faults.md defines each.
FINDING = np.dtype(
    [
        *((name, np.int64) for name in ("readings", "repairs", "status")),
        *((name, np.float64) for name in ("last_mT", "error_mT", "spread_mT", "overshoot_mT")),
        *((name, np.float64) for name in ("response_ms", "silence_ms")),
        ("frozen", np.bool_),
    ]
)
_MEMORY = np.dtype(
    [
        ("sequence", np.int64),
        ("heard_ms", np.float64),  # when the last reading came
        ("jump_ms", np.float64),  # the last jump of the field that a reading has followed
        ("lagging", np.bool_),  # no reading has been right since then
        ("excused_mT", np.float64),  # errors that are only a slow response, if they end
        ("lowest_mT", np.float64),  # the range of the errors since that jump
        ("highest_mT", np.float64),
        ("truth_mT", np.float64),  # the field when the reading last changed
    ]
)


class Consumer:
    """Polls each run once a step. A run's findings change only when it publishes."""

    def __init__(self, limits: Limits, clock_hz: float) -> None:
        self._limits, self._cycle_ms = limits, 1e3 / clock_hz
        steps = math.ceil(limits.response_ms / (STEP * self._cycle_ms))
        self._recent: deque[tuple[float, float, float]] = deque(maxlen=steps)  # ms, low, high
        self._now_ms, self._polls, self._truth_mT, self._jump_ms = 0.0, 0, math.nan, -math.inf
        self._found, self._memory = np.zeros(1, FINDING), np.zeros(1, _MEMORY)
        self._memory[["jump_ms", "lowest_mT", "highest_mT"]] = -math.inf, math.inf, -math.inf

    def copies(self, runs: int) -> "Consumer":
        """Return a consumer of so many runs, each with the past of this one's single run."""
        other = copy.copy(self)
        other._recent = self._recent.copy()
        other._found, other._memory = self._found.repeat(runs), self._memory.repeat(runs)
        return other

    def poll(
        self, field_mT: Reals, sequence: _Integers, status: _Integers, reading: _Integers
    ) -> _Flags:
        """Look at the outputs after a step with this field. Return which runs have published."""
        self._note(field_mT)
        fresh: _Flags = sequence != self._memory["sequence"]
        if fresh.any():
            self._memory["sequence"] = sequence
            self._found["status"] |= status * fresh
            self._found["repairs"] += fresh & (status & Status.REPAIRED != 0)
            runs = np.flatnonzero(fresh & (status & NO_NUMBER == 0))
            found, memory = self._found[runs], self._memory[runs]
            self._judge(found, memory, millitesla(reading[runs]))
            self._found[runs], self._memory[runs] = found, memory
        return fresh

    def findings(self, cycles: _Integers) -> Findings:
        """Return what it found in runs that ended after so many cycles."""
        found, memory = self._found.copy(), self._memory
        _raise(found["error_mT"], memory["excused_mT"])
        _raise(found["silence_ms"], cycles * self._cycle_ms - memory["heard_ms"])
        for name, _ in self._limits:  # so that a figure exactly at its limit is within it
            found[name] = found[name].round(9)
        return found

    def _note(self, field: Reals) -> None:
        before = self._truth_mT if self._polls else float(field[0])
        low, high = min(float(field.min()), before), max(float(field.max()), before)
        if high - low > self._limits.error_mT:
            self._jump_ms = self._now_ms
        self._polls += 1
        self._now_ms, self._truth_mT = self._polls * STEP * self._cycle_ms, float(field[-1])
        self._recent.append((self._now_ms, low, high))

    def _judge(self, found: Findings, memory: Findings, value: Reals) -> None:
        limits, now, truth = self._limits, self._now_ms, self._truth_mT
        jumped = memory["jump_ms"] != self._jump_ms
        _raise(found["error_mT"], memory["excused_mT"] * jumped)
        memory[["jump_ms", "lagging", "excused_mT", "lowest_mT", "highest_mT"]][jumped] = (
            self._jump_ms, True, 0, math.inf, -math.inf,
        )  # fmt: skip

        error = _beyond(value, [(low, high) for _, low, high in self._recent])
        calm_ms = self._jump_ms + 1.5 * STEP * self._cycle_ms  # past the step of the jump itself
        after_jump = [(low, high) for end, low, high in self._recent if end > calm_ms]
        right = np.abs(_beyond(value, [*after_jump, (truth, truth)])) <= limits.error_mT
        _raise(found["response_ms"], np.where(memory["lagging"] & right, now - self._jump_ms, 0))
        memory["lagging"] &= ~right
        if now - self._jump_ms <= limits.response_ms:
            _raise(found["overshoot_mT"], np.abs(error))
        else:
            lagging = memory["lagging"]
            memory["excused_mT"] = np.maximum(memory["excused_mT"], np.abs(error)) * lagging
            _raise(found["error_mT"], np.abs(error) * ~lagging)
            _raise(memory["highest_mT"], np.where(lagging, -math.inf, error))
            memory["lowest_mT"] = np.minimum(
                memory["lowest_mT"], np.where(lagging, math.inf, error)
            )
            _raise(found["spread_mT"], memory["highest_mT"] - memory["lowest_mT"])

        same = (value == found["last_mT"]) & (found["readings"] > 0)
        outdated = np.abs(truth - memory["truth_mT"]) > limits.error_mT
        found["frozen"] |= same & outdated & (np.abs(error) > limits.error_mT)
        memory["truth_mT"][~same] = truth
        _raise(found["silence_ms"], now - memory["heard_ms"])
        found["readings"] += 1
        found["last_mT"], memory["heard_ms"] = value, now


def millitesla(words: _Integers) -> Reals:
    """Return what words of the reading register mean: signed microtesla."""
    return words.astype(np.int16) / 1000


def failures(found: Findings, limits: Limits, readings: int) -> dict[str, _Flags]:
    """Tell in which ways each run failed, given how many readings it owed."""
    return {
        "value": (found["error_mT"] > limits.error_mT) | (found["spread_mT"] > limits.spread_mT),
        "timing": (found["overshoot_mT"] > limits.overshoot_mT)
        | (found["response_ms"] > limits.response_ms),
        "loss": (found["silence_ms"] > limits.silence_ms)
        | (found["readings"] < readings)
        | found["frozen"],
    }


def _beyond(values: Reals, ranges: list[tuple[float, float]]) -> Reals:
    """Return how far values lie above, or below, all of the ranges."""
    lows, highs = zip(*ranges, strict=True)
    distance: Reals = values - values.clip(min(lows), max(highs))
    return distance


def _raise(worst: Reals, values: Reals) -> None:
    np.maximum(worst, values, out=worst)
