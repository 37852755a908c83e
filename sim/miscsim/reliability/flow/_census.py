"""How many of a group's faults meet each fate."""

from collections.abc import Iterator

import numpy as np

from miscsim.campaign import Group
from miscsim.faults import Element, Integers, Kind, SiteTable
from miscsim.reliability.flow._effects import FLAGS, SEEN
from miscsim.reliability.flow._fates import LEVEL, Fates

COMBINATIONS = 16  # of the flags


def census(
    fates: Fates, table: SiteTable, sites: Integers, group: Group, cycles: int
) -> Iterator[tuple[Element, Integers]]:
    """Yield each struck element with its faults by cycle and combination of flags.

    Stuck-at faults, which start in cycle 0, have one row.
    """
    elements, words, bits = table.locate(sites)
    for number in np.unique(elements):
        element, own = table.elements[number], elements == number
        if element.kind is not Kind.MEMORY:
            flags = fates.bits[element.name, group.width][bits[own]]
            if group.values:
                lasting = (np.where((flags >= LEVEL) != level, flags, 0) for level in group.values)
                flags = np.concatenate([np.bitwise_or.reduce(f, axis=1) for f in lasting])[:, None]
            cells = np.arange(flags.shape[1]) * COMBINATIONS + flags % COMBINATIONS
            counts = np.bincount(cells.ravel(), minlength=flags.shape[1] * COMBINATIONS)
            yield element, counts.reshape(-1, COMBINATIONS)
            continue
        struck = np.zeros(len(element.words), np.int64)
        np.bitwise_or.at(struck, words[own], 1 << bits[own])
        reads = fates.reads[element.name]
        if group.values:
            yield element, sum(_stuck(reads, struck, level) for level in group.values)[None]  # type: ignore[index]
        else:
            yield element, _upsets(reads, struck, group.width, cycles)


def _combinations(masks: Integers, struck: Integers) -> Integers:
    """Count the struck bits of each word by their flags, given the bits that have each flag."""
    counts = np.empty((len(masks), COMBINATIONS), np.int64)
    for combination in range(COMBINATIONS):
        wanted = np.where(np.array(FLAGS) & combination, masks, ~masks)
        counts[:, combination] = np.bitwise_count(np.bitwise_and.reduce(wanted, axis=1) & struck)
    return counts


def _stuck(reads: Integers, struck: Integers, level: int) -> Integers:
    """A stuck bit acts in each read that should give the other level."""
    masks = np.zeros((len(struck), len(FLAGS)), np.int64)
    differing = ~reads[:, 2] if level else reads[:, 2]
    np.bitwise_or.at(masks, reads[:, 1], reads[:, 3:7] & differing[:, None])
    return np.asarray(_combinations(masks, struck).sum(axis=0))


def _upsets(reads: Integers, struck: Integers, width: int, cycles: int) -> Integers:
    """A word's fate changes only where it is accessed, so count those changes, and add them up."""
    reads = reads[np.argsort(reads[:, 1], kind="stable")]
    masks = np.bitwise_or.reduce([reads[:, 7:] >> shift for shift in range(width)])
    masks[:, FLAGS.index(SEEN)] *= width % 2
    counts = _combinations(masks, struck[reads[:, 1]])
    later = np.roll(counts, 1, axis=0) * (np.diff(reads[:, 1], prepend=-1) == 0)[:, None]
    changes = np.zeros((cycles + 1, COMBINATIONS), np.int64)
    np.add.at(changes, reads[:, 0], counts - later)
    total = np.cumsum(changes[::-1], axis=0)[:0:-1]
    total[:, 0] = np.bitwise_count(struck).sum(dtype=np.int64) - total[:, 1:].sum(axis=1)
    return total
