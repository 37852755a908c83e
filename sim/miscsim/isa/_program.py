"""An assembled program."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

PROGRAM_END = 0x10000
RAM_END = 0xFF00  # peripherals start here
_LISTED_BYTES = 4


@dataclass(frozen=True)
class Region:
    """Consecutive words of explicit memory, from an even byte address."""

    address: int
    words: int

    @property
    def end(self) -> int:
        """The first address beyond the region."""
        return self.address + 2 * self.words

    @property
    def in_ram(self) -> bool:
        """Whether this names one or more whole words of RAM."""
        return self.address % 2 == 0 and 0 <= self.address < self.end <= RAM_END


@dataclass(frozen=True)
class Statement:
    """The bytes that one instruction or data directive became, and where it was written."""

    address: int
    size: int
    name: str
    file: Path
    line: int
    text: str
    unbalanced: bool = False  # on purpose, so the check of the stacks leaves it out


@dataclass(frozen=True)
class Program:
    """A program image with what is known about it.

    Attributes:
        path: the main source file.
        image: program memory from address 0.
        statements: every instruction and piece of data, by rising address.
        symbols: labels and constants, in lower case.
        parameters: the values that its `.param` names ended up with.
        results: where the program leaves its result.
        state: the memory that it declares, results included; what a checkpoint saves.
        labels: the first label at each address of the program that has one.
        files: all that the assembler read.
    """

    path: Path
    image: bytes
    statements: tuple[Statement, ...]
    symbols: Mapping[str, int]
    parameters: Mapping[str, int]
    results: tuple[Region, ...]
    state: tuple[Region, ...]
    labels: Mapping[int, str] = field(default_factory=dict)
    files: frozenset[Path] = frozenset()

    def source(self, address: int) -> Statement | None:
        """Return the statement that holds the byte at `address`."""
        return self._by_address.get(address)

    def listing(self) -> str:
        """Return address, bytes, place and source text for every statement."""
        rows = []
        previous = None
        for statement in self.statements:
            place = f"{statement.file.name}:{statement.line}"
            text = f"{'':8}+ {statement.name}" if place == previous else statement.text
            previous, end = place, statement.address + statement.size
            for address in range(statement.address, end, _LISTED_BYTES):
                code = self.image[address : min(address + _LISTED_BYTES, end)].hex(" ").upper()
                rows.append(f"{address:04X}  {code:12} {place:20} {text}".rstrip())
                place = text = ""
        return "\n".join(rows) + "\n"

    @cached_property
    def _by_address(self) -> dict[int, Statement]:
        return {s.address + offset: s for s in self.statements for offset in range(s.size)}
