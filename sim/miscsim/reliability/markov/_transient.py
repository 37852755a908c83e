"""How the probabilities of a chain's states move on in time, by uniformisation (Jensen, 1953)."""

import math

import numpy as np
from scipy import sparse, special

from miscsim.base.errors import InputError
from miscsim.reliability.markov._stationary import Rates
from miscsim.reliability.model.laws import Reals

DENSE = 200  # states up to which the matrix of a whole step is worked out, by squaring
_TERMS = 18
_TOLERANCE = 1e-10
_MOST_WORK = 3e10  # multiplications for one step: about a minute
_NEGLIGIBLE = 1e-100


class Mover:
    """Moves probabilities along a chain from whose states they also leak away at some rates.

    Up to `DENSE` states, `rates` may be a plain array.
    """

    def __init__(self, rates: Rates, leaks: Reals) -> None:
        outflow = rates.sum(axis=1) + leaks
        self._pace = 1.05 * outflow.max(initial=0) or 1  # jumps an hour, if staying counts as one
        stay = 1 - outflow / self._pace
        self._steps: dict[float, tuple[Reals, Reals]] = {}
        self._jump: Rates
        self._dense = len(leaks) <= DENSE
        if self._dense:  # with one more state that keeps what leaks, so that each row sums to 1
            self._jump = np.diag(np.append(stay, 1))
            rates = rates.toarray() if sparse.issparse(rates) else rates
            self._jump[:-1] += np.column_stack([rates, leaks]) / self._pace
        else:
            self._jump = (rates / self._pace + sparse.diags_array(stay)).T.tocsr()

    def advance(self, now: Reals, hours: float) -> tuple[Reals, Reals]:
        """Return the probabilities after so many hours, and the hours spent in each state."""
        if not self._dense:
            return self._jump_by_jump(now, self._pace * hours)
        hours = float(f"{hours:.12g}")  # so that equal steps are seen to be
        if hours not in self._steps:
            if len(self._steps) * self._jump.size > 1e7:
                self._steps.clear()
            self._steps[hours] = self._by_squaring(self._pace * hours)
        moves, stays = self._steps[hours]
        return now @ moves, now @ stays

    def _by_squaring(self, jumps: float) -> tuple[Reals, Reals]:
        size = len(self._jump)
        # Short enough that the series converges, and that a way through all states needs few terms.
        halvings = math.ceil(math.log2(max(2 * jumps, size)))
        power, moves, stays = np.eye(size), np.zeros((size, size)), np.zeros((size, size))
        for exactly, more in zip(*_poisson(jumps / 2**halvings, 0, _TERMS), strict=True):
            moves += exactly * power
            stays += more * power
            power = power @ self._jump
        for _ in range(halvings):
            stays += moves @ stays
            moves = moves @ moves
            moves /= moves.sum(axis=1, keepdims=True)
        return moves[:-1, :-1], stays[:-1, :-1] / self._pace

    def _jump_by_jump(self, now: Reals, jumps: float) -> tuple[Reals, Reals]:
        last = math.ceil(jumps + 10 * math.sqrt(jumps) + 30)
        after, spent, block = np.zeros(len(now)), np.zeros(len(now)), 16
        for first in range(0, last, block):
            for exactly, more in zip(
                *_poisson(jumps, first, min(first + block, last)), strict=True
            ):
                if exactly:
                    after += exactly * now
                spent += more * now
                before, now = now, self._jump @ now
            done = min(first + block, last)
            if done < last and (decay := _common_decay(before, now, last - done)) is not None:
                exactly, more = _geometric_rest(jumps, done, decay)
                return after + exactly * now, (spent + more * now) / self._pace
            if done * (self._jump.nnz + 5 * len(now)) > _MOST_WORK:
                raise InputError(
                    f"a step of {jumps / self._pace:g} hours needs {last:,} passes over "
                    f"{len(now):,} states; shorten the mission, or remove the fastest transitions"
                )
        return after, spent / self._pace


def _poisson(mean: float, first: int, stop: int) -> tuple[Reals, Reals]:
    """Return the probability of each number of jumps in a range, and of more than that."""
    counts = np.arange(first, stop)
    more = special.gammainc(counts + 1, mean)
    # From whichever tail is the smaller, where a difference keeps its digits.
    rising = special.gammaincc(counts + 1, mean) - special.gammaincc(counts, mean)
    falling = special.gammainc(counts, mean) - more
    return np.where(counts <= mean, rising, falling), more


def _common_decay(before: Reals, now: Reals, remaining: int) -> float | None:
    """Return the share that a jump takes from every state, if it is the same for all.

    The matrix has no negative entry, so the extremes of that share only draw together from then on.
    """
    matter = (before > _NEGLIGIBLE) | (now > _NEGLIGIBLE)
    if not matter.any():
        return 0.5
    if not before[matter].all():
        return None
    ratios = now[matter] / before[matter]
    if np.ptp(ratios) * remaining > max(_TOLERANCE, min(remaining * 2e-15, 1e-6)):
        return None
    return max(1 - float(ratios.max() + ratios.min()) / 2, 0)


def _geometric_rest(mean: float, done: int, decay: float) -> tuple[float, float]:
    """Return both sums of `_poisson` from `done` on, if each term shrinks by the share `decay`."""
    reach = math.ceil(10 * math.sqrt(mean) + 30)
    first = max(done, math.floor(mean) - reach)  # before it, more jumps are certain
    exactly, more = _poisson(mean, first, math.ceil(mean) + reach)
    logarithm = math.log1p(-decay)
    left = np.exp(logarithm * (np.arange(len(more)) + first - done))
    certain = -math.expm1(logarithm * (first - done)) / decay if decay else first - done
    return float(exactly @ left), certain + float(more @ left)
