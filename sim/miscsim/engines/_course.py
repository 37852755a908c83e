"""One run in full, kept as the changes of each register, output and memory word."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

from miscsim.faults import Faults, Integers, Kind, Outcomes, SiteTable

Words = npt.NDArray[Any]  # int64, or Python integers for what is wider than 63 bits


class Wave(NamedTuple):
    """Each value that something takes, and from which cycle on. The first cycle is 0."""

    cycles: Integers
    values: Words

    @classmethod
    def of(cls, cycles: Integers, values: Words) -> "Wave":
        """Build it from values in rising cycles, which may repeat the value before."""
        changes = np.append(True, values[1:] != values[:-1])
        return cls(cycles[changes], values[changes])

    def at(self, cycles: Integers | int) -> Any:
        """Return its value in some cycles. After the end of its run, the last one stays."""
        return self.values[np.searchsorted(self.cycles, cycles, side="right") - 1]


class Word(NamedTuple):
    """A word of a memory, counted from its first."""

    memory: str
    position: int


@dataclass(frozen=True)
class Course:
    """A run from cycle 0 to `cycles`. A cycle's values include the faults that strike in it.

    Attributes:
        waves: those that a `Trace` has, and the signals that the faults strike.
        initial: each memory after reset.
        words: at least those that ever differ from `initial`.
    """

    cycles: int
    waves: Mapping[str, Wave]
    widths: Mapping[str, int]
    initial: Mapping[str, Words]
    words: Mapping[Word, Wave]

    def wave(self, what: str | Word) -> Wave:
        """Return that of a name in `waves`, or of any word."""
        if isinstance(what, str):
            return self.waves[what]
        if what in self.words:
            return self.words[what]
        return Wave(np.zeros(1, np.int64), self.initial[what.memory][what.position :][:1])


class Rerun(NamedTuple):
    """A run without faults, one with them, and the outcome of that."""

    golden: Course
    faulty: Course
    outcomes: Outcomes


class Recorder:
    """Collects a `Course` from what an engine sees as it goes."""

    def __init__(self, initial: Mapping[str, Words], widths: Mapping[str, int]) -> None:
        self._initial, self._widths, self._cycles = initial, widths, 0
        self._pieces: dict[str, list[Wave]] = {name: [] for name in widths}
        self._words: dict[Word, dict[int, int]] = defaultdict(dict)

    def add(self, values: Mapping[str, Words]) -> None:
        """Take the value of each name in the next cycles."""
        for name, pieces in self._pieces.items():
            cycles = self._cycles + np.arange(len(values[name]))
            pieces.append(Wave.of(cycles, values[name]))
        self._cycles += len(cycles)

    def note(self, word: Word, cycle: int, value: int) -> None:
        """Take the value of a word in a cycle in which it may have changed."""
        self._words[word][cycle] = value

    def course(self) -> Course:
        """Return all that it has taken."""
        waves = {
            name: Wave.of(*map(np.concatenate, zip(*pieces, strict=True)))
            for name, pieces in self._pieces.items()
        }
        words = {}
        for word, noted in self._words.items():
            initial = self._initial[word.memory]
            values = {0: initial[word.position]} | noted
            wave = Wave.of(np.array([*values]), np.array([*values.values()], initial.dtype))
            if wave.values.tolist() != [initial[word.position]]:
                words[word] = wave
        return Course(self._cycles - 1, waves, self._widths, self._initial, words)


def struck_words(sites: SiteTable, faults: Faults) -> dict[int, set[Word]]:
    """Return the words that are struck in each cycle."""
    strikes, words = faults.strikes(), defaultdict(set)
    for cycle, element, word, _ in np.c_[strikes.cycle, *sites.locate(strikes.site)].tolist():
        if sites.elements[element].kind is Kind.MEMORY:
            words[cycle].add(Word(sites.elements[element].name, word))
    return dict(words)


def struck_signals(sites: SiteTable, faults: Faults, taken: Iterable[str]) -> dict[str, range]:
    """Return the sites of each signal that is struck. It is `NAME$logic` if its name is taken."""
    names, signals = set(taken), {}
    for index in np.unique(sites.locate(faults.strikes().site)[0]).tolist():
        if (element := sites.elements[index]).kind is Kind.SIGNAL:
            name = element.name + "$logic" * (element.name in names)
            signals[name] = range(*sites.starts[index : index + 2])
    return signals
