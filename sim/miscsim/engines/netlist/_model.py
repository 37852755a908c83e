"""A design as gates, flip-flops and memories. A net is a number."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import numpy.typing as npt

from miscsim.faults import Kind, SiteTable

ZERO, ONE = 0, 1  # the constant nets
NAMELESS = "miscsim$"  # a wire whose name starts so is no site
FORMULAS = {  # each kind of gate, in Verilog
    "site": "{0}",
    "not": "~{0}",
    "and": "{0} & {1}",
    "or": "{0} | {1}",
    "xor": "{0} ^ {1}",
    "mux": "{2} ? {1} : {0}",
}
Nets = tuple[int, ...]


class Gate(NamedTuple):
    """`mux` passes its second input when its third is 1. `site` is a buffer at a fault site."""

    kind: Literal["not", "and", "or", "xor", "mux", "site"]
    inputs: Nets


class FlipFlop(NamedTuple):
    """Takes `d` at the rising clock edge. `unset`: the source gives it no initial value."""

    q: int
    d: int
    initial: int
    unset: bool = False


class Asynchronous(NamedTuple):
    """What a flip-flop with asynchronous inputs is, without the gates that stand for those.

    Attributes:
        value: the net by which it is read, if it is.
        overrides: by rising priority, a net, its active level, and the net that it then loads.
    """

    d: int
    value: int | None
    overrides: tuple[tuple[int, int, int], ...]


class ReadPort(NamedTuple):
    """Reads in the same cycle; outside the memory it gives 0."""

    address: Nets
    data: Nets


class WritePort(NamedTuple):
    """Writes each enabled bit at the clock edge; outside the memory it does nothing."""

    address: Nets
    data: Nets
    enable: Nets


@dataclass(frozen=True)
class Memory:
    """A later write port wins over an earlier one.

    Attributes:
        initial: a row of bits for each word.
        unset: likewise; true where the source gives no initial value.
    """

    name: str
    words: range
    initial: npt.NDArray[np.uint8]
    reads: tuple[ReadPort, ...]
    writes: tuple[WritePort, ...]
    unset: npt.NDArray[np.bool_]

    @property
    def width(self) -> int:
        """Bits in a word."""
        return int(self.initial.shape[1])


class Part(NamedTuple):
    """Some bits of a signal, by their Verilog index; the first is the lowest of the value."""

    wire: str
    bits: tuple[int, ...]


@dataclass(frozen=True)
class Verilog:
    """What a simulator needs to run the design from its text, and to find the sites in it.

    Attributes:
        text: the sources as one, without `$readmemh`, for a harness as `_guards` describes it.
        wires: all bits of each signal.
        outputs: what each of the netlist's outputs is.
        indirect: signals on which `force` is not the fault, because their own block reads them.
        undriven: bits that nothing drives.
        resets: each asynchronous input and its active level, with the position of each flip-flop
            that it sets, and the value.
        obstacle: why the text would simulate unlike the gates, if that is known.
    """

    text: str
    wires: dict[str, tuple[int, ...]]
    outputs: dict[str, Part]
    indirect: frozenset[str]
    undriven: tuple[Part, ...]
    resets: dict[tuple[Part, int], list[tuple[int, int]]]
    obstacle: str | None


@dataclass(frozen=True)
class Netlist:
    """Sites are numbered in the order of `flip_flops`, then `signals`, then `memories`.

    Attributes:
        key: a hash of everything that it was made from.
        outputs: those of the top module, and each other signal that the design watches.
        gates: by the net that each drives, and each after those that it reads.
        signals: the nets that `site` gates drive.
        files: the SHA-256 of each file that was read, by its name.
        asynchronous: by the position of the flip-flop.
    """

    key: str
    sites: SiteTable
    inputs: dict[str, Nets]
    outputs: dict[str, Nets]
    gates: dict[int, Gate]
    flip_flops: tuple[FlipFlop, ...]
    signals: Nets
    memories: tuple[Memory, ...]
    files: dict[str, str]
    verilog: Verilog
    asynchronous: dict[int, Asynchronous]

    @property
    def traced(self) -> dict[str, int]:
        """The width of each register and then each output, in the order of their bits.

        A register that gives its name to one of `plain_outputs` is `NAME$stored`.
        """
        outputs = {name: len(nets) for name, nets in self.plain_outputs.items()}
        registers = self._registers.items()
        return {f"{n}$stored" if n in outputs else n: len(q) for n, q in registers} | outputs

    @property
    def sinks(self) -> list[int]:
        """The nets that flip-flops, outputs and memory ports take from the logic."""
        taken = [tuple(flip_flop.d for flip_flop in self.flip_flops), *self.outputs.values()]
        for memory in self.memories:
            taken += [port.address for port in memory.reads]
            taken += [nets for port in memory.writes for nets in port]
        return sorted({net for nets in taken for net in nets})

    @cached_property
    def plain_outputs(self) -> dict[str, Nets]:
        """The outputs that are not just what a register stores.

        That includes a register with an asynchronous reset, with bits that are numbered upwards, or
        with some that are no flip-flops.
        """
        return {n: nets for n, nets in self.outputs.items() if nets != self._registers.get(n)}

    @cached_property
    def _registers(self) -> dict[str, Nets]:
        return {
            element.name: tuple(f.q for f in self.flip_flops[start : start + element.size])
            for element, start in self.sites
            if element.kind is Kind.FLIP_FLOP
        }
