"""The work of one cycle, and what is known of a cycle before its clock edge."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from miscsim.isa import INSTRUCTIONS, Instruction


@dataclass(frozen=True)
class Step:
    """The work of one cycle. Those that are no instruction's first have lower-case names."""

    name: str
    size: int = 0  # bytes by which PC advances
    needs: int = 0  # items on the data stack
    moves: int = 0  # change of DSP
    return_needs: int = 0
    return_moves: int = 0
    retires: bool = True

    @property
    def uses_both_memories(self) -> bool:
        """Whether a shared bus cannot serve it in one cycle."""
        return self.moves != 0 and (self.return_moves != 0 or self.name == "STORE")


def _first_step(instruction: Instruction) -> Step:
    before, after = (len(side.split()) for side in instruction.effect.split("--"))
    r_before, r_after = (len(side.split()) for side in instruction.return_effect.split("--"))
    step = Step(
        instruction.name, instruction.size, before, after - before, r_before, r_after - r_before
    )
    match instruction.name:
        case "STORE":
            return replace(step, size=0, moves=-1, retires=False)
        case "PFETCH":
            return replace(step, size=0, retires=False)
        case "HALT":
            return replace(step, size=0)
    return step


STEPS = {instruction.opcode: _first_step(instruction) for instruction in INSTRUCTIONS}
ILLEGAL = Step("illegal", size=1)
REFILL = Step("refill", size=1, moves=-1)
LOOKUP = Step("lookup", size=1)
INTERRUPT = Step("interrupt", return_moves=1, retires=False)
HALTED = Step("halted", retires=False)


class Cycle(NamedTuple):
    """What happens in a cycle, as far as it is known before the clock edge."""

    step: Step
    error: str | None  # what a checker, a voter or a decoder objects to
    stalled: bool  # it waits for the shared bus, or for the journal
    done: bool
    core_alarm: bool
    alarm: bool  # the core's, or the firmware's
    recovered: bool
    retired: bool
