"""The registers and memories, and what each instruction does to them.

A stored word includes its parity bit where the variant has one. Moving a word keeps that bit,
right or wrong; only a value that is newly made is sealed with a fresh one.
"""

from collections.abc import Callable

from miscsim.isa import RAM_END
from miscsim.twin._sensor import SensorPort
from miscsim.twin._steps import Step
from miscsim.twin._variant import COMMIT, INTERRUPT_VECTOR, SAVE_TIMER, WATCHDOG, Variant

WORD = 0xFFFF  # the bits of a stored word without its parity or check bits


def _signed(value: int, bits: int = 16) -> int:
    return value - (value >> bits - 1 << bits)


_BINARY: dict[str, Callable[[int, int], int]] = {
    "ADD": lambda a, b: a + b,
    "SUB": lambda a, b: a - b,
    "MUL": lambda a, b: a * b,
    "AND": lambda a, b: a & b,
    "OR": lambda a, b: a | b,
    "XOR": lambda a, b: a ^ b,
    "LT": lambda a, b: _signed(a) < _signed(b),
    "ULT": lambda a, b: a < b,
}
_UNARY: dict[str, Callable[[int], int]] = {
    "NOT": lambda a: ~a,
    "SHL": lambda a: a << 1,
    "SHR": lambda a: a >> 1,
    "SAR": lambda a: _signed(a) >> 1,
    "SIGNE": lambda a: 0xFF if _signed(a) < 0 else 0x00,
}


