"""What an engine does, and what it gives back."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from miscsim.engines._course import Rerun, Words
from miscsim.faults import Faults, Integers, Outcomes

PIECE_CYCLES = 1 << 14
# What the fast engine can be told to do without. docs/speed.md explains them.
SHORTCUTS = ("checkpoints", "merging", "refill", "packing", "pruning", "gating", "avx512")


@dataclass(frozen=True)
class Trace:
    """A run without faults, or a piece of one.

    Attributes:
        values: each register and each output of the top module, in cycles `start` to `cycles`.
        widths: their widths.
        memories: each memory at the end of the run; only the last piece has them.
    """

    values: Mapping[str, Words]
    widths: Mapping[str, int]
    memories: Mapping[str, Words]
    start: int = 0

    @property
    def cycles(self) -> int:
        """Its last cycle. That of the whole run is the first with `done`, or else the limit."""
        return self.start + len(next(iter(self.values.values()))) - 1

    @classmethod
    def from_bits(
        cls,
        bits: npt.NDArray[np.uint8],
        widths: Mapping[str, int],
        memories: Mapping[str, Words],
        start: int,
    ) -> "Trace":
        """Build it from one row of bits for each cycle, in the order of `widths`, low bit first."""
        columns = np.split(bits, np.cumsum(list(widths.values()))[:-1], axis=1)
        return cls(_Packed(dict(zip(widths, columns, strict=True))), widths, memories, start)


class _Packed(Mapping[str, Words]):
    """Turns bits into numbers only for the names that are asked for."""

    def __init__(self, bits: dict[str, npt.NDArray[np.uint8]]) -> None:
        self._bits, self._words = bits, dict[str, Words]()

    def __getitem__(self, name: str) -> Words:
        if name not in self._words:
            self._words[name] = pack_bits(self._bits[name])
        return self._words[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._bits)

    def __len__(self) -> int:
        return len(self._bits)


class Engine(ABC):
    """A simulator of one design. `run` may be called from several workers at once.

    It can be pickled, and then works on a machine that has none of the design's files.
    """

    chunk: int  # the most runs that one call should get
    needs_processes: bool  # it holds the interpreter lock, so threads would not help

    @abstractmethod
    def trace(self, max_cycles: int) -> Iterator[Trace]:
        """Run without faults until `done` or cycle `max_cycles`, in pieces of `PIECE_CYCLES`."""

    def golden(self, max_cycles: int) -> Trace:
        """Return that run in one piece."""
        pieces = list(self.trace(max_cycles))
        values = {n: np.concatenate([p.values[n] for p in pieces]) for n in pieces[0].values}
        return Trace(values, pieces[0].widths, pieces[-1].memories)

    def chunk_for(self, deadline: int) -> int:
        """Return `chunk`, or less where runs of this length would make a call last too long."""
        return self.chunk

    def check(self, sites: Integers) -> None:  # noqa: B027
        """Raise `InputError`, naming the site, if there is one that it cannot strike."""

    @abstractmethod
    def run(self, faults: Faults, deadline: int) -> Outcomes:
        """Make each run, until `done` or cycle `deadline`.

        The fault-free run must end by the deadline, and without any detection.
        """

    @abstractmethod
    def follow(self, faults: Faults, deadline: int) -> Rerun:
        """Make a single run as `run` does, and record it in full beside the one without faults."""


def pack_bits(bits: npt.NDArray[np.uint8]) -> Words:
    """Return the number that each row of bits spells, low bit first."""
    words: Words = np.zeros(len(bits), dtype=np.int64 if bits.shape[1] < 64 else object)
    for position, column in enumerate(bits.T):
        words |= column.astype(words.dtype) << position
    return words


def unpack_bits(words: Sequence[int] | Words, width: int) -> npt.NDArray[np.uint8]:
    """Return one row of bits for each word, low bit first."""
    array = np.array(words, dtype=np.int64 if width < 64 else object)
    return np.stack([(array >> position & 1).astype(np.uint8) for position in range(width)], axis=1)
