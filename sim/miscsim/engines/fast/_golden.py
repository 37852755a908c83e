"""What the run without faults tells about the others."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from miscsim.engines._design import Bits, Design
from miscsim.engines._interface import Trace, unpack_bits
from miscsim.faults import Integers


class Golden(NamedTuple):
    """Its length, and its stream as a row of packed bits for each value."""

    cycles: int
    stream: Bits


def stream_of(design: Design, piece: Trace) -> Bits:
    """Return the packed values that a piece of a trace puts into the stream."""
    counted = np.arange(piece.start, piece.cycles + 1) != design.cycles
    if design.valid:
        counted &= piece.values[design.valid] != 0
    columns = [unpack_bits(piece.values[n][counted], piece.widths[n]) for n in design.signals]
    return packed(columns, int(counted.sum()))


def packed(columns: Iterable[Bits], rows: int) -> Bits:
    """Join bits side by side, eight to a byte. A column that is too short repeats its last row."""
    padded = [
        np.pad(bits, ((0, rows - len(bits)), (0, 0)), "edge") if rows else bits for bits in columns
    ]
    joined = np.concatenate([np.zeros((rows, 0), np.uint8), *padded], axis=1)
    return np.packbits(joined, axis=1, bitorder="little")


class Accesses:
    """When each memory word is read for a purpose, or written. Between two such cycles nothing
    can tell what it holds.

    Args:
        keys: those of the words at the ports, with 0 for none, in a row for each cycle.
    """

    def __init__(self, keys: Integers) -> None:
        self.cycles = len(keys) - 1
        cycle = np.nonzero(keys[:-1])[0]
        self._moments = np.unique(keys[:-1][keys[:-1] != 0] * self.cycles + cycle)

    def next(self, keys: Integers, cycles: Integers) -> Integers:
        """Return each word's first access from a cycle on, or else the last cycle for faults."""
        moments = np.append(self._moments, np.iinfo(np.int64).max)
        found = moments[np.searchsorted(moments, keys * self.cycles + cycles)]
        following: Integers = np.minimum(found - keys * self.cycles, self.cycles - 1)
        return following

    def all(self) -> tuple[Integers, Integers]:
        """Return the key and the cycle of each access, by key and then cycle."""
        return np.divmod(self._moments, self.cycles)
