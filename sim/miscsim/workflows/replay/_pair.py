"""A run with faults beside the one without: where they differ, in the user's names."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from miscsim.campaign import Campaign
from miscsim.engines import Course, Wave, Word
from miscsim.faults import Integers, Kind
from miscsim.target.golden import step_at
from miscsim.twin import WORD


class Difference(NamedTuple):
    """Something differs for the first time in `first`, and up to the cycle before `stop`."""

    first: int
    what: str | Word
    stop: int


@dataclass(frozen=True)
class Pair:
    """Both runs, of this campaign's subject."""

    campaign: Campaign
    golden: Course
    faulty: Course

    @property
    def last(self) -> int:
        """The last cycle that both runs have."""
        return min(self.golden.cycles, self.faulty.cycles)

    @cached_property
    def words(self) -> list[Word]:
        """Those that change in either run."""
        return sorted({*self.golden.words, *self.faulty.words})

    @cached_property
    def differences(self) -> list[Difference]:
        """Of each register, output and word, cycle for cycle; the earliest first."""
        traced, found = self.campaign.netlist.traced, []
        everything: list[str | Word] = [*(n for n in self.golden.waves if n in traced), *self.words]
        for what in everything:
            cycles, differs = self._compared(self.golden.wave(what), self.faulty.wave(what))
            if len(where := np.flatnonzero(differs)):
                stop = np.append(cycles, self.last + 1)[where[-1] + 1]
                found.append(Difference(int(cycles[where[0]]), what, int(stop)))
        return sorted(found, key=lambda difference: difference.first)

    def latent(self) -> list[str]:
        """Return the names of the registers and words that end with another value."""
        netlist = self.campaign.netlist
        stored: list[str | Word] = [n for n in netlist.traced if n not in netlist.plain_outputs]
        return [
            self.name(what)
            for what in [*stored, *self.words]
            if self.golden.wave(what).values[-1] != self.faulty.wave(what).values[-1]
        ]

    @cached_property
    def astray(self) -> int | None:
        """The first cycle in which the program is somewhere else, if the design tells."""
        if not self._counters:
            return None
        cycles, differs = self._compared(*self._counters)
        return int(cycles[differs][0]) if differs.any() else None

    def _compared(self, one: Wave, other: Wave) -> tuple[Integers, Integers]:
        cycles = np.union1d(one.cycles, other.cycles)
        cycles = cycles[cycles <= self.last]
        return cycles, one.at(cycles) != other.at(cycles)

    @cached_property
    def _counters(self) -> list[Wave]:
        """The program counter in each run. Where it has three copies, their majority."""
        name = "core.pc" if self.campaign.firmware else self.campaign.design.pc
        if not (name and self.campaign.firmware):
            return [run.waves[name] for run in (self.golden, self.faulty)] if name else []
        copies = [n for n in self.golden.waves if n.endswith((".pc.second", ".pc.third"))]
        counters = []
        for run in (self.golden, self.faulty):
            waves = [run.waves[each] for each in (name, *(copies or (name, name)))]
            cycles = np.unique(np.concatenate([wave.cycles for wave in waves]))
            a, b, c = (wave.at(cycles) for wave in waves)
            counters.append(Wave.of(cycles, (a & b | a & c | b & c) & WORD))
        return counters

    def place(self, cycle: int, golden: bool = False) -> str:
        """Return where a run's program is, or nothing for a design without a `pc`."""
        if not self._counters:
            return ""
        run, firmware = self.golden if golden else self.faulty, self.campaign.firmware
        address = int(self._counters[not golden].at(cycle))
        if not firmware:
            return self.number(self.campaign.design.pc or "", address)
        step = step_at(firmware.program, address, run.waves["interrupted_o"].at(cycle))
        return f"{step.line} {step.instruction}"

    def rises(self, name: str | None) -> list[int]:
        """Return the cycles in which a flag goes up in the run with faults."""
        if not name:
            return []
        wave = self.faulty.waves[name]
        watched = wave.cycles != self.campaign.design.cycles
        return [*map(int, wave.cycles[(wave.values != 0) & watched])]

    def index(self, word: Word) -> int:
        """Return a word's index in the Verilog."""
        elements = self.campaign.sites.elements
        memory = next(e for e in elements if e.name == word.memory and e.kind is Kind.MEMORY)
        return memory.words[word.position]

    def name(self, what: str | Word) -> str:
        """Return the name of a register or word; a word of the processor's RAM with its address."""
        if isinstance(what, str):
            return what
        in_ram = self.campaign.firmware and what.memory == "ram"
        return f"{what.memory}[{self.index(what)}]" + (
            f" at 0x{2 * what.position:04X}" if in_ram else ""
        )

    def width(self, what: str | Word) -> int:
        """Return its bits."""
        if isinstance(what, str):
            return self.faulty.widths[what]
        return next(m.width for m in self.campaign.netlist.memories if m.name == what.memory)

    def number(self, what: str | Word, value: int, bits: int | None = None) -> str:
        """Return one of its values, in hexadecimal unless it is a single digit anyway."""
        bits = bits or self.width(what)
        return f"0x{value:0{-(-bits // 4)}X}" if bits > 3 else str(value)

    def contrast(self, what: str | Word, cycle: int) -> str:
        """Return its two values in a cycle."""
        wrong, right = (
            self.number(what, int(r.wave(what).at(cycle))) for r in (self.faulty, self.golden)
        )
        return f"{self.name(what)} is {wrong}, not {right}"
