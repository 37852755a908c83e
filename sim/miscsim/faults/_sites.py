"""The bits that a fault can strike, numbered so that millions need no names in memory."""

import contextlib
import fnmatch
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np
import numpy.typing as npt

Integers = npt.NDArray[np.int64]
Flags = npt.NDArray[np.bool_]


def distinct(numbers: Integers) -> tuple[Integers, Integers]:
    """Return each of some sites or the like once, and the position of each among those.

    It needs no sorting, and is much faster than `np.unique` while their range is not vast.
    """
    if not len(numbers):
        return numbers, numbers
    above = numbers - (lowest := numbers.min())
    present = np.zeros(above.max() + 1, bool)
    present[above] = True
    return np.flatnonzero(present) + lowest, (np.cumsum(present, dtype=np.int32) - 1)[above]


class Kind(StrEnum):
    """What holds or carries a bit."""

    FLIP_FLOP = "flip-flop"
    MEMORY = "memory"
    SIGNAL = "signal"
    ANALOG = "analog"  # a block of the front end, which is one site


@dataclass(frozen=True)
class Element:
    """A named register, memory or combinational signal.

    Attributes:
        bits: the Verilog indices of those bits that are sites, rising.
        scalar: it is one bit wide, and so is named without an index.
        source: `file:line` of its declaration.
        words: the Verilog indices of a memory's words.
        labels: what follows a word's name for each of its bits, if not just the index.
    """

    name: str
    kind: Kind
    bits: tuple[int, ...]
    scalar: bool
    source: str
    words: range = range(1)
    labels: tuple[str, ...] = ()

    @cached_property
    def suffixes(self) -> tuple[str, ...]:
        """What follows its name, or a word's, in the name of each bit."""
        return self.labels or tuple("" if self.scalar else f"[{bit}]" for bit in self.bits)

    @property
    def size(self) -> int:
        """The number of its sites."""
        return len(self.words) * len(self.bits)

    def site_name(self, offset: int) -> str:
        """Return the name of its site number `offset`, counted from 0."""
        word, position = divmod(offset, len(self.bits))
        name = f"{self.name}[{self.words[word]}]" if self.kind is Kind.MEMORY else self.name
        return name + self.suffixes[position]

    def near(self, start: str) -> Iterator[int]:
        """Yield its site numbers, but for those in words that rule out a name that starts so."""
        width = len(self.bits)
        for position, word in enumerate(self.words):
            name = f"{self.name}[{word}]" if self.kind is Kind.MEMORY else self.name
            if name.startswith(start) or start.startswith(name):
                yield from range(position * width, (position + 1) * width)


class SiteTable:
    """Numbers the sites of a design: element by element, word by word, bit by bit."""

    def __init__(self, elements: Iterable[Element]) -> None:
        self.elements = tuple(elements)
        self.starts: Integers = np.cumsum([0, *(element.size for element in self.elements)])
        self._widths = np.array([len(element.bits) for element in self.elements], dtype=np.int64)
        self._by_name: dict[str, list[tuple[Element, int]]] = {}
        for element, start in self:  # a variable may be partly stored and partly logic
            self._by_name.setdefault(element.name, []).append((element, start))

    def __len__(self) -> int:
        return int(self.starts[-1])

    def __iter__(self) -> Iterator[tuple[Element, int]]:
        """Yield each element with the number of its first site."""
        return zip(self.elements, self.starts[:-1].tolist(), strict=True)

    def locate(self, sites: Integers) -> tuple[Integers, Integers, Integers]:
        """Return each site's element, word and bit, all as positions counted from 0."""
        element = np.searchsorted(self.starts, sites, side="right") - 1
        word, bit = np.divmod(sites - self.starts[element], self._widths[element])
        return element, word, bit

    def are(self, kind: Kind, sites: Integers) -> Flags:
        """Tell for each site whether it is of this kind."""
        return np.array([element.kind is kind for element in self.elements])[self.locate(sites)[0]]

    def names(self, sites: Integers) -> list[str]:
        """Return the name of each site."""
        elements = self.locate(sites)[0]
        offsets = sites - self.starts[elements]
        pairs = zip(elements.tolist(), offsets.tolist(), strict=True)
        return [self.elements[element].site_name(offset) for element, offset in pairs]

    def find(self, name: str) -> tuple[Element, int, int] | None:
        """Return the element, the number and the Verilog bit index of the site of this name."""
        ends = [position for position, character in enumerate(f"{name}[") if character == "["]
        for end in ends:
            for element, start in self._by_name.get(name[:end], ()):
                word, rest = 0, name[end:]
                with contextlib.suppress(ValueError):
                    if element.kind is Kind.MEMORY:
                        index, _, rest = rest[1:].partition("]")
                        word = element.words.index(int(index))
                    position = element.suffixes.index(rest)
                    return (
                        element,
                        start + word * len(element.bits) + position,
                        element.bits[position],
                    )
        return None

    def match(self, pattern: str) -> Integers:
        """Return the sites whose whole name fits: `*` and `?` are wild, brackets are literal."""
        fits = re.compile(fnmatch.translate(pattern.replace("[", "[[]"))).match
        literal = re.split(r"[*?]", pattern)[0]
        found = [np.empty(0, dtype=np.int64)]
        for element, start in self:
            if not (element.name.startswith(literal) or literal.startswith(element.name)):
                continue
            if pattern.endswith("*") and fits(element.name):  # spares naming a large memory's bits
                found.append(start + np.arange(element.size))
            else:
                offsets = [n for n in element.near(literal) if fits(element.site_name(n))]
                found.append(start + np.array(offsets, dtype=np.int64))
        return np.concatenate(found)
