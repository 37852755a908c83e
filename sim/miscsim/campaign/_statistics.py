"""From counts of modes to probabilities: exact for a whole population, bounded for a sample."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from miscsim.base.measure import RISK, Measure
from miscsim.faults import Mode


@dataclass(frozen=True)
class Tally:
    """How many faults ended in each mode, from mode 1 on, and whether they are all there are.

    Attributes:
        staged: the sample's size was chosen by these counts. A plain 95 % interval would then hold
            only 93 % of the time, so it is worked out for half the risk.
    """

    counts: tuple[int, ...]
    exhaustive: bool
    staged: bool = False

    @property
    def faults(self) -> int:
        """The number of faults."""
        return sum(self.counts)

    def count(self, modes: Iterable[Mode]) -> int:
        """Return how many ended in one of these modes."""
        return sum(self.counts[mode - 1] for mode in modes)

    def share(self, modes: Iterable[Mode], risk: float = RISK) -> Measure:
        """Return the probability that a fault ends in one of these modes."""
        return proportion(self.count(modes), self.faults, self.exhaustive, risk / (1 + self.staged))


def proportion(count: int, faults: int, exhaustive: bool, risk: float = RISK) -> Measure:
    """Return `count / faults`, with Clopper and Pearson's interval if the faults are a sample.

    For a sample without replacement, as ours are, that interval errs on the wide side.
    """
    if exhaustive:
        return Measure(count / faults)
    from scipy.special import betaincinv

    low = betaincinv(count, faults - count + 1, risk / 2) if count else 0
    high = betaincinv(count + 1, faults - count, 1 - risk / 2) if count < faults else 1
    return Measure(count / faults, float(low), float(high))


def weighted_share(
    tallies: Sequence[Tally], weights: Sequence[float], modes: Sequence[Mode], risk: float = RISK
) -> Measure:
    """Return the sum of each tally's share times its weight.

    The samples divide the risk among them (Bonferroni), so the sum's interval keeps its confidence.
    """
    pairs = [pair for pair in zip(tallies, weights, strict=True) if pair[1]]
    samples = max(sum(not tally.exhaustive for tally, _ in pairs), 1)
    terms = [tally.share(modes, risk / samples).scaled(weight) for tally, weight in pairs]
    return functools.reduce(Measure.plus, terms, Measure(0))
