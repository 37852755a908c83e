"""How large and how deep an input may be.

Each limit is far above real use. It is there so that a slip, such as a macro that calls itself,
ends with a message within seconds, and not with the machine's memory.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from miscsim.base.errors import InputError


class Limit(NamedTuple):
    """There may be `most` of `what`. docs/files.md lists them in the same words."""

    most: int
    what: str

    def problem(self, remedy: str) -> str:
        """Return the message for an input that goes beyond it."""
        return f"this goes beyond {self.most:,} {self.what}; {remedy}"

    def check(self, count: int, remedy: str, place: object = None) -> None:
        """Refuse a count that goes beyond it."""
        if count > self.most:
            raise InputError(self.problem(remedy), place)


FILE_BYTES = Limit(100_000_000, "bytes in a file")
LINE_CHARACTERS = Limit(10_000_000, "characters in a line")
TITLE_LINES = Limit(100, "lines above a header")
NUMBER_CHARACTERS = Limit(250, "characters in a number")
NESTING = Limit(100, "levels of nesting")
EXPANSION_DEPTH = Limit(200, "levels of macros and includes")
INCLUDES = Limit(10_000, "includes")
MACRO_TOKENS = Limit(1_000_000, "tokens from macros")
ASSEMBLY_TOKENS = Limit(1_000_000, "tokens in an assembly file")
VERILOG_TOKENS = Limit(20_000_000, "tokens of Verilog")
LOOP_ROUNDS = Limit(1_000_000, "rounds of loops")
MEMORY_BITS = Limit(1 << 31, "bits in a memory")  # each takes two bytes
DEBUGGER_TOKENS = Limit(200, "tokens in an expression")
LISTED_RUNS = Limit(10_000_000, "runs in a list")
STIMULUS_BITS = Limit(1 << 29, "bits of stimulus")  # each takes a byte


@contextmanager
def within_stack(what: str, place: object) -> Iterator[None]:
    """Refuse what nests more deeply than Python can follow, which is beyond `NESTING` levels."""
    try:
        yield
    except RecursionError:
        raise InputError(f"{what} nest too deeply; simplify them", place) from None
