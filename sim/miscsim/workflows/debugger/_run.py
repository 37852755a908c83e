"""A machine in one cycle of a run, which can go on to the next and can be copied."""

import copy
import pickle
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from miscsim.engines import SingleRun
from miscsim.engines.twin_run import SENSOR_OUTPUTS, Hit, sensor_outputs, strikers_of
from miscsim.target.firmware import Firmware
from miscsim.twin import Cycle, Machine
from miscsim.workflows.debugger._logic import Logic, Settled

_NESTING = {"CALL": 1, "INT": 1, "RETURN": -1, "RETI": -1}


class Hits(NamedTuple):
    """All the faults of a run: those in stored bits, and the gates with those on signals."""

    stored: Sequence[Hit] = ()
    logic: Logic | None = None


@dataclass
class Past:
    """What has happened up to and in the present cycle.

    Attributes:
        instructions: those that were completed before it.
        level: calls and interrupts entered, less those left.
        between: no instruction is under way from the cycle before.
        detours: recoveries that took the program elsewhere, which a mere repair does not.
        previous_pc: that of the cycle before.
    """

    number: int = 0
    instructions: int = 0
    level: int = 0
    between: bool = True
    detours: int = 0
    previous_pc: int = 0
    alarm: bool = False
    recoveries: int = 0
    recovering: bool = False
    detected_at: int = -1


class Snapshot(NamedTuple):
    """All the state of a run. It names no register, and so suits every protection."""

    packed: bytes
    outside: SingleRun | None


class Run:
    """It stands in a cycle: that cycle's faults have struck, and its clock edge is yet to come."""

    machine: Machine
    past: Past
    cycle: Cycle
    _pulses: list[int]
    _settled: Settled | None = None

    def __init__(self, firmware: Firmware, hits: Hits, start: Snapshot | None) -> None:
        self._around = around = firmware.surroundings
        if start:
            self.machine, self.past, self._pulses = pickle.loads(zlib.decompress(start.packed))
            self.outside = self._copy(start.outside)
        else:
            self.machine, self.past = Machine(firmware.variant, firmware.program.image), Past()
            self.outside, self._pulses = SingleRun(around) if around else None, []
            self._exchange()
        self._strikers, self._logic = strikers_of(self.machine, hits.stored), hits.logic
        if start:  # the twin knows its steps by identity, so a copy of the cycle would not do
            self._sense()
        else:
            self._enter()

    @property
    def begins(self) -> bool:
        """Whether this is the first cycle of an instruction."""
        name = self.cycle.step.name
        return self.past.between and (name.isupper() or name == "illegal")

    def outputs(self) -> dict[str, int]:
        """Return what the sensor's consumer sees."""
        if self._settled:
            return {port: self._settled.outputs[port] for port in SENSOR_OUTPUTS}
        return sensor_outputs(self.machine)

    def snapshot(self) -> Snapshot:
        """Return what another run can start from."""
        state = pickle.dumps((self.machine, self.past, self._pulses))
        return Snapshot(zlib.compress(state, 1), self._copy(self.outside))

    def advance(self) -> None:
        """Go on to the next cycle."""
        past, cycle = self.past, self.cycle
        detour = cycle.recovered and not self.machine.variant.corrected
        interrupted = cycle.step.name == "interrupt" and not (cycle.stalled or detour)
        past.level += interrupted + cycle.retired * _NESTING.get(cycle.step.name, 0)
        past.between = cycle.retired or detour or (past.between and not self.begins)
        past.detours += detour
        past.instructions += cycle.retired
        past.previous_pc = self.machine.value("pc")
        past.number += 1
        self._clock()
        self._enter()

    def _clock(self) -> None:
        pulse = self._pulses.pop() if self._pulses else 0
        self._exchange()
        if self._settled:
            self._settled.clock(self.machine)
        else:
            self.machine.clock(self.cycle, pulse)

    def _exchange(self) -> None:
        if self.outside and not self._pulses:
            self._pulses = self.outside.exchange(self.outputs())[::-1]

    def _sense(self) -> None:
        self.cycle = self.machine.sense()
        if self._logic:
            pulse = self._pulses[-1] if self._pulses else 0
            self._settled = self._logic.settle(self.machine, self.past.number, pulse)
            if self._settled:
                self.cycle = self._settled.cycle(self.cycle)

    def _enter(self) -> None:
        for strike in self._strikers:
            strike(self.past.number)
        self._sense()
        past, cycle = self.past, self.cycle
        past.alarm |= cycle.alarm
        past.recoveries += cycle.recovered and not past.recovering
        past.recovering = cycle.recovered
        if past.detected_at < 0 and (cycle.error or cycle.alarm):
            past.detected_at = past.number

    def _copy(self, outside: SingleRun | None) -> SingleRun | None:
        """The settings, the field and the noise are the same at all times, and are shared."""
        if not (around := self._around):
            return None
        shared = (around, around.limits, around.stimulus)
        return copy.deepcopy(outside, {id(each): each for each in shared})
