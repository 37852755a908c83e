"""The `twin` engine: the Python model, which has the design's stored bits but not its signals."""

from collections.abc import Callable

import numpy as np

from miscsim.base.errors import InputError
from miscsim.engines._interface import Design, Trace
from miscsim.engines.netlist import elaborate
from miscsim.faults import TRANSIENT, Faults, Integers, Kind, Outcomes
from miscsim.twin import Cycle, Machine, Variant

_OUTPUTS: dict[str, Callable[[Cycle], bool]] = {
    "done_o": lambda cycle: cycle.done,
    "alarm_o": lambda cycle: cycle.alarm,
    "detected_o": lambda cycle: cycle.error is not None,
    "recovered_o": lambda cycle: cycle.recovered,
    "retired_o": lambda cycle: cycle.retired,
    "interrupted_o": lambda cycle: cycle.step.name == "interrupt",
}


class TwinEngine:
    """Runs one machine at a time, from reset."""

    chunk = 128
    needs_processes = True

    def __init__(self, design: Design, variant: Variant, image: bytes) -> None:
        self._design, self._variant, self._image = design, variant, image
        self._registers = self._new_machine().registers()

    def golden(self, max_cycles: int) -> Trace:
        machine = self._new_machine()
        history: dict[str, list[int]] = {name: [] for name in (*self._registers, *_OUTPUTS)}
        for number in range(max_cycles + 1):
            cycle = machine.sense()
            for name, (attribute, _) in self._registers.items():
                history[name].append(getattr(machine, attribute))
            for name, output in _OUTPUTS.items():
                history[name].append(output(cycle))
            if cycle.done or number == max_cycles:
                break
            machine.clock(cycle)
        return Trace(
            {name: np.array(values, dtype=np.int64) for name, values in history.items()},
            {name: bits for name, (_, bits) in self._registers.items()}
            | dict.fromkeys(_OUTPUTS, 1),
            {name: np.array(words) for name, words in machine.memories().items()},
        )

    def check(self, sites: Integers) -> None:
        table = elaborate(self._design).sites
        signals = sites[table.are(Kind.SIGNAL, sites)]
        if len(signals):
            raise InputError(
                f"the twin engine cannot strike '{table.names(signals[:1])[0]}', because it has "
                "no combinational signals; use --engine fast or rtl"
            )

    def run(self, faults: Faults, deadline: int) -> Outcomes:
        self.check(faults.site)
        sites = elaborate(self._design).sites
        golden = self._new_machine()
        self._run_one(golden, deadline, lambda number: None)
        rows = []
        for element, word, bit, onset, value, width in np.column_stack(
            [*sites.locate(faults.site), faults.cycle, faults.value, faults.width]
        ).tolist():
            machine = self._new_machine()
            mask = (1 << width) - 1 << bit
            strike = self._striker(machine, sites.elements[element].name, word, mask, onset, value)
            delivered, alarm, *counts = self._run_one(machine, deadline, strike)
            correct = delivered and self._result(machine) == self._result(golden)
            rows.append([delivered, correct, alarm, vars(machine) != vars(golden), *counts])
        return Outcomes.from_rows(rows)

    def _new_machine(self) -> Machine:
        return Machine(self._variant, self._image)

    def _striker(
        self, machine: Machine, name: str, word: int, mask: int, onset: int, value: int
    ) -> Callable[[int], None]:
        def struck(old: int) -> int:
            return old ^ mask if value == TRANSIENT else old & ~mask | mask * value

        def strike(number: int) -> None:
            if number == onset or (number > onset and value != TRANSIENT):
                if name in self._registers:
                    attribute = self._registers[name][0]
                    setattr(machine, attribute, struck(getattr(machine, attribute)))
                else:
                    memory = machine.memories()[name]
                    memory[word] = struck(memory[word])

        return strike

    @staticmethod
    def _run_one(machine: Machine, deadline: int, strike: Callable[[int], None]) -> list[int]:
        alarm = recovering = False
        recoveries, detected_at = 0, -1
        for number in range(deadline + 1):
            strike(number)
            cycle = machine.sense()
            alarm |= cycle.alarm
            recoveries += cycle.recovered and not recovering
            recovering = cycle.recovered
            if detected_at < 0 and (cycle.error or cycle.alarm):
                detected_at = number
            if cycle.done or number == deadline:
                break
            machine.clock(cycle)
        return [cycle.done, alarm, recoveries, number, detected_at]

    def _result(self, machine: Machine) -> list[int]:
        memories = machine.memories()
        return [
            memories[window.memory][word] % (1 << window.bits)
            for window in self._design.observe
            for word in window.words
        ]
