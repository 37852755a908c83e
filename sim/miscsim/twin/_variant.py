"""The choices that a system is built with, and its fixed addresses."""

from dataclasses import dataclass, field
from typing import Literal, get_args

from miscsim.base import secded

Protection = Literal["none", "checker", "rollback", "journal", "tmr"]
PROTECTIONS: tuple[Protection, ...] = get_args(Protection)  # in the order of the Verilog parameter

INTERRUPT_VECTOR = 0x0003
ERROR_VECTOR = 0x0006
WATCHDOG = 0xFF00
SAVE_TIMER = 0xFF02
COMMIT = 0xFF04

IDEAL_SITE = "ideal.struck"  # the ideal detector objects in each cycle in which this bit is 1

RETRY_LIMIT = 3
TRAP_WORDS = 8  # a trap leaves the handler this many words at the end of each stack


@dataclass(frozen=True)
class Variant:
    """One build of the processor. Stack depths are powers of two."""

    protection: Protection = "none"
    buses: int = 3
    data_stack_depth: int = 32
    return_stack_depth: int = 32
    pulses: int = 0  # inputs from the sensor; with 0 its peripheral is left out
    ideal: bool = False  # whether it has the ideal detector beside its checkers
    # Whether it has parity, checkers, a watchdog and an alarm. Every cycle asks several times.
    checked: bool = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "checked", self.protection in ("checker", "rollback", "journal"))

    @property
    def rollback(self) -> bool:
        """Whether an error traps into firmware."""
        return self.protection == "rollback"

    @property
    def corrected(self) -> bool:
        """Whether its memories hold SEC-DED's check bits."""
        return self.protection == "tmr"

    @property
    def byte_bits(self) -> int:
        """The width of the program memory."""
        return 8 + (secded.CHECK_BITS[8] if self.corrected else self.checked)

    def stored(self, image: bytes) -> list[int]:
        """Return program bytes with their parity or check bits."""
        words = [secded.encode(b, 8) if self.corrected else self.seal(b, 8) for b in range(256)]
        return [words[byte] for byte in image]

    def seal(self, value: int, bits: int = 16) -> int:
        """Return `value` cut to `bits`, with even parity on top if this variant has parity."""
        value &= 0xFFFF if bits == 16 else (1 << bits) - 1
        return value | 1 << bits if self.checked and value.bit_count() & 1 else value

    def rom(self, image: bytes) -> list[int]:
        """Return the program memory for an image: a power of two, and at least 1 KiB."""
        size = max(1024, 1 << (len(image) - 1).bit_length())
        return self.stored(image.ljust(size, b"\0"))
