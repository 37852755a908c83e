"""What an engine is given: Verilog, what drives it, and how to judge a run of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import numpy.typing as npt

from miscsim.base import secded
from miscsim.engines._surroundings import Surroundings

Bits = npt.NDArray[np.uint8]  # a row for each word or cycle, low bit first


@dataclass(frozen=True)
class Window:
    """The low `bits` of some words of a memory, which are counted from its first.

    If they are `corrected`, SEC-DED's check bits lie above those, and a reader has a decoder.
    """

    memory: str
    words: range
    bits: int
    corrected: bool = False

    def value(self, word: int) -> int:
        """Return what a reader sees of a stored word."""
        return secded.decode(word, self.bits) if self.corrected else word % (1 << self.bits)


@dataclass(frozen=True)
class Reset:
    """An input that is at the level `active` for so many clock edges before cycle 0."""

    signal: str
    active: int = 1
    cycles: int = 1


@dataclass(frozen=True)
class Design:
    """A synchronous design with one clock.

    State without an initial value starts at 0, and an input that nothing drives is 0. A signal is
    named as a site is, so it may lie below the top module.

    The *result* is `observe` and `signals` in the first cycle in which `done` holds. With `cycles`
    or `valid`, `signals` are a stream instead: their values in each cycle of the run, or in each
    in which `valid` holds. A run that has put a wrong or a surplus value into the stream counts
    as delivered and not correct, however it goes on. One that ends with a right but short stream
    is wrong if `done` ended it, and else not delivered.

    Attributes:
        cycles: in place of `done`. Every run then ends at the start of this cycle, which is not
            watched, and `observe` is compared there.
        pc: a signal that is traced, to tell where a program is.
        folder: from where the sources name files, as in `$readmemh`.
        gates: every gate's output is a site too, and not only the named signals.
        images: the whole initial contents of memories, in place of the design's own.
        stimulus: for some inputs, a row for each cycle from 0 on. The first row also holds during
            reset, and the last one for ever.
        surroundings: a model that is simulated with it.
    """

    sources: tuple[Path, ...]
    top: str
    clock: str
    reset: Reset | None
    done: str | None
    observe: tuple[Window, ...] = ()
    signals: tuple[str, ...] = ()
    cycles: int | None = None
    valid: str | None = None
    alarm: str | None = None
    recovered: str | None = None
    detected: str | None = None
    pc: str | None = None
    parameters: Mapping[str, int | str] = field(default_factory=dict)
    defines: Mapping[str, str] = field(default_factory=dict)
    includes: tuple[Path, ...] = ()
    folder: Path | None = None
    gates: bool = False
    images: Mapping[str, Sequence[int]] = field(default_factory=dict)
    stimulus: Mapping[str, Bits] = field(default_factory=dict)
    surroundings: Surroundings | None = None

    @property
    def streams(self) -> bool:
        """Whether `signals` are a stream."""
        return bool(self.cycles or self.valid)

    @property
    def watched(self) -> tuple[str, ...]:
        """Every signal that it names, but for clock and reset."""
        names = (self.done, self.valid, self.alarm, self.recovered, self.detected, self.pc)
        return tuple(dict.fromkeys(filter(None, (*names, *self.signals))))
