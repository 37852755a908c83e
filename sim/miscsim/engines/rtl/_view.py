"""Verilog that Icarus can run, and where the netlist's bits are in it."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Write(NamedTuple):
    """A write port of the memory at this position."""

    memory: int
    address: str
    enable: str


class Probes(NamedTuple):
    """What the harness records beside the registers and outputs.

    Attributes:
        wires: the formula of each one that `writes` need, after those that it reads.
        signals: single bits.
        struck: a cycle, a memory's position, and the index of a word to note in that cycle.
    """

    wires: dict[str, str]
    writes: list[Write]
    signals: list[str]
    struck: list[tuple[int, int, int]]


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
        probes: with them, the run without faults and the last run are recorded in full.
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
    probes: Probes | None = None


def joined(pieces: list[str]) -> str:
    """Return the concatenation of some expressions, of which the first is the lowest."""
    return f"{{{', '.join(reversed(pieces))}}}"
