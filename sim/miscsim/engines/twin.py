"""The `twin` engine: the Python model, which has the design's stored bits but not its signals."""

import itertools
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from miscsim.base.errors import InputError
from miscsim.engines._design import Design
from miscsim.engines._interface import PIECE_CYCLES, Engine, Trace
from miscsim.engines._surroundings import Records
from miscsim.engines.netlist import elaborate
from miscsim.engines.twin_run import SENSOR_OUTPUTS, TwinRun, striker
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
        run = self._new_run()
        machine, registers = run.machine, run.machine.registers()
        widths = {name: register.bits for name, register in registers.items()}
        widths |= dict.fromkeys(_FLAGS, 1) | {n: bits for n, (_, bits) in SENSOR_OUTPUTS.items()}
        rows = []
        for number, cycle in run.cycles(max_cycles):
            row = [getattr(owner, attribute) for owner, attribute, _ in registers.values()]
            rows.append(row + [flag(cycle) for flag in _FLAGS.values()] + [*run.outputs().values()])
            ends = cycle.done or number == max_cycles
            if ends or len(rows) == PIECE_CYCLES:
                values = dict(zip(widths, np.array(rows, dtype=np.int64).T, strict=True))
                memories = {name: np.array(w) for name, w in machine.memories().items() if ends}
                yield Trace(values, widths, memories, number + 1 - len(rows))
                rows = []

    def objection(self, number: int) -> str | None:
        """Return what a checker objects to in this cycle of the run without faults."""
        return next(itertools.islice(self._new_run().cycles(number), number, None))[1].error

    def check(self, sites: Integers) -> None:
        table = self._sites
        signals = sites[table.are(Kind.SIGNAL, sites)]
        if len(signals):
            raise InputError(
                f"the twin engine cannot strike '{table.names(signals[:1])[0]}', because it has "
                "no combinational signals; use --engine fast or rtl"
            )

    def run(self, faults: Faults, deadline: int) -> Outcomes:
        strikes, sites, golden = faults.strikes(), self._sites, self._new_run()
        self.check(strikes.site)
        golden.finish(deadline, [])
        by_run: list[list[tuple[str, int, int, int, int]]] = [[] for _ in range(len(faults))]
        columns = [strikes.run, *sites.locate(strikes.site), *strikes[2:]]
        for index, element, word, bit, onset, value, width in np.column_stack(columns).tolist():
            mask = (1 << width) - 1 << bit
            by_run[index].append((sites.elements[element].name, word, mask, onset, value))
        rows, findings = [], []
        for index, own in enumerate(by_run):
            run = self._new_run(faults[index : index + 1].conditions)
            strike = [striker(run.machine, *each) for each in sorted(own, key=lambda s: s[-1])]
            delivered, alarm, recoveries, cycles, detected_at = run.finish(deadline, strike)
            correct = delivered and self._result(run.machine) == self._result(golden.machine)
            latent = vars(run.machine) != vars(golden.machine)
            rows.append([delivered, correct, alarm, latent, recoveries, cycles, detected_at])
            if run.outside:
                findings.append(run.outside.findings(run.outputs(), cycles))
        return Outcomes.from_rows(rows, np.concatenate(findings) if findings else None)

    def _new_run(self, conditions: Records | None = None) -> TwinRun:
        return TwinRun(self._design, Machine(self._variant, self._image), conditions)

    def _result(self, machine: Machine) -> list[int]:
        memories = machine.memories()
        return [
            memories[window.memory][word] % (1 << window.bits)
            for window in self._design.observe
            for word in window.words
        ]
