"""From Verilog sources to a `Netlist`."""

import pickle
from collections import defaultdict
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from miscsim.base.cache import cached, code_digest, digest
from miscsim.base.errors import InputError
from miscsim.base.graph import LoopError, dependency_order
from miscsim.engines._design import Design
from miscsim.engines.netlist._fold import UNDEFINED, Folded, fold
from miscsim.engines.netlist._model import (
    ONE,
    ZERO,
    FlipFlop,
    Gate,
    Memory,
    Netlist,
    Nets,
    ReadPort,
    WritePort,
)
from miscsim.engines.netlist._yosys import run_yosys
from miscsim.faults import Element, Kind, SiteTable

# No pass here may optimise. `insbuf` turns each connection into a cell, which keeps every name
# on a net of its own and keeps the direction in which values flow between names.
_LOWER = (
    "insbuf",
    "proc -norom -noopt",
    "insbuf",
    "attrmap -rename src declared",
    "flatten -noscopeinfo",
    "insbuf",
    "techmap -map ripple.v -map +/techmap.v",
)
# Simulation costs by the gate, not by depth, so adders get the carry chain with the fewest gates.
_RIPPLE = """
(* techmap_celltype = "$lcu" *)
module _10_ripple (P, G, CI, CO);
  parameter WIDTH = 2;
  input [WIDTH-1:0] P, G;
  input CI;
  output [WIDTH-1:0] CO;
  wire [WIDTH:0] carry = {CO, CI};
  assign CO = G | P & carry[WIDTH-1:0];
endmodule
"""
_GATES: dict[str, tuple[Any, str]] = {
    "$_BUF_": ("site", "A"),
    "$_NOT_": ("not", "A"),
    "$_AND_": ("and", "AB"),
    "$_OR_": ("or", "AB"),
    "$_XOR_": ("xor", "AB"),
    "$_MUX_": ("mux", "ABS"),
}
_MEMORY_CELLS = ("$memrd", "$memwr_v2", "$meminit_v2")


def elaborate(design: Design) -> Netlist:
    """Return the design's netlist. It does not depend on `design.images`."""
    settings = repr((design.top, design.clock, sorted(design.parameters.items())))
    sources = [part for path in design.sources for part in (path.name, path.read_bytes())]
    key = digest(code_digest("engines/netlist", "faults"), version("pyosys"), settings, *sources)

    def build() -> bytes:
        overrides = [f"-chparam {name} {value}" for name, value in design.parameters.items()]
        commands = [
            *(["read_verilog", "-defer", str(path.resolve())] for path in design.sources),
            ["hierarchy", "-check", "-top", design.top, *overrides],
            *([command] for command in _LOWER),
        ]
        module = run_yosys(commands, {"ripple.v": _RIPPLE})
        return pickle.dumps(_Reader(module, design.clock).netlist(key))

    netlist: Netlist = pickle.loads(cached("netlist", key, build))
    return netlist


class _Name(NamedTuple):
    wire: str
    bit: int
    scalar: bool
    source: str