class Datapath:
    """The state that a program sees. It starts as it is after reset."""

    def __init__(self, variant: Variant, image: bytes) -> None:
        self.variant = variant
        self.rom = variant.rom(image)
        self.ram = [0] * (RAM_END // 2)
        self.dstack = [0] * variant.data_stack_depth
        self.rstack = [0] * variant.return_stack_depth
        self.dsp_bits = variant.data_stack_depth.bit_length() - 1
        self.rsp_bits = variant.return_stack_depth.bit_length() - 1
        self.pc = self.tos = self.nos = self.tors = self.dsp = self.rsp = 0
        self.refill = self.lookup = self.in_handler = self.halted = 0
        self.watchdog = self.timer = self.retries = 0
        self.sensor = None
        if variant.pulses:
            self.sensor = SensorPort.after_reset(variant.pulses, variant.protection != "none")

    @property
    def depth(self) -> int:
        """Items on the data stack: DSP without its parity bit."""
        return self.dsp % len(self.dstack)

    @property
    def return_depth(self) -> int:
        """Items on the return stack."""
        return self.rsp % len(self.rstack)

    def set_depths(self, depth: int, return_depth: int) -> None:
        """Load both pointers, which wrap around."""
        dsp, rsp = depth % len(self.dstack), return_depth % len(self.rstack)
        if self.variant.checked:  # as `seal` does, without two calls in every cycle
            dsp |= (dsp.bit_count() & 1) << self.dsp_bits
            rsp |= (rsp.bit_count() & 1) << self.rsp_bits
        self.dsp, self.rsp = dsp, rsp

    def code(self, address: int) -> int:
        """Return a stored program byte; beyond the memory that is 0."""
        address &= WORD
        return self.rom[address] if address < len(self.rom) else 0

    def write(self, step: Step) -> None:
        """Do the memory writes of one step. They depend only on the state before it."""
        if step.moves > 0:
            self._write(self.dstack, (self.dsp + 1) % len(self.dstack), self.nos)
        if step.return_moves > 0:
            self._write(self.rstack, (self.rsp + 1) % len(self.rstack), self.tors)
        if step.name == "STORE":
            if (address := self.tos & 0xFFFE) < RAM_END:
                self._write(self.ram, address // 2, self.nos)
            else:
                self._write_peripheral(address, self.nos)

    def execute(self, step: Step, peripherals: dict[int, int]) -> None:
        """Do the rest of one step: its reads, and what it does to the registers."""
        variant, name, tos, nos, tors = self.variant, step.name, self.tos, self.nos, self.tors
        depth, return_depth = self.dsp % len(self.dstack), self.rsp % len(self.rstack)
        operand = self.code(self.pc + 1) & 0xFF if step.size > 1 else 0
        if step.size == 3:
            operand = operand << 8 | self.code(self.pc + 2) & 0xFF
        following = self.pc + step.size
        self.pc = variant.seal(following)
        self.refill = self.lookup = 0

        # The stacks move first, as the step's effect says. Each case then sets what is new on top.
        if step.moves > 0:
            self.nos = tos
        elif step.moves < 0:
            self.tos, self.nos = nos, self._read(self.dstack, depth)
        if step.return_moves < 0:
            self.tors = self._read(self.rstack, return_depth)
        dsp, rsp = depth + step.moves, return_depth + step.return_moves

        match name:
            case "DLIT":
                self.tos = variant.seal(operand)
            case "SLIT":
                self.tos = variant.seal(_signed(operand, 8))
            case _ if name in _BINARY:
                self.tos = variant.seal(_BINARY[name](nos & WORD, tos & WORD))
            case _ if name in _UNARY:
                self.tos = variant.seal(_UNARY[name](tos & WORD))
            case "DUP" | "DROP":
                pass
            case "OVER":
                self.tos = nos
            case "SWAP":
                self.tos, self.nos = nos, tos
            case "ROT":
                self.tos, self.nos = self._read(self.dstack, depth), tos
                self._write(self.dstack, depth, nos)
            case "FETCH":
                address = tos & 0xFFFE
                self.tos = (
                    self._read(self.ram, address // 2)
                    if address < RAM_END
                    else self._read_peripheral(address, peripherals.get(address, 0))
                )
            case "STORE":  # which refills TOS alone, and leaves NOS to the next cycle
                self.tos, self.nos, self.refill = self.nos, nos, 1
            case "refill":
                self.tos = tos
            case "ZBRA":
                if tos & WORD == 0:
                    self.pc = variant.seal(following + _signed(operand, 8))
            case "SBRA":
                self.pc = variant.seal(following + _signed(operand, 8))
            case "LBRA":
                self.pc = variant.seal(operand)
            case "CALL":
                self.pc, self.tors = variant.seal(operand), self.pc
            case "RETURN":
                self.pc = tors
            case "D2R":
                self.tors = tos
            case "R2D" | "RCOPY":
                self.tos = tors
            case "INT" | "interrupt":
                self.pc, self.tors, self.in_handler = variant.seal(INTERRUPT_VECTOR), self.pc, 1
            case "RETI":
                self.pc, self.in_handler = tors, 0
            case "PFETCH":
                self.lookup = 1
            case "lookup":
                self.tos = variant.seal(self.code(tos) << 8 | self.code(tos + 1) & 0xFF)
            case "PUSH_DSP":
                self.tos = variant.seal(depth)
            case "PUSH_RSP":
                self.tos = variant.seal(return_depth)
            case "POP_DSP":
                dsp = tos
            case "POP_RSP":
                rsp = tos
            case "HALT" | "halted":
                self.halted = 1
        self.set_depths(dsp, rsp)

    # A protection may stand between the core and what it reads and writes.

    def _read(self, memory: list[int], index: int) -> int:
        return memory[index]

    def _write(self, memory: list[int], index: int, word: int) -> None:
        memory[index] = word

    def _read_peripheral(self, address: int, word: int) -> int:
        return word

    def _write_peripheral(self, address: int, word: int) -> None:
        if address == WATCHDOG and self.variant.checked:
            self.watchdog = word
        elif address == SAVE_TIMER and self.variant.rollback:
            self.timer = word
        elif address == COMMIT:
            self.retries = 0
        elif self.sensor:
            self.sensor.store(address, word)
