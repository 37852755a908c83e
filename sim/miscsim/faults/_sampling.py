"""Random faults. What is drawn depends on the seed alone, not on how the work is divided."""

import math
from dataclasses import dataclass

import numpy as np

from miscsim.faults._sites import Integers
from miscsim.faults._space import TRANSIENT, Faults, FaultSpace, Strikes

_LISTABLE = 1 << 24  # NumPy lists the whole population to draw more than a fiftieth of it
_BLOCK = 1024  # runs that share a stream of random numbers


def draw_sample(population: int, size: int, seed: int) -> Integers:
    """Return the rising numbers of a uniform sample without replacement."""
    random = np.random.default_rng(seed)
    if population > _LISTABLE and size > population // 50:
        return _thinned(random, population, size)
    numbers = random.choice(population, size, replace=False)
    numbers.sort()
    return numbers


def _thinned(random: np.random.Generator, population: int, size: int) -> Integers:
    """Take each number with one chance, which gives a few too many, and then drop those."""
    spare = 4 * math.isqrt(size) + 4
    while True:
        numbers = random.geometric(min((size + spare) / population, 1), size + 2 * spare)
        np.cumsum(numbers, out=numbers)
        taken = int(np.searchsorted(numbers, population, side="right"))
        if size <= taken < len(numbers):
            numbers -= 1
            return np.delete(numbers[:taken], random.choice(taken, taken - size, replace=False))


@dataclass(frozen=True)
class SeveralFaults:
    """Runs without end, each with its own draw of distinct faults from a space.

    Attributes:
        mean: how many a run has.
        poisson: that number is itself drawn, and may be 0.
    """

    single: FaultSpace
    mean: float
    poisson: bool
    seed: int

    @property
    def places(self) -> int:
        """The most faults that one run can have. A site can be stuck only once."""
        return len(self.single if self.single.values == (TRANSIENT,) else self.single.sites)

    @property
    def identity(self) -> list[str | bytes]:
        """All that sets its faults apart from others."""
        return [*self.single.identity, repr((self.mean, self.poisson, self.seed))]

    def faults(self, numbers: Integers) -> Faults:
        """Return the runs with these rising numbers."""
        blocks = range(numbers[0] // _BLOCK, numbers[-1] // _BLOCK + 1)
        run, number = map(np.concatenate, zip(*map(self._block, blocks), strict=True))
        drawn = self.single.faults(number)
        strikes = Strikes(
            run - blocks[0] * _BLOCK, drawn.site, drawn.cycle, drawn.value, drawn.width
        )
        return Faults.of_runs(len(blocks) * _BLOCK, strikes)[numbers - blocks[0] * _BLOCK]

    def _block(self, block: int) -> tuple[Integers, Integers]:
        random = np.random.default_rng([self.seed, block])
        counts = random.poisson(self.mean, _BLOCK) if self.poisson else [int(self.mean)] * _BLOCK
        run = np.repeat(np.arange(_BLOCK), np.minimum(counts, self.places))
        number, again = np.zeros_like(run), np.arange(len(run))
        while len(again):
            number[again] = random.integers(len(self.single), size=len(again))
            place = number // len(self.single.values) % self.places
            order = np.lexsort((place, run))
            again = order[1:][(np.diff(run[order]) == 0) & (np.diff(place[order]) == 0)]
        return run + block * _BLOCK, number[np.lexsort((number, run))]