class _Reader:
    """Sorts the cells of Yosys's JSON into gates, flip-flops and memory ports."""

    def __init__(self, module: Any, clock: str) -> None:
        self._module = module
        self._names: dict[int, _Name] = {}
        self._initial: dict[int, int] = {}
        for wire, details in module["netnames"].items():
            self._read_wire(wire, details)
        self._gates: dict[int, Gate] = {}
        self._flip_flops: dict[int, int] = {}
        self._memory_cells: dict[tuple[str, str], list[Any]] = defaultdict(list)
        self._read_address: dict[int, Nets] = {}
        self._clocked: list[tuple[int, Any]] = []
        for cell in module["cells"].values():
            self._read_cell(cell)
        self._clock = _nets(module["ports"][clock]["bits"])[0]

    def _read_wire(self, wire: str, details: Any) -> None:
        nets, attributes = _nets(details["bits"]), details["attributes"]
        for net, level in zip(nets, reversed(attributes.get("init", "")), strict=False):
            self._initial[net] = int(level == "1")
        if "$" not in wire:  # which marks the names that Yosys makes up
            for position, net in enumerate(nets[::-1] if details.get("upto") else nets):
                bit = details.get("offset", 0) + position
                self._names.setdefault(net, _Name(wire, bit, len(nets) == 1, _source(attributes)))

    def _read_cell(self, cell: Any) -> None:
        kind, pins = cell["type"], {pin: _nets(bits) for pin, bits in cell["connections"].items()}
        if kind in _GATES:
            function, inputs = _GATES[kind]
            self._gates[pins["Y"][0]] = Gate(function, tuple(pins[pin][0] for pin in inputs))
        elif kind == "$_DFF_P_":
            if pins["Q"][0] in self._names:  # the others are by-products of memory writes
                self._flip_flops[pins["Q"][0]] = pins["D"][0]
                self._clocked.append((pins["C"][0], cell))
        elif kind in _MEMORY_CELLS:
            self._memory_cells[cell["parameters"]["MEMID"].lstrip("\\"), kind].append(cell)
            if kind == "$memrd":
                self._read_address.update(dict.fromkeys(pins["DATA"], pins["ADDR"]))
            elif kind == "$memwr_v2":
                rising = (
                    cell["parameters"]["CLK_ENABLE"] == cell["parameters"]["CLK_POLARITY"] == "1"
                )
                self._clocked.append((pins["CLK"][0] if rising else UNDEFINED, cell))
        else:
            raise InputError(
                f"cannot simulate a {kind} cell; use rising-edge registers with synchronous reset",
                _source(cell["attributes"]),
            )

    def netlist(self, key: str) -> Netlist:
        ports = {"input": dict[str, Nets](), "output": dict[str, Nets]()}
        for name, port in self._module["ports"].items():
            ports[port["direction"]][name] = _nets(port["bits"])
        roots = [
            *self._flip_flops.values(),
            *(n for nets in ports["output"].values() for n in nets),
        ]
        for (_, kind), cells in self._memory_cells.items():
            pins = {"$memrd": ["ADDR"], "$memwr_v2": ["ADDR", "DATA", "EN"]}.get(kind, [])
            roots += [
                net for cell in cells for pin in pins for net in _nets(cell["connections"][pin])
            ]
        order = self._order([*roots, *(net for net, _ in self._clocked)], self._gates)
        sources = {*self._flip_flops, *(net for nets in ports["input"].values() for net in nets)}
        folded = fold(order, self._gates, self._names, sources, self._read_address)
        for net, cell in self._clocked:
            if folded.meaning[net] != self._clock:
                raise InputError(
                    "this is not clocked by the rising edge of the design's clock; use that alone",
                    _source(cell["attributes"]),
                )

        live = self._order(folded.nets(roots), folded.gates)
        signals = sorted(
            (self._names[folded.sites[net]], net) for net in live if net in folded.sites
        )
        stored = sorted((self._names[q], q) for q in self._flip_flops)
        memories = [self._memory(name, folded) for name in sorted(self._module.get("memories", {}))]
        elements = [
            *_elements(Kind.FLIP_FLOP, (name for name, _ in stored)),
            *_elements(Kind.SIGNAL, (name for name, _ in signals)),
            *(element for element, _ in memories),
        ]
        return Netlist(
            key=key,
            sites=SiteTable(elements),
            inputs=ports["input"],
            outputs={name: folded.nets(nets) for name, nets in ports["output"].items()},
            gates={net: folded.gates[net] for net in live if net in folded.gates},
            flip_flops=tuple(
                FlipFlop(q, folded.nets([self._flip_flops[q]])[0], self._initial.get(q, 0))
                for _, q in stored
            ),
            signals=tuple(net for _, net in signals),
            memories=tuple(memory for _, memory in memories),
        )

    def _order(self, roots: Iterable[int], gates: Mapping[int, Gate]) -> list[int]:
        def inputs_of(net: int) -> Nets:
            return gates[net].inputs if net in gates else self._read_address.get(net, ())

        try:
            return dependency_order(roots, inputs_of)
        except LoopError as error:
            name = self._names.get(error.args[0])
            what = f"'{name.wire}'" if name else "a signal"
            raise InputError(
                f"{what} depends on itself; break the loop with a register", name and name.source
            ) from None

    def _memory(self, name: str, folded: Folded) -> tuple[Element, Memory]:
        details = self._module["memories"][name]
        width, first = details["width"], details["start_offset"]
        words = range(first, first + details["size"])

        def cells(kind: str, order: str) -> list[dict[str, Nets]]:
            ranked = sorted(
                self._memory_cells[name, kind], key=lambda c: c["parameters"].get(order, "")
            )
            return [{pin: _nets(bits) for pin, bits in c["connections"].items()} for c in ranked]

        initial = np.zeros((len(words), width), dtype=np.uint8)
        unset = np.ones(initial.shape, dtype=bool)
        for pins in cells("$meminit_v2", "PRIORITY"):
            start = sum((net == ONE) << bit for bit, net in enumerate(pins["ADDR"])) - first
            rows = (np.array(pins["DATA"]) == ONE).reshape(-1, width)
            enabled = np.array(pins["EN"]) == ONE
            initial[start : start + len(rows), enabled] = rows[:, enabled]
            unset[start : start + len(rows), enabled] = False
        reads = [ReadPort(folded.nets(pins["ADDR"]), pins["DATA"]) for pins in cells("$memrd", "")]
        writes = [
            WritePort(folded.nets(pins["ADDR"]), folded.nets(pins["DATA"]), folded.nets(pins["EN"]))
            for pins in cells("$memwr_v2", "PORTID")
        ]
        source = _source(details["attributes"])
        element = Element(name, Kind.MEMORY, tuple(range(width)), width == 1, source, words)
        return element, Memory(name, words, initial, tuple(reads), tuple(writes), unset)


def _nets(bits: Iterable[int | str]) -> Nets:
    return tuple(b if isinstance(b, int) else {"0": ZERO, "1": ONE}.get(b, UNDEFINED) for b in bits)


def _source(attributes: Mapping[str, str]) -> str:
    location = attributes.get("declared") or attributes.get("src", "")
    file, _, span = location.split("|")[0].rpartition(":")
    return f"{Path(file).name}:{span.split('.')[0]}"


def _elements(kind: Kind, names: Iterable[_Name]) -> list[Element]:
    by_wire: dict[str, list[_Name]] = defaultdict(list)
    for name in names:
        by_wire[name.wire].append(name)
    return [
        Element(wire, kind, tuple(name.bit for name in bits), bits[0].scalar, bits[0].source)
        for wire, bits in by_wire.items()
    ]
