"""Verilog that Icarus can run, and where the netlist's bits are in it."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class View:
    """Expressions are written from the harness, in which the design is `dut`.

    Attributes:
        inputs: the port of `top` that each input is.
        registers: all flip-flops, in pieces from the lowest.
        signals: each signal that is a site, or None where `force` would not be the fault.
        undriven: bits that are to be 0.
        resets: for each asynchronous one, an expression that is true while it is active, and the
            position and value of each flip-flop that it sets.
    """

    text: str
    top: str
    inputs: dict[str, str]
    outputs: dict[str, str]
    registers: list[str]
    flip_flops: list[str]
    signals: list[str | None]
    memories: list[str]
    undriven: list[str] = field(default_factory=list)
    resets: dict[str, list[tuple[int, int]]] = field(default_factory=dict)


def joined(pieces: list[str]) -> str:
    """Return the concatenation of some expressions, of which the first is the lowest."""
    return f"{{{', '.join(reversed(pieces))}}}"
