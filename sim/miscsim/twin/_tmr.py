"""The `tmr` protection: three copies of the state, and memories that correct one wrong bit."""

import copy
from dataclasses import dataclass

from miscsim.base import secded
from miscsim.isa import RAM_END
from miscsim.twin._datapath import WORD
from miscsim.twin._machine import Machine, Register
from miscsim.twin._steps import Cycle, Step
from miscsim.twin._variant import Variant

_NAMES = ("pc", "tos", "nos", "tors", "dsp", "rsp", "control")
_State = tuple[int, int, int, int, int, int, int]


@dataclass
class Copy:
    """One more copy of the state. `control` has the one-bit registers side by side."""

    pc: int = 0
    tos: int = 0
    nos: int = 0
    tors: int = 0
    dsp: int = 0
    rsp: int = 0
    control: int = 0

    def read(self) -> _State:
        """Return every register."""
        return self.pc, self.tos, self.nos, self.tors, self.dsp, self.rsp, self.control

    def load(self, state: _State) -> None:
        """Write every register."""
        self.pc, self.tos, self.nos, self.tors, self.dsp, self.rsp, self.control = state


def _decoded(word: int, bits: int) -> int:
    value = word & (1 << bits) - 1
    return value if secded.encode(value, bits) == word else secded.decode(word, bits)


class TmrMachine(Machine):
    """Its own registers are the first copy. The logic works on the majority."""

    def __init__(self, variant: Variant, image: bytes) -> None:
        super().__init__(variant, image)
        self.second, self.third = Copy(), Copy()

    def registers(self) -> dict[str, Register]:
        table = super().registers()
        for name in _NAMES:
            bits = (
                4 + (self.variant.buses == 2) if name == "control" else table[f"core.{name}"].bits
            )
            table[f"core.tmr.vote.{name}.second"] = Register(self.second, name, bits)
            table[f"core.tmr.vote.{name}.third"] = Register(self.third, name, bits)
        return table | {"core.tmr.vote.alarm.votes": Register(self, "votes", 3)}

    def sense(self) -> Cycle:
        voted = self._seen()
        step = voted._step()
        stalled = voted._waits_for_bus(step)
        repairable = [secded.repairable(*each) for each in voted._unsound_reads(step, stalled)]
        lost, error = not all(repairable), None
        if lost:
            error = "a memory word beyond repair"
        elif repairable:
            error = "a wrong bit in a memory word"
        elif voted is not self:
            error = "a copy of a register that is outvoted"
        repaired, alarm = voted is not self or any(repairable), lost or self.votes.bit_count() >= 2
        done, retired = bool(voted.halted), step.retires and not stalled
        return Cycle(step, error, stalled, done, alarm, self._alarm(alarm), repaired, retired)

    def code(self, address: int) -> int:
        address &= WORD
        return _decoded(self.rom[address], 8) if address < len(self.rom) else 0

    def _read(self, memory: list[int], index: int) -> int:
        return _decoded(memory[index], 16)

    def _write(self, memory: list[int], index: int, word: int) -> None:
        memory[index] = secded.encode(word, 16)

    def _unsound_reads(self, step: Step, stalled: bool) -> list[tuple[int, int]]:
        """Return each stored word that this cycle uses and that needs repair, with its width."""
        start, used = self._code_in_use(step)
        addresses = [address & WORD for address in range(start, start + used)]
        words = [(self.rom[address], 8) for address in addresses if address < len(self.rom)]
        if not stalled:
            if step.moves < 0 or step.name == "ROT":
                words.append((self.dstack[self.dsp], 16))
            if step.return_moves < 0:
                words.append((self.rstack[self.rsp], 16))
            if step.name == "FETCH" and self.tos < RAM_END:
                words.append((self.ram[self.tos // 2], 16))
        return [each for each in words if secded.syndrome(*each)]

    def _end(self, cycle: Cycle, peripherals: dict[int, int]) -> None:
        if cycle.error:
            self._vote()
        self._advance(cycle.step, cycle.stalled, peripherals)
        state = self._first()
        self.second.load(state)
        self.third.load(state)

    def _first(self) -> _State:
        control = self.refill << 3 | self.lookup << 2 | self.in_handler << 1 | self.halted
        if self.variant.buses == 2:
            control = control << 1 | self.written
        return self.pc, self.tos, self.nos, self.tors, self.dsp, self.rsp, control

    def _seen(self) -> "TmrMachine":
        if self._first() == self.second.read() == self.third.read():
            return self
        voted = copy.copy(self)
        voted._vote()
        return voted

    def _vote(self) -> None:
        """Write the majority to the first copy."""
        copies = zip(self._first(), self.second.read(), self.third.read(), strict=True)
        majority = [a & b | a & c | b & c for a, b, c in copies]
        self.pc, self.tos, self.nos, self.tors, self.dsp, self.rsp, control = majority
        if self.variant.buses == 2:
            control, self.written = divmod(control, 2)
        flags = (control >> bit & 1 for bit in (3, 2, 1, 0))
        self.refill, self.lookup, self.in_handler, self.halted = flags
