"""A netlist as one Verilog-2005 module, with some flip-flops in three copies behind a voter."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence

from miscsim.engines import Design
from miscsim.engines.netlist import FORMULAS, NAMELESS, ONE, ZERO, Memory, Netlist, Nets
from miscsim.explore.hardening._contents import contents_of
from miscsim.explore.hardening._names import Names
from miscsim.explore.hardening._syntax import Vector, identifier, wrapped
from miscsim.faults import Kind
from miscsim.target.firmware import build_line

VERILOG = "hardened.v"
_LONGEST = 100  # characters of an expression, beyond which it gets a wire
_PRESERVED = '(* dont_touch = "true", syn_preserve = 1, preserve *) '
_HEADER = """\
// {top}, with {count:,} of its {total:,} flip-flops in three copies. Written by `miscsim explore`.
// The copies of a register R are R, {prefix}b.R and {prefix}c.R. All logic reads their majority,
// {prefix}voter.R, and each clock edge loads all three, so an upset lasts one cycle.
// Place the three apart. The attributes stop synthesis from merging them.
{build}
`default_nettype none
"""


def hardened_files(
    design: Design, netlist: Netlist, names: Names, chosen: Collection[int]
) -> dict[str, str]:
    """Return the text of the Verilog and of its memories' contents, by the name of each file.

    Args:
        chosen: the positions of the flip-flops to triplicate.
    """
    module = _Module(design, netlist, names, set(chosen))
    header = _HEADER.format(
        top=design.top,
        count=len(chosen),
        total=len(netlist.flip_flops),
        prefix=names.prefix,
        build=build_line(design.parameters),
    )
    return {VERILOG: "\n".join([header, *module.lines(), ""]), **module.files}


class _Module:
    """Declares each net that needs a name. A gate that one other reads is part of that one."""

    def __init__(self, design: Design, netlist: Netlist, names: Names, chosen: set[int]) -> None:
        self._design, self._netlist, self._names = design, netlist, names
        self.files: dict[str, str] = {}
        self._text = {ZERO: "1'b0", ONE: "1'b1"}  # an operand for each net
        self._declarations: list[str] = []
        self._assignments: list[str] = []
        self._voters: list[str] = []
        self._initial: list[str] = []
        self._cleared: list[str] = []
        self._copies: dict[int, list[str]] = {}  # by the position of the flip-flop
        self._numbers = itertools.count(1)
        wires = netlist.verilog.wires
        self._ports = {name: Vector(name, wires[name]) for name in names.ports}
        for name, nets in netlist.inputs.items():
            self._text |= zip(nets, self._ports[name].each(), strict=True)
        self._signals: dict[int, str] = {}
        for index, (element, start) in enumerate(netlist.sites):
            if element.kind is not Kind.MEMORY:
                self._declare(index, start, chosen)

    def _declare(self, index: int, start: int, chosen: set[int]) -> None:
        netlist, name = self._netlist, self._names.elements[index]
        element = netlist.sites.elements[index]
        declared_bits = sorted(netlist.verilog.wires.get(element.name, element.bits))
        vector = self._ports.get(name) or Vector(name, declared_bits)
        bits = dict(enumerate(element.bits, start))
        if element.kind is Kind.SIGNAL:
            for site, bit in bits.items():
                self._signals[netlist.signals[site - len(netlist.flip_flops)]] = vector.bit(bit)
            if name not in self._ports:
                self._declarations.append(f"wire {vector.declared};  // {element.source}")
            return
        parts = ("b", "c", "voter", "both", "either", "tie")
        added = {part: Vector(self._names.added(part, index), vector.bits) for part in parts}
        hardened = not chosen.isdisjoint(bits)
        declared = f"{_PRESERVED * hardened}reg {vector.declared};  // {element.source}"
        self._declarations.append(declared)
        if hardened:
            self._declarations += [f"{_PRESERVED}reg {added[part].declared};" for part in "bc"]
            wires = parts[2:] if self._design.gates else parts[2:3]
            self._declarations += [f"wire {added[part].declared};" for part in wires]
        for position, bit in bits.items():
            flip_flop, value = netlist.flip_flops[position], vector.bit(bit)
            self._copies[position] = [value]
            if position in chosen:
                self._copies[position] += [added[part].bit(bit) for part in "bc"]
                value = self._vote(value, *(added[part].bit(bit) for part in parts))
            self._text[flip_flop.q] = value
            if (details := netlist.asynchronous.get(position)) and details.value is not None:
                self._text[details.value] = value
            starts = " ".join(f"{c} = 1'b{flip_flop.initial};" for c in self._copies[position])
            (self._cleared if flip_flop.unset else self._initial).append(starts)

    def _vote(self, a: str, b: str, c: str, voter: str, both: str, either: str, tie: str) -> str:
        """Where each gate of the design is a site, so is each of the voter's four."""
        if self._design.gates:
            gates = [f"{both} = {a} & {b}", f"{either} = {a} | {b}", f"{tie} = {either} & {c}"]
            self._voters += [f"assign {gate};" for gate in (*gates, f"{voter} = {both} | {tie}")]
        else:
            self._voters.append(f"assign {voter} = {a} & {b} | ({a} | {b}) & {c};")
        return voter

    def lines(self) -> Iterator[str]:
        netlist = self._netlist
        first = len(netlist.sites.elements) - len(netlist.memories)
        for memory in netlist.memories:
            for port in memory.reads:
                self._text |= zip(port.data, self._wire(len(port.data)).each(), strict=True)
        self._write_gates()
        self._write_outputs()
        memories = [
            line
            for index, memory in enumerate(netlist.memories, first)
            for line in self._memory(memory, index)
        ]
        sections = {
            "Voters": self._voters,
            "Flip-flops": [*self._flip_flops(), *self._starts()],
            "Memories": memories,
            "Logic": self._assignments,
        }
        ports = [
            f"  {'input ' if name in netlist.inputs else 'output'} wire {port.declared}"
            for name, port in self._ports.items()
        ]
        yield from (f"module {self._design.top} (", ",\n".join(ports), ");")
        yield from (f"  {line}" for line in self._declarations)
        for title, lines in sections.items():
            if lines:
                yield from ("", f"  // ---- {title}", *(f"  {wrapped(line)}" for line in lines))
        yield from ("endmodule", "", "`default_nettype wire")

    def _wire(self, width: int, value: str | None = None) -> Vector:
        wire = Vector(f"{NAMELESS}{next(self._numbers)}", range(width))
        self._declarations.append(f"wire {wire.declared};")
        if value:
            self._assignments.append(f"assign {wire.name} = {value};")
        return wire

    def _write_gates(self) -> None:
        netlist = self._netlist
        readers = Counter([*netlist.signals, *self._sinks()])
        for net, gate in reversed(netlist.gates.items()):
            if readers[net] and net not in self._text:
                readers.update(gate.inputs)
        for net, (kind, inputs) in netlist.gates.items():
            if not readers[net] or net in self._text:
                continue
            formula = FORMULAS[kind].format(*(self._text[each] for each in inputs))
            if kind == "site":
                self._text[net] = self._signals[net]
                self._assignments.append(f"assign {self._text[net]} = {_bare(formula)};")
            elif readers[net] > 1 or len(formula) > _LONGEST:
                self._text[net] = self._wire(1, formula).name
            else:
                self._text[net] = f"({formula})"

    def _next(self, position: int) -> int:
        """Return a flip-flop's next value. If the gates for its resets are sites, they stay."""
        details = None if self._design.gates else self._netlist.asynchronous.get(position)
        return (details or self._netlist.flip_flops[position]).d

    def _sinks(self) -> Iterator[int]:
        netlist = self._netlist
        yield from map(self._next, self._copies)
        for details in netlist.asynchronous.values():
            for control, _, value in details.overrides:
                yield from (control, control, value)  # as an edge, and in an `if`
        yield from itertools.chain(*netlist.outputs.values())
        for memory in netlist.memories:
            yield from itertools.chain(*(port.address for port in memory.reads))
            yield from itertools.chain(*itertools.chain(*memory.writes))

    def _write_outputs(self) -> None:
        for name, nets in self._netlist.outputs.items():
            wire = self._ports.get(name) or Vector(self._names.watched[name], range(len(nets)))
            if name not in self._ports:
                self._declarations.append(f"wire {wire.declared};")
            for bit, net in zip(wire.each(), nets, strict=True):
                if self._text[net] != bit:
                    self._assignments.append(f"assign {bit} = {_bare(self._text[net])};")

    def _joined(self, nets: Sequence[int]) -> str:
        texts = [self._text[net] for net in reversed(nets)]
        return f"{{{', '.join(texts)}}}" if texts[1:] else _bare(texts[0])

    def _edge(self, controls: Iterable[tuple[int, int]] = ()) -> str:
        edges = [f"posedge {identifier(self._design.clock)}"]
        edges += [f"{'pos' if level else 'neg'}edge {self._text[net]}" for net, level in controls]
        return f"always @({' or '.join(edges)}) begin"

    def _flip_flops(self) -> Iterator[str]:
        """Return a block for each register, or several if its bits are not all of one kind."""
        netlist = self._netlist
        elements = netlist.sites.starts.searchsorted(range(len(netlist.flip_flops)), "right")
        blocks = defaultdict(list)
        for position, copies in self._copies.items():
            details = netlist.asynchronous.get(position)
            overrides = details.overrides[::-1] if details else ()
            values = [*(value for _, _, value in overrides), self._next(position)]
            key = elements[position], len(copies), tuple(each[:2] for each in overrides)
            blocks[key].append([_loaded(copies, _bare(self._text[net])) for net in values])
        for (_, count, controls), rows in blocks.items():
            yield "(* keep *) " * (count > 1) + self._edge(controls)
            tests = [f"if ({'' if level else '!'}{self._text[net]}) " for net, level in controls]
            for number, statements in enumerate(zip(*rows, strict=True)):
                if tests:
                    test = "".join(tests[number : number + 1])
                    yield f"  {'end else ' * bool(number)}{test}begin"
                yield from (f"{'    ' if tests else '  '}{each}" for each in statements)
            yield from ["  end"] * bool(tests) + ["end"]

    def _starts(self) -> Iterator[str]:
        if self._initial:
            yield from _initial(self._initial)
        if self._cleared:
            yield "`ifndef SYNTHESIS  // gates would spread an x that the source's text ignores"
            yield from (*_initial(self._cleared), "`endif")

    def _memory(self, memory: Memory, index: int) -> Iterator[str]:
        name, words = identifier(self._names.elements[index]), memory.words
        source = self._netlist.sites.elements[index].source
        self._declarations.append(
            f"reg [{memory.width - 1}:0] {name} [{words[0]}:{words[-1]}];  // {source}"
        )
        loading = []
        if memory.unset.any():
            word = f"{NAMELESS}{next(self._numbers)}"
            yield from ("`ifndef SYNTHESIS", f"integer {word};", "`endif")
            loop = f"for ({word} = {words[0]}; {word} <= {words[-1]}; {word} = {word} + 1)"
            loading += ["`ifndef SYNTHESIS", f"{loop} {name}[{word}] = 0;", "`endif"]
        if contents := contents_of(memory, self._design.images.get(memory.name), self.files):
            self.files[contents.file] = contents.text
            loading.append(f'{contents.task}("{contents.file}", {name});')
        yield from _initial(loading)
        for address, data in memory.reads:
            wire = self._text[data[0]].partition("[")[0]
            yield f"assign {wire} = {name}[{self._address(address)}];"
        yield from [self._edge()] * bool(memory.writes)
        for address, data, enables in memory.writes:
            word = f"{name}[{self._address(address)}]"
            for enable, run in itertools.groupby(range(memory.width), enables.__getitem__):
                bits = list(run)
                part = f"[{bits[-1]}:{bits[0]}]" * (len(bits) < memory.width)
                if enable != ZERO:
                    value = self._joined(data[bits[0] : bits[-1] + 1])
                    yield f"  if ({_bare(self._text[enable])}) {word}{part} <= {value};"
        yield from ["end"] * bool(memory.writes)

    def _address(self, nets: Nets) -> str:
        """Return a wire, since Yosys makes registers of a memory whose addresses are constant."""
        while nets[1:] and nets[-1] == ZERO:
            nets = nets[:-1]
        return self._wire(len(nets) or 1, self._joined(nets or (ZERO,))).name


def _bare(operand: str) -> str:
    return operand[1:-1] if operand.startswith("(") else operand


def _loaded(copies: list[str], value: str) -> str:
    if copies[1:]:
        return f"{{{', '.join(copies)}}} <= {{3{{{value}}}}};"
    return f"{copies[0]} <= {value};"


def _initial(statements: list[str]) -> list[str]:
    return ["initial begin", *(f"  {each}" for each in statements), "end"]
