"""Names and bits in Verilog's spelling."""

import functools
import re
import textwrap
from collections.abc import Sequence

from miscsim.engines.netlist import NAMELESS


@functools.cache
def identifier(name: str) -> str:
    """Return a name as it is, or escaped if it has a dot or a bracket, or is a keyword."""
    import pyslang

    if name.startswith(NAMELESS):
        return name
    plain = re.fullmatch(r"[A-Za-z_][\w$]*", name, re.ASCII)
    if plain and not pyslang.syntax.SyntaxTree.fromText(f"wire {name};").diagnostics:
        return name
    return f"\\{name} "


def wrapped(statement: str) -> str:
    """Break a long statement into lines. A line's end closes an escaped name as a space does."""
    if len(statement) <= 120:
        return statement
    lines = textwrap.wrap(statement, 120, break_long_words=False, break_on_hyphens=False)
    return "\n      ".join(lines)


class Vector:
    """A wire or a register, whose `bits` are its indices from the lowest of the value on."""

    def __init__(self, name: str, bits: Sequence[int]) -> None:
        self.name, self.bits = identifier(name), bits
        self._scalar = list(bits) == [0]
        self.declared = self.name if self._scalar else f"[{bits[-1]}:{bits[0]}] {self.name}"

    def bit(self, index: int) -> str:
        """Return one bit."""
        return self.name if self._scalar else f"{self.name}[{index}]"

    def each(self) -> list[str]:
        """Return every bit, the lowest first."""
        return [self.bit(index) for index in self.bits]
