"""Sorts the cells of Yosys's JSON into gates, registers and memories, with nothing left out yet."""

import itertools
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from miscsim.base.errors import InputError
from miscsim.engines.netlist._contents import fill, in_order
from miscsim.engines.netlist._fold import FLOATING, UNDEFINED
from miscsim.engines.netlist._model import (
    NAMELESS,
    ONE,
    ZERO,
    Gate,
    Memory,
    Nets,
    ReadPort,
    WritePort,
)
from miscsim.engines.netlist._shapes import Piece, Shapes
from miscsim.engines.netlist._source import Source

SHARED = "shared"  # among the kinds of cell: a net that several drive
_GATES: dict[str, tuple[Any, str]] = {
    "$_BUF_": ("site", "A"),
    "$_NOT_": ("not", "A"),
    "$_AND_": ("and", "AB"),
    "$_OR_": ("or", "AB"),
    "$_XOR_": ("xor", "AB"),
    "$_MUX_": ("mux", "ABS"),
}
_WITHOUT_EFFECT = ("$print", "$check", "$assert", "$assume", "$cover", "$scopeinfo")


class Name(NamedTuple):
    """A bit of a declared signal."""

    wire: str
    bit: int
    scalar: bool
    source: str


class Clocked(NamedTuple):
    """Something that acts on an edge of the net `clock`."""

    what: str
    source: str
    clock: int
    rising: bool


class Override(NamedTuple):
    """An asynchronous input: while `control` is at `level`, a register has the net `value`."""

    control: int
    level: int
    value: int


