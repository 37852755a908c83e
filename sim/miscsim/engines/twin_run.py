"""One run of the twin: a machine, its surroundings, and the faults that strike it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from miscsim.engines._design import Design
from miscsim.engines._surroundings import Records, SingleRun
from miscsim.faults import TRANSIENT, SiteTable
from miscsim.twin import Cycle, Machine

Striker = Callable[[int], None]  # is called at the start of each cycle, with its number
SENSOR_OUTPUTS = {  # the register behind each, and its width
    "self_test_o": ("self_test", 1),
    "reading_o": ("reading", 16),
    "status_o": ("status", 5),
    "sequence_o": ("published", 2),
}


class Hit(NamedTuple):
    """What a fault does to a register or a memory word. `cycle` and `value` are as in `Faults`."""

    element: str
    word: int
    mask: int
    cycle: int
    value: int

    @classmethod
    def at(cls, sites: SiteTable, site: int, cycle: int, value: int, width: int) -> "Hit":
        """Return that of a fault in a stored bit."""
        element, word, bit = (int(each[0]) for each in sites.locate(np.array([site])))
        return cls(sites.elements[element].name, word, (1 << width) - 1 << bit, cycle, value)


class TwinRun:
    """A machine with its surroundings."""

    def __init__(self, design: Design, machine: Machine, conditions: Records | None) -> None:
        self.machine, around = machine, design.surroundings
        self.outside = SingleRun(around, conditions) if around else None

    def outputs(self) -> dict[str, int]:
        return sensor_outputs(self.machine)

    def cycles(
        self, deadline: int, strikers: Sequence[Striker] = ()
    ) -> Iterator[tuple[int, Cycle]]:
        """Yield each cycle before its clock edge. The last one gets none."""
        machine = self.machine
        pulses = self.outside.exchange(self.outputs())[::-1] if self.outside else []
        for number in range(deadline + 1):
            for strike in strikers:
                strike(number)
            cycle = machine.sense()
            yield number, cycle
            if cycle.done or number == deadline:
                return
            pulse = pulses.pop() if pulses else 0
            if self.outside and not pulses:
                pulses = self.outside.exchange(self.outputs())[::-1]
            machine.clock(cycle, pulse)

    def finish(self, deadline: int, strikers: Sequence[Striker]) -> list[int]:
        alarm = recovering = False
        recoveries, detected_at = 0, -1
        for number, cycle in self.cycles(deadline, strikers):
            alarm |= cycle.alarm
            recoveries += cycle.recovered and not recovering
            recovering = cycle.recovered
            if detected_at < 0 and (cycle.error or cycle.alarm):
                detected_at = number
        return [cycle.done, alarm, recoveries, number, detected_at]


def sensor_outputs(machine: Machine) -> dict[str, int]:
    """Return what the sensor's consumer sees."""
    return {port: machine.output(name) for port, (name, _) in SENSOR_OUTPUTS.items()}


def strikers_of(machine: Machine, hits: Iterable[Hit]) -> list[Striker]:
    """Return what faults do to a machine. Bits are held last, so that no upset can move them."""
    return [_striker(machine, hit) for hit in sorted(hits, key=lambda hit: hit.value)]


def _striker(machine: Machine, hit: Hit) -> Striker:
    name, word, mask, onset, value = hit
    register = machine.registers().get(name)

    def struck(old: int) -> int:
        return old ^ mask if value == TRANSIENT else old & ~mask | mask * value

    def strike(number: int) -> None:
        if number == onset or (number > onset and value != TRANSIENT):
            if register:
                owner, attribute, _ = register
                setattr(owner, attribute, struck(getattr(owner, attribute)))
            else:
                memory = machine.memories()[name]
                memory[word] = struck(memory[word])

    return strike
