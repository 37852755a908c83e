"""The `twin` engine: the Python model, which has the design's stored bits but not its signals."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from miscsim.base.errors import InputError
from miscsim.engines._course import Course, Recorder, Rerun, Word
from miscsim.engines._design import Design
from miscsim.engines._interface import PIECE_CYCLES, Engine, Trace
from miscsim.engines._surroundings import Records
from miscsim.engines.netlist import elaborate
from miscsim.engines.twin_run import SENSOR_OUTPUTS, Hit, Striker, TwinRun, strikers_of
from miscsim.faults import Faults, Integers, Kind, Outcomes, SiteTable
from miscsim.twin import Cycle, Machine, Variant

_FLAGS: dict[str, Callable[[Cycle], bool]] = {
    "done_o": lambda cycle: cycle.done,
    "alarm_o": lambda cycle: cycle.alarm,
    "detected_o": lambda cycle: cycle.error is not None,
    "recovered_o": lambda cycle: cycle.recovered,
    "retired_o": lambda cycle: cycle.retired,
    "interrupted_o": lambda cycle: cycle.step.name == "interrupt",
}


class _WatchedMemory(list[int]):
    """Notes which of its words are written."""

    def __init__(self, words: list[int]) -> None:
        super().__init__(words)
        self.written: list[int] = []

    def __setitem__(self, position: Any, value: Any) -> None:
        super().__setitem__(position, value)
        self.written.append(position % len(self))


def _widths(machine: Machine) -> dict[str, int]:
    widths = {name: register.bits for name, register in machine.registers().items()}
    return widths | dict.fromkeys(_FLAGS, 1) | {n: bits for n, (_, bits) in SENSOR_OUTPUTS.items()}


class TwinEngine(Engine):
    """Runs one machine at a time, from reset."""

    chunk = 128
    needs_processes = True

    def __init__(self, design: Design, variant: Variant, image: bytes) -> None:
        self._design, self._variant, self._image = design, variant, image

    @cached_property
    def _sites(self) -> SiteTable:
        return elaborate(self._design).sites

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_sites": self._sites}

    def trace(self, max_cycles: int) -> Iterator[Trace]:
        return self._pieces(self._new_run(), max_cycles)

    def follow(self, faults: Faults, deadline: int) -> Rerun:
        outcomes, (own,) = self.run(faults, deadline), self._by_run(faults)
        golden = self._course(self._new_run(), [], deadline)
        return Rerun(
            golden, self._course(self._new_run(faults.conditions), own, deadline), outcomes
        )

    def _course(self, run: TwinRun, own: list[Hit], deadline: int) -> Course:
        machine, memories = run.machine, run.machine.memories()
        recorder = Recorder({n: np.array(words) for n, words in memories.items()}, _widths(machine))
        watched = {name: _WatchedMemory(words) for name, words in memories.items()}
        for name, words in memories.items():
            (attribute,) = (key for key, value in vars(machine).items() if value is words)
            setattr(machine, attribute, watched[name])

        def note_writes(number: int) -> None:
            for name, words in watched.items():
                while words.written:
                    position = words.written.pop()
                    recorder.note(Word(name, position), number, words[position])

        strikers = [*strikers_of(machine, own), note_writes]
        for piece in self._pieces(run, deadline, strikers):
            recorder.add(piece.values)
        return recorder.course()

    def _pieces(
        self, run: TwinRun, max_cycles: int, strikers: Sequence[Striker] = ()
    ) -> Iterator[Trace]:
        machine, registers, widths = run.machine, run.machine.registers(), _widths(run.machine)
        rows = []
        for number, cycle in run.cycles(max_cycles, strikers):
            row = [getattr(owner, attribute) for owner, attribute, _ in registers.values()]
            rows.append(row + [flag(cycle) for flag in _FLAGS.values()] + [*run.outputs().values()])
            ends = cycle.done or number == max_cycles
            if ends or len(rows) == PIECE_CYCLES:
                values = dict(zip(widths, np.array(rows, dtype=np.int64).T, strict=True))
                memories = {name: np.array(w) for name, w in machine.memories().items() if ends}
                yield Trace(values, widths, memories, number + 1 - len(rows))
                rows = []

    def objection(self, number: int, faults: Faults | None = None) -> str | None:
        """Return what a checker objects to in this cycle of a single run, or of that without."""
        run = self._new_run(faults.conditions if faults else None)
        own = self._by_run(faults)[0] if faults else []
        cycles = run.cycles(number, strikers_of(run.machine, own))
        return next((cycle.error for n, cycle in cycles if n == number), None)

    def check(self, sites: Integers) -> None:
        table = self._sites
        signals = sites[table.are(Kind.SIGNAL, sites)]
        if len(signals):
            raise InputError(
                f"the twin engine cannot strike '{table.names(signals[:1])[0]}', because it has "
                "no combinational signals; use --engine fast or rtl"
            )

    def run(self, faults: Faults, deadline: int) -> Outcomes:
        by_run, golden = self._by_run(faults), self._new_run()
        golden.finish(deadline, [])
        rows, findings = [], []
        for index, own in enumerate(by_run):
            run = self._new_run(faults[index : index + 1].conditions)
            strikers = strikers_of(run.machine, own)
            delivered, alarm, recoveries, cycles, detected_at = run.finish(deadline, strikers)
            correct = delivered and self._result(run.machine) == self._result(golden.machine)
            latent = vars(run.machine) != vars(golden.machine)
            rows.append([delivered, correct, alarm, latent, recoveries, cycles, detected_at])
            if run.outside:
                findings.append(run.outside.findings(run.outputs(), cycles))
        return Outcomes.from_rows(rows, np.concatenate(findings) if findings else None)

    def _by_run(self, faults: Faults) -> list[list[Hit]]:
        strikes = faults.strikes()
        self.check(strikes.site)
        by_run: list[list[Hit]] = [[] for _ in range(len(faults))]
        for run, *strike in np.column_stack(strikes).tolist():
            by_run[run].append(Hit.at(self._sites, *strike))
        return by_run

    def _new_run(self, conditions: Records | None = None) -> TwinRun:
        return TwinRun(self._design, Machine(self._variant, self._image), conditions)

    def _result(self, machine: Machine) -> list[int]:
        memories = machine.memories()
        return [
            window.value(memories[window.memory][word])
            for window in self._design.observe
            for word in window.words
        ]
