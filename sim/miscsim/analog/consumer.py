"""The consumer of the readings: it polls the sensor's outputs, and knows the true field."""

import copy
import math
from collections import deque
from enum import IntFlag

import numpy as np
import numpy.typing as npt

from miscsim.analog.recording import Reals
from miscsim.analog.settings import STEP, Limits, Sensor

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
        ("lagging", np.bool_),  # no reading has been right since a jump of the field
        ("jump_ms", np.float64),  # when that was
        ("lowest_mT", np.float64),  # the field's range since just before it
        ("highest_mT", np.float64),
        ("excused_mT", np.float64),  # the last error, which is only lag if a right reading follows
        ("least_error_mT", np.float64),  # the range of the other errors since that jump
        ("most_error_mT", np.float64),
        ("repeats", np.int64),  # of the last reading
        ("truth_mT", np.float64),  # the field when the reading last changed
    ]
)
_FROZEN_REPEATS = 2  # one repeat is common at the crest of a sine


class Consumer:
    """Polls each run once a step. A run's findings change only when it publishes."""

    def __init__(self, limits: Limits, sensor: Sensor) -> None:
        self._limits, self._cycle_ms = limits, 1e3 / sensor.clock_hz
        self._step_at_ms = sensor.step_at_ms if sensor.step_mT else math.inf
        # The field at each poll of the last `delay_ms`, but none from before a jump.
        polls = round(limits.delay_ms / (STEP * self._cycle_ms))
        self._past: deque[float] = deque(maxlen=polls + 1)
        self._polls, self._now_ms = 0, 0.0
        self._found, self._memory = np.zeros(1, FINDING), np.zeros(1, _MEMORY)
        self._memory[["least_error_mT", "most_error_mT"]] = math.inf, -math.inf

    def copies(self, runs: int) -> "Consumer":
        """Return a consumer of so many runs, each with the past of this one's single run."""
        other = copy.copy(self)
        other._past = self._past.copy()
        other._found, other._memory = self._found.repeat(runs), self._memory.repeat(runs)
        return other

    def poll(
        self, field_mT: Reals, sequence: _Integers, status: _Integers, reading: _Integers
    ) -> _Flags:
        """Look at the outputs after a step with this field. Return which runs have published."""
        self._follow(field_mT)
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
        for name in self._limits.bounds:  # so that a figure exactly at its limit is within it
            found[name] = found[name].round(9)
        return found

    def _follow(self, field: Reals) -> None:
        memory, earlier_ms = self._memory, self._now_ms
        self._polls += 1
        self._now_ms = self._polls * STEP * self._cycle_ms
        before = self._past[-1] if self._past else float(field[0])
        low, high = min(float(field.min()), before), max(float(field.max()), before)
        if high - low > self._limits.jump_mT or earlier_ms <= self._step_at_ms < self._now_ms:
            # A run that still lags keeps its first jump, so that further ones excuse nothing.
            memory[["jump_ms", "lowest_mT", "highest_mT"]][~memory["lagging"]] = (
                earlier_ms,
                low,
                high,
            )
            memory[["lagging", "least_error_mT", "most_error_mT"]] = True, math.inf, -math.inf
            self._past.clear()
        self._past.append(float(field[-1]))
        _lower(memory["lowest_mT"], low)
        _raise(memory["highest_mT"], high)

    def _judge(self, found: Findings, memory: Findings, value: Reals) -> None:
        limits, now, truth = self._limits, self._now_ms, self._past[0]
        error = value - truth
        wrong = np.abs(error).round(9) > limits.error_mT
        waited = (now - memory["jump_ms"]) * memory["lagging"]
        memory["lagging"] &= wrong
        lagging = memory["lagging"]
        beyond = value - value.clip(memory["lowest_mT"], memory["highest_mT"])
        _raise(found["response_ms"], waited)
        _raise(found["overshoot_mT"], np.abs(beyond) * lagging)
        memory["excused_mT"] = np.abs(error) * lagging
        _raise(found["error_mT"], np.abs(error) * ~lagging)
        _lower(memory["least_error_mT"], np.where(lagging, math.inf, error))
        _raise(memory["most_error_mT"], np.where(lagging, -math.inf, error))
        _raise(found["spread_mT"], memory["most_error_mT"] - memory["least_error_mT"])

        same = (value == found["last_mT"]) & (found["readings"] > 0)
        memory["repeats"] = (memory["repeats"] + 1) * same
        memory["truth_mT"][~same] = truth
        outdated = wrong & (np.abs(truth - memory["truth_mT"]) > limits.error_mT)
        excused = lagging & (waited.round(9) <= limits.response_ms)
        found["frozen"] |= outdated & ~excused & (memory["repeats"] >= _FROZEN_REPEATS)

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


def _raise(worst: Reals, values: Reals | float) -> None:
    np.maximum(worst, values, out=worst)


def _lower(least: Reals, values: Reals | float) -> None:
    np.minimum(least, values, out=least)
