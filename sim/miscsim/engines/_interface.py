"""What an engine is given, and what it gives back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import numpy.typing as npt

from miscsim.faults import Faults, Integers, Outcomes

Words = npt.NDArray[Any]  # int64, or Python integers for what is wider than 63 bits


@dataclass(frozen=True)
class Window:
    """The low `bits` of some words of a memory, which are counted from its first."""

    memory: str
    words: range
    bits: int


@dataclass(frozen=True)
class Design:
    """A synchronous Verilog design with one clock, and how to judge a run of it.

    State without an initial value starts at 0, and so do the inputs other than clock and reset.
    Reset is held for one clock edge. `done`, `alarm`, `recovered` and `detected` name one-bit
    outputs of the top module.

    Attributes:
        observe: the result, compared with the fault-free one when `done` first holds.
        images: the whole initial contents of memories, in place of the design's own.
    """

    sources: tuple[Path, ...]
    top: str
    clock: str
    reset: str
    done: str
    observe: tuple[Window, ...] = ()
    alarm: str | None = None
    recovered: str | None = None
    detected: str | None = None
    parameters: Mapping[str, int] = field(default_factory=dict)
    images: Mapping[str, Sequence[int]] = field(default_factory=dict)


@dataclass(frozen=True)
class Trace:
    """A run without faults.

    Attributes:
        values: each register and each output of the top module, in cycles 0 to `cycles`.
        widths: their widths.
        memories: each memory at the end.
    """

    values: Mapping[str, Words]
    widths: Mapping[str, int]
    memories: Mapping[str, Words]

    @property
    def cycles(self) -> int:
        """The first cycle in which `done` held, or else the one at which the run was given up."""
        return len(next(iter(self.values.values()))) - 1

    @classmethod
    def from_bits(
        cls, bits: npt.NDArray[np.uint8], widths: Mapping[str, int], memories: Mapping[str, Words]
    ) -> "Trace":
        """Build it from one row of bits for each cycle, in the order of `widths`, low bit first."""
        columns = np.split(bits, np.cumsum(list(widths.values()))[:-1], axis=1)
        return cls(dict(zip(widths, map(pack_bits, columns), strict=True)), widths, memories)


class Engine(Protocol):
    """A simulator of one design. `run` may be called from several workers at once."""

    chunk: int  # the most faults that one call should get
    needs_processes: bool  # it holds the interpreter lock, so threads would not help

    def golden(self, max_cycles: int) -> Trace:
        """Run without faults until `done`, or until cycle `max_cycles`."""

    def check(self, sites: Integers) -> None:
        """Raise `InputError`, naming the site, if there is one that it cannot strike."""

    def run(self, faults: Faults, deadline: int) -> Outcomes:
        """Run each fault on its own, until `done` or cycle `deadline`.

        The fault-free run must end by the deadline, and without any detection.
        """


def pack_bits(bits: npt.NDArray[np.uint8]) -> Words:
    """Return the number that each row of bits spells, low bit first."""
    words: Words = np.zeros(len(bits), dtype=np.int64 if bits.shape[1] < 64 else object)
    for position, column in enumerate(bits.T):
        words |= column.astype(words.dtype) << position
    return words


def unpack_bits(words: Sequence[int], width: int) -> npt.NDArray[np.uint8]:
    """Return one row of bits for each word, low bit first."""
    array = np.array(words, dtype=np.int64 if width < 64 else object)
    return np.stack([(array >> position & 1).astype(np.uint8) for position in range(width)], axis=1)
