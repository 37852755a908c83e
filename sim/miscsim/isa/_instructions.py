"""The one instruction table. Tests hold `hdl/misc_decode.v` and the manual to it."""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property


class Operand(Enum):
    """What follows the opcode. Two-byte operands are stored high byte first."""

    NONE = auto()
    BYTE = auto()  # a signed value
    OFFSET = auto()  # signed, counted from the next instruction
    WORD = auto()
    ADDRESS = auto()


@dataclass(frozen=True)
class Instruction:
    """One row of the table. A stack effect reads `before -- after`, top last."""

    name: str
    opcode: int
    effect: str = "--"
    return_effect: str = "--"
    operand: Operand = Operand.NONE

    @cached_property
    def size(self) -> int:
        """Bytes, with the operand."""
        if self.operand is Operand.NONE:
            return 1
        return 2 if self.operand in (Operand.BYTE, Operand.OFFSET) else 3

    @cached_property
    def stack_use(self) -> tuple[tuple[int, int], ...]:
        """For the data and the return stack: the items that it needs, and the change of depth."""
        sides = (effect.split("--") for effect in (self.effect, self.return_effect))
        return tuple((len(a.split()), len(b.split()) - len(a.split())) for a, b in sides)


INSTRUCTIONS = (
    Instruction("NOP", 0x01),
    Instruction("HALT", 0x02),
    Instruction("INT", 0x03, return_effect="-- address"),
    Instruction("RETI", 0x04, return_effect="address --"),
    Instruction("RETURN", 0x05, return_effect="address --"),
    Instruction("DUP", 0x10, "a -- a a"),
    Instruction("DROP", 0x11, "a --"),
    Instruction("SWAP", 0x12, "a b -- b a"),
    Instruction("OVER", 0x13, "a b -- a b a"),
    Instruction("ROT", 0x14, "a b c -- b c a"),
    Instruction("D2R", 0x15, "a --", "-- a"),
    Instruction("R2D", 0x16, "-- a", "a --"),
    Instruction("RCOPY", 0x17, "-- a", "a -- a"),
    Instruction("PUSH_DSP", 0x18, "-- n"),
    Instruction("PUSH_RSP", 0x19, "-- n"),
    Instruction("POP_DSP", 0x1A, "n --"),
    Instruction("POP_RSP", 0x1B, "n --"),
    Instruction("ADD", 0x20, "a b -- a+b"),
    Instruction("SUB", 0x21, "a b -- a-b"),
    Instruction("MUL", 0x22, "a b -- a*b"),
    Instruction("AND", 0x23, "a b -- c"),
    Instruction("OR", 0x24, "a b -- c"),
    Instruction("XOR", 0x25, "a b -- c"),
    Instruction("LT", 0x26, "a b -- flag"),
    Instruction("ULT", 0x27, "a b -- flag"),
    Instruction("NOT", 0x28, "a -- b"),
    Instruction("SHL", 0x29, "a -- b"),
    Instruction("SHR", 0x2A, "a -- b"),
    Instruction("SAR", 0x2B, "a -- b"),
    Instruction("SIGNE", 0x2C, "a -- s"),
    Instruction("FETCH", 0x30, "address -- value"),
    Instruction("STORE", 0x31, "value address --"),
    Instruction("PFETCH", 0x32, "address -- value"),
    Instruction("SLIT", 0x40, "-- n", operand=Operand.BYTE),
    Instruction("ZBRA", 0x41, "flag --", operand=Operand.OFFSET),
    Instruction("SBRA", 0x42, operand=Operand.OFFSET),
    Instruction("DLIT", 0x80, "-- n", operand=Operand.WORD),
    Instruction("LBRA", 0x81, operand=Operand.ADDRESS),
    Instruction("CALL", 0x82, return_effect="-- address", operand=Operand.ADDRESS),
)

BY_OPCODE = {instruction.opcode: instruction for instruction in INSTRUCTIONS}
BY_NAME = {instruction.name: instruction for instruction in INSTRUCTIONS}
BY_NAME["SIGN"] = BY_NAME["SIGNE"]