class Circuit:
    """The whole design, as written.

    Attributes:
        implicit: names that the sources use without declaring them.
        wires: the nets of each declared signal, by their Verilog index, low bit first. Each word
            or member of an array or structure is one too.
        wholes: the declared signal of each of those.
        composite: the wires that have words or members, and so no numbered bits.
        fields: for a memory whose words have words or members, the innermost of those.
        registers: each one's next value, and its asynchronous inputs by rising priority.
        refused: nets that cannot be simulated, each with its kind of cell and its place.
        gate_sources: the `file:line` that each gate comes from, or "".
    """

    def __init__(
        self, module: Any, implicit: set[str], shapes: Shapes | None, source: Source
    ) -> None:
        self.source, self.implicit = source, implicit
        self.names: dict[int, Name] = {}
        self.wires: dict[str, dict[int, int]] = {}
        self.wholes: dict[str, str] = {}
        self.composite: set[str] = set()
        self.fields: dict[str, list[Piece]] = {}
        self.initial: dict[int, int] = {}
        self.gates: dict[int, Gate] = {}
        self.gate_sources: dict[int, str] = {}
        self.registers: dict[int, tuple[int, tuple[Override, ...]]] = {}
        self.refused: dict[int, tuple[str, str]] = {}
        self.clocked: list[Clocked] = []
        self.memories: dict[str, tuple[Memory, str]] = {}
        for wire, details in module["netnames"].items():
            pieces = shapes.of_signal(wire, len(details["bits"])) if shapes else []
            self._read_wire(wire, details, pieces)
        self.ports: dict[str, dict[str, Nets]] = {"input": {}, "output": {}, "inout": {}}
        for name, port in module["ports"].items():
            self.ports[port["direction"]][name] = _nets(port["bits"])
        self._driven = {ZERO, ONE, *itertools.chain(*self.ports["input"].values())}
        memory_cells = defaultdict[str, dict[str, Any]](dict)
        for label, cell in module["cells"].items():
            if "MEMID" in cell["parameters"]:
                memory_cells[cell["parameters"]["MEMID"].lstrip("\\")][label] = cell
            elif cell["type"] not in _WITHOUT_EFFECT:
                self._read_cell(cell)
        for net in self.refused:
            self.gates.pop(net, None)
            self.registers.pop(net, None)
        for name, details in sorted(module.get("memories", {}).items()):
            self._read_memory(name, details, memory_cells[name])
            if shapes and (pieces := shapes.of_word(name, details["width"])):
                self.fields[name] = [piece for piece in pieces if piece.bits]
        for q, (d, overrides) in self.registers.items():
            self.registers[q] = (d, tuple(map(self._by_name, overrides)))
        for net in self.initial.keys() - self._driven:  # a variable that keeps its first value
            self.gates[net] = Gate("site", (self.initial[net],))
        self.undriven = sorted(self.names.keys() - self._driven - self.initial.keys())

    def _by_name(self, override: Override) -> Override:
        """Skip the inverters that Yosys puts before an input that is active low."""
        control, level, value = override
        while control not in self.names and (gate := self.gates.get(control)):
            if gate.kind not in ("site", "not"):
                break
            control, level = gate.inputs[0], level ^ (gate.kind == "not")
        return Override(control, level, value)

    def _origin(self, net: int) -> int:
        """Return the net that a nameless one is connected to, or the constant that it selects."""
        while net not in self.names and (gate := self.gates.get(net)):
            select = self._origin(gate.inputs[2]) if gate.kind == "mux" else ZERO
            if gate.kind not in ("site", "mux") or select not in (ZERO, ONE):
                break
            net = gate.inputs[select]
        return net

    def _place(self, details: Any) -> str:
        attributes = details["attributes"]
        return self.source.place(attributes.get("declared") or attributes.get("src", ""))

    def _read_wire(self, wire: str, details: Any, pieces: list[Piece]) -> None:
        nets, attributes = _nets(details["bits"]), details["attributes"]
        for net, level in zip(nets, reversed(attributes.get("init", "")), strict=False):
            if level in "01":
                self.initial[net] = int(level)
        local = "$func$" in wire or not self.source.routines.isdisjoint(wire.split(".")[-2:-1])
        if details["hide_name"] or local or wire.startswith(NAMELESS):
            return
        bits = range(details.get("offset", 0), details.get("offset", 0) + len(nets))
        plain = Piece("", range(len(nets)), tuple(bits[:: -1 if details.get("upto") else 1]))
        place = self._place(details)
        for suffix, positions, indices in pieces or [plain]:
            name, own = wire + suffix, nets[positions.start : positions.stop]
            self.wires[name] = dict(zip(indices or range(len(own)), own, strict=True))
            self.wholes[name] = wire
            if not indices:
                self.composite.add(name)
                continue
            for bit, net in self.wires[name].items():
                if net > ONE:
                    self.names.setdefault(net, Name(name, bit, len(own) == 1, place))

    def _drive(self, net: int, place: str) -> None:
        if net in self._driven:
            name = self.names.get(net)
            if name and name.wire.rpartition(".")[2] in self.source.counters:
                self.refused[net] = (SHARED, name.source)  # blocks may share it, if none keeps it
                return
            what = f"'{name.wire}'" if name else "a signal"
            raise InputError(
                f"{what} has more than one driver; assign it in one place",
                name.source if name else place or None,
            )
        self._driven.add(net)

    def _read_cell(self, cell: Any) -> None:
        kind, place = cell["type"], self._place(cell)
        pins = {pin: _nets(bits)[0] for pin, bits in cell["connections"].items() if bits}
        family, _, levels = kind.removeprefix("$_").rstrip("_").partition("_")
        high = [int(level in "P1") for level in levels]
        if kind in _GATES:
            function, inputs = _GATES[kind]
            self._drive(pins["Y"], place)
            self.gates[pins["Y"]] = Gate(function, tuple(pins[pin] for pin in inputs))
            self.gate_sources[pins["Y"]] = place
        elif family in ("DFF", "ALDFF", "DFFSR") and pins["Q"] in self.names:
            overrides: tuple[Override, ...] = ()
            if family == "ALDFF":
                overrides = (Override(pins["L"], high[1], pins["AD"]),)
            elif family == "DFFSR":
                overrides = (Override(pins["S"], high[1], ONE), Override(pins["R"], high[2], ZERO))
            elif "R" in pins:
                overrides = (Override(pins["R"], high[1], high[2]),)
            self._drive(pins["Q"], place)
            self.registers[pins["Q"]] = (pins["D"], overrides)
            self.clocked.append(
                Clocked(self.names[pins["Q"]].wire, place, pins["C"], bool(high[0]))
            )
        else:  # which is no matter if nothing reads it, as with the by-products of memory writes
            for pin, bits in cell["connections"].items():
                if cell.get("port_directions", {}).get(pin) != "input":
                    self._driven.update(_nets(bits))
                    self.refused.update(dict.fromkeys(_nets(bits), (kind, place)))

    def _constants(self, memory: str, cell: Any) -> dict[str, Nets]:
        pins = {pin: tuple(map(self._origin, _nets(b))) for pin, b in cell["connections"].items()}
        if any(max(nets, default=ZERO) > ONE for nets in pins.values()):
            raise InputError(f"give '{memory}' constant initial contents", self._place(cell))
        return pins

    def _read_memory(self, name: str, details: Any, cells: dict[str, Any]) -> None:
        width, first, place = details["width"], details["start_offset"], self._place(details)
        if first < 0:
            raise InputError(f"the memory '{name}' has negative addresses; start it at 0", place)
        words = range(first, first + details["size"])
        loads = {n: cell for n, cell in cells.items() if cell["type"] == "$meminit_v2"}
        contents = [self._constants(name, cell) for cell in in_order(loads, self.source.text)]
        initial, unset = fill(words, width, contents)
        reads, writes = [], []
        for cell in sorted((cells[n] for n in cells if n not in loads), key=_rank):
            pins = {pin: _nets(bits) for pin, bits in cell["connections"].items()}
            settings = {key: "1" in value for key, value in cell["parameters"].items()}
            if cell["type"] == "$memwr_v2":
                writes.append(WritePort(pins["ADDR"], pins["DATA"], pins["EN"]))
                clock = pins["CLK"][0] if settings["CLK_ENABLE"] else UNDEFINED
                self.clocked.append(
                    Clocked(name, self._place(cell), clock, settings["CLK_POLARITY"])
                )
            else:
                reads.append(ReadPort(pins["ADDR"], pins["DATA"]))
                for net in pins["DATA"]:
                    self._drive(net, place)
        self.memories[name] = (
            Memory(name, words, initial, tuple(reads), tuple(writes), unset),
            place,
        )


def _rank(cell: Any) -> int:
    return int(cell["parameters"].get("PORTID", "0"), 2)


def _nets(bits: Iterable[int | str]) -> Nets:
    constants = {"0": ZERO, "1": ONE, "x": UNDEFINED, "z": FLOATING}
    return tuple(bit if isinstance(bit, int) else constants[bit] for bit in bits)
