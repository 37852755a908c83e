"""How many of a group's faults meet each fate."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from miscsim.campaign import Group
from miscsim.engines import Design
from miscsim.faults import Element, Integers, Kind, SiteTable
from miscsim.reliability.flow._effects import FLAGS, WRONG
from miscsim.reliability.flow._fates import LEVEL, Fates
from miscsim.reliability.flow._golden import GoldenFlow

COMBINATIONS = 1 << len(FLAGS)


class _Accesses(NamedTuple):
    """Those of a memory, by word and then the latest first. `masks` has the bits with each flag."""

    cycle: Integers
    word: Integers
    is_write: Integers
    masks: Integers


class Census:
    """Counts faults by cycle and by combination of flags."""

    def __init__(self, fates: Fates, golden: GoldenFlow, design: Design, table: SiteTable) -> None:
        self._fates, self._golden, self._design, self._table = fates, golden, design, table

    def count(self, group: Group, sites: Integers) -> Iterator[tuple[Element, Integers]]:
        """Yield each element with its counts. Stuck-at faults, from cycle 0 on, have one row."""
        elements, words, bits = self._table.locate(sites)
        for number in np.unique(elements):
            element, own = self._table.elements[number], elements == number
            if element.kind is Kind.MEMORY:
                struck = np.zeros(len(element.words), np.int64)
                np.bitwise_or.at(struck, words[own], 1 << bits[own])
                count = self._stuck if group.values else self._upsets
                yield element, count(element, struck, group)
                continue
            flags = self._fates.bits[element.name][group.width][bits[own], :-1]
            if group.values:  # which acts in each cycle that should have the other level
                acting = (np.where((flags >= LEVEL) != level, flags, 0) for level in group.values)
                flags = np.concatenate([np.bitwise_or.reduce(f, axis=1) for f in acting])[:, None]
            cells = np.arange(flags.shape[1]) * COMBINATIONS + flags % COMBINATIONS
            counts = np.bincount(cells.ravel(), minlength=flags.shape[1] * COMBINATIONS)
            yield element, counts.reshape(-1, COMBINATIONS)

    def _accesses(self, memory: Element, width: int) -> _Accesses:
        """The result counts as read once the run is done."""
        last, flags = self._golden.cycles, np.array(FLAGS)
        cycles, words = self._golden.memories[memory.name].writes
        parts = [(cycles, words, np.ones_like(words), np.zeros((len(words), len(FLAGS)), np.int64))]
        for words, by_width in self._fates.ports[memory.name]:
            rows = enumerate(by_width[width])
            masks = sum((row[:, None] & flags != 0) * (1 << bit) for bit, row in rows)
            parts.append((np.arange(last + 1), words, 0 * words, np.asarray(masks)))
        for window in (each for each in self._design.observe if each.memory == memory.name):
            words, mask = np.array(window.words), (flags == WRONG) * ((1 << window.bits) - 1)
            parts.append((0 * words + last, words, 0 * words, np.tile(mask, (len(words), 1))))
        cycle, word, is_write, all_masks = (
            np.concatenate(each) for each in zip(*parts, strict=True)
        )
        order = np.lexsort((-is_write, -cycle, word))
        order = order[word[order] < len(memory.words)]
        return _Accesses(cycle[order], word[order], is_write[order], all_masks[order])

    def _stuck(self, memory: Element, struck: Integers, group: Group) -> Integers:
        cycle, word, _, masks = self._accesses(memory, 1)
        right, counts = self._golden.memories[memory.name].read(word, cycle), []
        for level in group.values:
            acting = np.zeros((len(struck), len(FLAGS)), np.int64)
            np.bitwise_or.at(acting, word, masks & (~right if level else right)[:, None])
            counts.append(_combinations(acting, struck).sum(axis=0))
        return np.asarray(np.sum(counts, axis=0, keepdims=True))

    def _upsets(self, memory: Element, struck: Integers, group: Group) -> Integers:
        """An upset meets every read up to the next write. Count the changes of fate, and add up."""
        cycle, word, is_write, masks = self._accesses(memory, group.width)
        same_word = np.diff(word, prepend=-1) == 0
        stretch = np.cumsum(~same_word | (is_write != 0))
        for shift in 1 << np.arange(len(word).bit_length()):
            masks[shift:] |= masks[:-shift] * (stretch[shift:] == stretch[:-shift])[:, None]
        counts = _combinations(masks, struck[word])
        changes = np.zeros((self._golden.cycles + 1, COMBINATIONS), np.int64)
        np.add.at(changes, cycle, counts - np.roll(counts, 1, axis=0) * same_word[:, None])
        total = np.cumsum(changes[::-1], axis=0)[:0:-1]
        total[:, 0] = np.bitwise_count(struck).sum(dtype=np.int64) - total[:, 1:].sum(axis=1)
        return total


def _combinations(masks: Integers, struck: Integers) -> Integers:
    """Count the struck bits of each word by their flags, given the bits that have each flag."""
    counts = np.empty((len(masks), COMBINATIONS), np.int64)
    for combination in range(COMBINATIONS):
        wanted = np.where(np.array(FLAGS) & combination, masks, ~masks)
        counts[:, combination] = np.bitwise_count(np.bitwise_and.reduce(wanted, axis=1) & struck)
    return counts
