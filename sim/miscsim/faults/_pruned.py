"""Exact pruning: between two accesses of a memory word, it is all one when a fault strikes it."""

from dataclasses import replace

import numpy as np

from miscsim.faults._sites import Integers
from miscsim.faults._space import Faults, FaultSpace


class PrunedSpace:
    """The faults of a space, with one for each *stretch* of cycles that ends in an access.

    Those outside the memories come first, and keep their order. The stretches follow, by their
    last cycle and then their word.

    Args:
        words: for each of the space's last sites, which lie in memories, a number for its word.
        accessed, cycles: the word and the cycle of each access in the run without faults.
    """

    def __init__(
        self, space: FaultSpace, words: Integers, accessed: Integers, cycles: Integers
    ) -> None:
        self._space, outside = space, len(space.sites) - len(words)
        self._plain = replace(space, sites=space.sites[:outside])
        first, last = space.cycles[0], space.cycles[-1]
        struck, position, bits = np.unique(words, return_index=True, return_counts=True)
        cuts = (first <= cycles) & (cycles < last) & np.isin(accessed, struck)
        word = np.concatenate([np.searchsorted(struck, accessed[cuts]), np.arange(len(struck))])
        end = np.concatenate([cycles[cuts], np.full(len(struck), last)])
        order = np.lexsort((end, word))
        word, end = word[order], end[order]
        start = np.where(np.diff(word, prepend=-1) == 0, np.roll(end, 1) + 1, first)
        order = np.lexsort((word, end))
        self._start, self._length = start[order], (end - start + 1)[order]
        self._position = outside + position[word[order]]
        self._offsets = np.cumsum([len(self._plain), *bits[word[order]] * len(space.values)])

    def __len__(self) -> int:
        return int(self._offsets[-1])

    @property
    def identity(self) -> list[str | bytes]:
        """All that sets its faults apart from others."""
        return [*self._space.identity, self._start.tobytes(), self._position.tobytes()]

    def faults(self, numbers: Integers) -> Faults:
        """Return the faults with these rising numbers, each in the first cycle of its stretch."""
        plain, stretch, within = self._located(numbers)
        space, bit, value = self._space, *np.divmod(within, len(self._space.values))
        position = self._position[stretch] + bit
        cycle = self._start[stretch] - space.cycles.start
        whole = (cycle * len(space.sites) + position) * len(space.values) + value
        cycle, rest = np.divmod(plain, max(len(self._plain.sites), 1) * len(space.values))
        return space.faults(np.append(cycle * len(space.sites) * len(space.values) + rest, whole))

    def weights(self, numbers: Integers) -> Integers:
        """Return for how many consecutive cycles each of them stands."""
        plain, stretch, _ = self._located(numbers)
        return np.append(np.ones_like(plain), self._length[stretch])

    def _located(self, numbers: Integers) -> tuple[Integers, Integers, Integers]:
        plain, pruned = np.split(numbers, [np.searchsorted(numbers, len(self._plain))])
        stretch = np.searchsorted(self._offsets, pruned, side="right") - 1
        return plain, stretch, pruned - self._offsets[stretch]
