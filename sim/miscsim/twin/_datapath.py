"""The registers and memories, and what each instruction does to them.

A stored word includes its parity bit where the variant has one. Moving a word keeps that bit,
right or wrong; only a value that is newly made is sealed with a fresh one.
"""

from collections.abc import Callable

from miscsim.isa import RAM_END
from miscsim.twin._sensor import SensorPort
from miscsim.twin._variant import COMMIT, INTERRUPT_VECTOR, SAVE_TIMER, WATCHDOG, Variant

WORD = 0xFFFF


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
        self.dsp = self.variant.seal(depth, self.dsp_bits)
        self.rsp = self.variant.seal(return_depth, self.rsp_bits)

    def code(self, address: int) -> int:
        """Return a stored program byte; beyond the memory that is 0."""
        address &= WORD
        return self.rom[address] if address < len(self.rom) else 0

    def write(self, name: str, pushes: bool, return_pushes: bool) -> None:
        """Do the memory writes of one step. They depend only on the state before it."""
        if pushes:
            self._write(self.dstack, (self.dsp + 1) % len(self.dstack), self.nos)
        if return_pushes:
            self._write(self.rstack, (self.rsp + 1) % len(self.rstack), self.tors)
        if name == "STORE":
            if (address := self.tos & 0xFFFE) < RAM_END:
                self._write(self.ram, address // 2, self.nos)
            else:
                self._write_peripheral(address, self.nos)

    def execute(self, name: str, size: int, peripherals: dict[int, int]) -> None:
        """Do the rest of one step: its reads, and what it does to the registers."""
        seal, tos, nos, tors = self.variant.seal, self.tos, self.nos, self.tors
        depth, return_depth = self.depth, self.return_depth
        third, second_return = self._read(self.dstack, depth), self._read(self.rstack, return_depth)
        first_byte = self.code(self.pc + 1) & 0xFF
        operand = first_byte << 8 | self.code(self.pc + 2) & 0xFF
        following = self.pc + size
        self.pc = seal(following)
        self.refill = self.lookup = 0

        def push(word: int) -> None:
            nonlocal depth
            self.tos, self.nos, depth = word, tos, depth + 1

        def pop() -> None:
            nonlocal depth
            self.tos, self.nos, depth = nos, third, depth - 1

        def push_return(word: int) -> None:
            nonlocal return_depth
            self.tors, return_depth = word, return_depth + 1

        def pop_return() -> None:
            nonlocal return_depth
            self.tors, return_depth = second_return, return_depth - 1

        match name:
            case _ if name in _BINARY:
                pop()
                self.tos = seal(_BINARY[name](nos & WORD, tos & WORD))
            case _ if name in _UNARY:
                self.tos = seal(_UNARY[name](tos & WORD))
            case "DLIT":
                push(seal(operand))
            case "SLIT":
                push(seal(_signed(first_byte, 8)))
            case "DUP":
                push(tos)
            case "OVER":
                push(nos)
            case "DROP":
                pop()
            case "SWAP":
                self.tos, self.nos = nos, tos
            case "ROT":
                self.tos, self.nos = third, tos
                self._write(self.dstack, depth, nos)
            case "FETCH":
                address = tos & 0xFFFE
                self.tos = (
                    self._read(self.ram, address // 2)
                    if address < RAM_END
                    else self._read_peripheral(address, peripherals.get(address, 0))
                )
            case "STORE":
                self.tos, depth, self.refill = third, depth - 1, 1
            case "refill":
                self.nos, depth = third, depth - 1
            case "PFETCH":
                self.lookup = 1
            case "lookup":
                self.tos = seal(self.code(tos) << 8 | self.code(tos + 1) & 0xFF)
            case "ZBRA":
                pop()
                if tos & WORD == 0:
                    self.pc = seal(following + _signed(first_byte, 8))
            case "SBRA":
                self.pc = seal(following + _signed(first_byte, 8))
            case "LBRA":
                self.pc = seal(operand)
            case "CALL":
                push_return(seal(following))
                self.pc = seal(operand)
            case "RETURN":
                pop_return()
                self.pc = tors
            case "INT" | "interrupt":
                push_return(seal(following))
                self.pc, self.in_handler = seal(INTERRUPT_VECTOR), 1
            case "RETI":
                pop_return()
                self.pc, self.in_handler = tors, 0
            case "D2R":
                pop()
                push_return(tos)
            case "R2D":
                push(tors)
                pop_return()
            case "RCOPY":
                push(tors)
            case "PUSH_DSP":
                push(seal(depth))
            case "PUSH_RSP":
                push(seal(return_depth))
            case "POP_DSP":
                pop()
                depth = tos
            case "POP_RSP":
                pop()
                return_depth = tos
            case "HALT" | "halted":
                self.halted = 1
        self.set_depths(depth, return_depth)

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
