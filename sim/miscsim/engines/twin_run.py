"""One run of the twin: a machine, its surroundings, and the faults that strike it."""

from collections.abc import Callable, Iterator, Sequence

from miscsim.engines._design import Design
from miscsim.engines._surroundings import Records, SingleRun
from miscsim.faults import TRANSIENT
from miscsim.twin import Cycle, Machine

Strike = Callable[[int], None]
SENSOR_OUTPUTS = {  # the register behind each, and its width
    "self_test_o": ("self_test", 1),
    "reading_o": ("reading", 16),
    "status_o": ("status", 5),
    "sequence_o": ("published", 2),
}


class TwinRun:
    """A machine with its surroundings."""

    def __init__(self, design: Design, machine: Machine, conditions: Records | None) -> None:
        self.machine, around = machine, design.surroundings
        self.outside = SingleRun(around, conditions) if around else None

    def outputs(self) -> dict[str, int]:
        return {port: self.machine.output(name) for port, (name, _) in SENSOR_OUTPUTS.items()}

    def cycles(self, deadline: int, strikes: Sequence[Strike] = ()) -> Iterator[tuple[int, Cycle]]:
        """Yield each cycle before its clock edge. The last one gets none."""
        machine = self.machine
        pulses = self.outside.exchange(self.outputs())[::-1] if self.outside else []
        for number in range(deadline + 1):
            for strike in strikes:
                strike(number)
            cycle = machine.sense()
            yield number, cycle
            if cycle.done or number == deadline:
                return
            pulse = pulses.pop() if pulses else 0
            if self.outside and not pulses:
                pulses = self.outside.exchange(self.outputs())[::-1]
            machine.clock(cycle, pulse)

    def finish(self, deadline: int, strikes: Sequence[Strike]) -> list[int]:
        alarm = recovering = False
        recoveries, detected_at = 0, -1
        for number, cycle in self.cycles(deadline, strikes):
            alarm |= cycle.alarm
            recoveries += cycle.recovered and not recovering
            recovering = cycle.recovered
            if detected_at < 0 and (cycle.error or cycle.alarm):
                detected_at = number
        return [cycle.done, alarm, recoveries, number, detected_at]


def striker(machine: Machine, name: str, word: int, mask: int, onset: int, value: int) -> Strike:
    """Return what a fault does to the machine at the start of each cycle."""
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
