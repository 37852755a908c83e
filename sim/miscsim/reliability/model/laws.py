"""The probability that a part is failed at a time, also where its rates change by phase.

Arrays have a row for each time and a column for each scenario. A rate has a row for each phase
instead. The formulas keep the digits of the smallest probabilities.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import numpy.typing as npt

Reals = npt.NDArray[np.float64]
_NUDGE = 1 - 1e-12  # the instant of a test, or of a change of phase, belongs to the time before it


@dataclass(frozen=True)
class Profile:
    """The hours of each phase. After the last, the first begins again."""

    hours: tuple[float, ...]

    @cached_property
    def ends(self) -> Reals:
        """When each phase ends in the first round."""
        return np.cumsum(self.hours)

    def phase_at(self, time: Reals) -> npt.NDArray[np.intp]:
        """Return the number of the phase at each time."""
        return np.asarray(np.searchsorted(self.ends[:-1], time * _NUDGE % self.ends[-1], "right"))

    def spent(self, time: Reals) -> tuple[Reals, list[Reals]]:
        """Return the whole rounds until each time, and the hours in each phase after those."""
        rounds, rest = np.divmod(time, self.ends[-1])
        pairs = zip(self.ends, self.hours, strict=True)
        return rounds, [np.clip(rest - (end - hours), 0, hours) for end, hours in pairs]


def exposure(rates: Reals, profile: Profile | None, time: Reals) -> Reals:
    """Return the integral of a rate from 0 to `time`."""
    if profile is None:
        return rates * time
    rounds, spent = profile.spent(time)
    phases = zip(rates, profile.hours, spent, strict=True)
    return np.asarray(sum(rate * (rounds * hours + part) for rate, hours, part in phases))


def failed(hazard: Reals) -> Reals:
    """Return the probability of a failure under a cumulative hazard."""
    return -np.expm1(-hazard)


def repairable(
    start: Reals, rates: Reals, repairs: Reals, profile: Profile | None, time: Reals
) -> Reals:
    """Return it for a part that is repaired at a rate, and is failed at first with `start`."""

    def advance(now: Reals, rate: Reals, repair: Reals, hours: Reals | float) -> Reals:
        decay = (rate + repair) * hours
        return now * np.exp(-decay) + rate * hours * _mean_decay(decay)

    if profile is None:
        return advance(start, rates, repairs, time)
    one_round = np.zeros(1)
    for rate, repair, hours in zip(rates, repairs, profile.hours, strict=True):
        one_round = advance(one_round, rate, repair, hours)
    rounds, spent = profile.spent(time)
    decay = exposure(rates + repairs, profile, profile.ends[-1:])
    series = rounds * _mean_decay(decay * rounds) / _mean_decay(decay)
    now: Reals = start * np.exp(-decay * rounds) + one_round * series
    for rate, repair, part in zip(rates, repairs, spent, strict=True):
        now = advance(now, rate, repair, part)
    return now


def last_test(period: Reals, first: Reals, time: Reals) -> tuple[Reals, Reals]:
    """Return how many tests there were before each time, and when the last was, or else 0."""
    tests = np.maximum(np.ceil((time * _NUDGE - first) / period), 0)
    return tests, np.where(tests > 0, first + (tests - 1) * period, 0)


def tested(rate: Reals, repair: Reals, period: Reals, first: Reals, time: Reals) -> Reals:
    """Return it for a part whose failure waits for a test, and is then repaired at a rate."""

    def still_failed(hours: Reals) -> Reals:
        """If it was in repair at the last test: it still is, or it has failed again."""
        slower, gap = np.minimum(rate, repair), np.abs(repair - rate)
        working = repair * hours * np.exp(-slower * hours) * _mean_decay(gap * hours)
        return np.maximum(1 - working, 0)

    tests, last = last_test(period, first, time)
    fresh = failed(rate * period)
    # From one test to the next, what is in repair is multiplied by `carried`, and `fresh` is added.
    carried, rounds = still_failed(period) - fresh, np.maximum(tests - 1, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        series = np.where(carried < 1, (1 - carried**rounds) / (1 - carried), rounds)
    in_repair = failed(rate * first) * carried**rounds + fresh * series
    in_repair = np.where(tests > 0, in_repair, 0)
    return (1 - in_repair) * failed(rate * (time - last)) + in_repair * still_failed(time - last)


def _mean_decay(x: Reals) -> Reals:
    """Return (1 - exp(-x)) / x, which is 1 at 0."""
    x = np.maximum(x, 1e-300)
    return -np.expm1(-x) / x
