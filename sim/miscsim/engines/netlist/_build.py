"""From a `Circuit` to the `Netlist` of what a design's state and watched signals depend on."""

import itertools
import re
from collections import defaultdict
from collections.abc import Container, Iterable
from dataclasses import replace

from miscsim.base.errors import InputError, suggest
from miscsim.engines._design import Design
from miscsim.engines.netlist import _checks
from miscsim.engines.netlist._circuit import Circuit, Name
from miscsim.engines.netlist._fold import Folded, fold
from miscsim.engines.netlist._gates import name_gates
from miscsim.engines.netlist._model import (
    ONE,
    ZERO,
    Asynchronous,
    FlipFlop,
    Gate,
    Memory,
    Netlist,
    Nets,
    Part,
    ReadPort,
    Verilog,
    WritePort,
)
from miscsim.faults import Element, Kind, SiteTable

_PART = re.compile(r"(.+)\[(-?\d+)(?::(-?\d+))?\]")


def build_netlist(circuit: Circuit, design: Design, key: str, files: dict[str, str]) -> Netlist:
    """Return the netlist, or refuse the design."""
    _checks.check_ports(circuit, design)
    parts = {name: _part(circuit, name) for name in (*circuit.ports["output"], *design.watched)}
    outputs = {name: tuple(circuit.wires[w][b] for b in bits) for name, (w, bits) in parts.items()}
    gates = _read_by_name(circuit)
    registers, shown = _synchronous(circuit, gates)
    memories = [memory for memory, _ in circuit.memories.values()]
    addresses = {net: port.address for m in memories for port in m.reads for net in port.data}
    sinks = {net: name for name in design.watched for net in outputs[name]}
    for memory in memories:
        pins = [*(port.address for port in memory.reads), *itertools.chain(*memory.writes)]
        sinks |= {net: memory.name for nets in pins for net in nets}
    roots = [*sinks, *itertools.chain(*outputs.values())]

    def inputs_of(net: int) -> Nets:
        return gates[net].inputs if net in gates else addresses.get(net, ())

    clocked = [*(d for _, d in registers.values()), *(each.clock for each in circuit.clocked)]
    order = _checks.ordered(circuit, [*clocked, *roots], inputs_of)
    sources = {*(q for q, _ in registers.values()), *circuit.refused}
    sources.update(*circuit.ports["input"].values())
    folded = fold(order, gates, circuit.names, sources, addresses, shown)
    _checks.check_clocks(circuit, folded, design.clock)

    def folded_inputs_of(net: int) -> Nets:
        gate = folded.gates.get(net)
        return gate.inputs if gate else folded.nets(addresses.get(net, ()))

    # A variable that a clocked block always assigns before it reads it stores nothing.
    temporaries = circuit.source.temporaries | circuit.source.counters
    stored = {q for q in registers if not _is_among(circuit, circuit.names[q].wire, temporaries)}
    while True:
        following = [d for q, (_, d) in registers.items() if q in stored]
        live = _checks.ordered(circuit, folded.nets([*following, *roots]), folded_inputs_of)
        needed = set(live)
        if not (more := {q for q in registers.keys() - stored if registers[q][0] in needed}):
            break
        stored |= more
    _checks.check_logic(circuit, live)
    _checks.check_declared(circuit, folded)
    sinks |= {d: circuit.names[q].wire for q, (_, d) in registers.items() if q in stored}
    read = dict(zip(folded.nets(sinks), sinks.values(), strict=True))
    _checks.check_clock_is_no_data(circuit, design.clock, read, folded_inputs_of)
    signals = {net: circuit.names[folded.sites[net]] for net in live if net in folded.sites}
    if design.gates:
        live, signals = name_gates(circuit, folded, live, signals, read, shown)
    flip_flops = sorted(stored, key=circuit.names.__getitem__)
    elements = [
        *_elements(Kind.FLIP_FLOP, (circuit.names[q] for q in flip_flops)),
        *_elements(Kind.SIGNAL, sorted(signals.values())),
        *(_memory_element(circuit, *each) for each in circuit.memories.values()),
    ]
    return Netlist(
        key=key,
        sites=SiteTable(elements),
        inputs=circuit.ports["input"],
        outputs={name: folded.nets(nets) for name, nets in outputs.items()},
        gates={net: folded.gates[net] for net in live if net in folded.gates},
        flip_flops=tuple(
            FlipFlop(
                registers[q][0],
                folded.nets(registers[q][1:])[0],
                circuit.initial.get(q, 0),
                q not in circuit.initial,
            )
            for q in flip_flops
        ),
        signals=tuple(sorted(signals, key=signals.__getitem__)),
        memories=tuple(_folded(memory, folded) for memory in memories),
        files=files,
        verilog=_verilog(circuit, parts, flip_flops, folded),
        asynchronous=_asynchronous(circuit, flip_flops, folded, needed),
    )


def _part(circuit: Circuit, name: str) -> Part:
    """Return what a name stands for: `core.pc`, `core.pc[3]` or `core.pc[7:2]`."""
    if name in circuit.wires:
        return Part(name, tuple(circuit.wires[name]))
    part = _PART.fullmatch(name)
    wire = part[1] if part else name
    if wire.partition("[")[0] in circuit.memories or wire in circuit.memories:
        raise InputError(f"'{name}' is in a memory; assign it to a wire, and name that")
    if not part or wire not in circuit.wires:
        remedy = suggest(wire, circuit.wires, "name it from below the top module, as in core.pc")
        raise InputError(f"the design has no signal '{name}'; {remedy}")
    if wire in circuit.composite:
        inner = [each for each in circuit.wires if each.startswith((f"{wire}[", f"{wire}."))]
        remedy = f"name the whole, or one word or member, such as '{inner[0]}'"
        raise InputError(f"'{name}' is no part of '{wire}'; {remedy}")
    bits, ends = circuit.wires[wire], (int(part[2]), int(part[3] or part[2]))
    if not set(ends) <= bits.keys():
        raise InputError(f"'{name}' leaves the signal; give bits from {min(bits)} to {max(bits)}")
    return Part(wire, tuple(bit for bit in bits if min(ends) <= bit <= max(ends)))


def _is_among(circuit: Circuit, wire: str, variables: Container[str]) -> bool:
    """Tell whether a signal is one of some variables, which are named without their scope."""
    wire = circuit.wholes[wire]
    scopes = [0, *(dot.end() for dot in re.finditer(r"\.", wire))]
    return any(wire[n:] in variables or wire[n:].partition("[")[0] in variables for n in scopes)


def _read_by_name(circuit: Circuit) -> dict[int, Gate]:
    """Return the gates, such that a block that goes on to read a variable reads it by its name.

    Yosys connects those readers to the expression that was assigned, where a fault on the variable
    would not reach them.
    """
    gates, chains = dict(circuit.gates), defaultdict(list)
    for net, name in circuit.names.items():
        chain = [net]
        while (
            (gate := gates.get(chain[-1])) and gate.kind == "site" and gate.inputs[0] not in chain
        ):
            chain.append(gate.inputs[0])
            if chain[-1] in circuit.names:
                break
        if chain[1:] and chain[-1] > ONE and chain[-1] not in circuit.names:
            chains[chain[-1]].append(
                (not _is_among(circuit, name.wire, circuit.source.reread), name, chain)
            )
    renamed, kept = dict[int, int](), set[int]()
    for named in chains.values():
        unread, _, chain = min(named)
        if not unread:
            renamed |= dict.fromkeys(chain[1:], chain[0])
            kept.update(chain)
    for net, gate in gates.items():
        if net not in kept or gate.kind != "site":
            gates[net] = Gate(gate.kind, tuple(renamed.get(n, n) for n in gate.inputs))
    return gates


def _synchronous(
    circuit: Circuit, gates: dict[int, Gate]
) -> tuple[dict[int, tuple[int, int]], set[int]]:
    """Add gates for asynchronous inputs, which act both on a register's output and on its input.

    Return each register's stored and next value, and the gates that lead to its output.
    """
    used = itertools.chain(
        gates, circuit.names, circuit.refused, *(g.inputs for g in gates.values())
    )
    reads = [n for m, _ in circuit.memories.values() for port in m.reads for n in port.data]
    fresh = itertools.count(
        max(ONE, *used, *reads, *(d for d, _ in circuit.registers.values())) + 1
    )
    registers, shown = {}, set()
    for q, (d, overrides) in circuit.registers.items():
        stored = value = next(fresh) if overrides else q
        for control, level, forced in overrides:
            before, value, d = (value, d), next(fresh), next(fresh)
            for net, otherwise in zip((value, d), before, strict=True):
                choices = (otherwise, forced) if level else (forced, otherwise)
                gates[net] = Gate("mux", (*choices, control))
            shown.add(value)
        if overrides:
            gates[q] = Gate("site", (value,))
        registers[q] = (stored, d)
    return registers, shown


def _asynchronous(
    circuit: Circuit, flip_flops: list[int], folded: Folded, live: set[int]
) -> dict[int, Asynchronous]:
    """An input that is never active is left out, and so is a flip-flop that one always holds."""
    found = {}
    for position, q in enumerate(flip_flops):
        d, inputs = circuit.registers[q]
        overrides = []
        for control, level, value in inputs:
            control, value = folded.nets([control, value])
            if control != 1 - level:
                overrides.append((control, level, value))
        if not overrides or any(control == level for control, level, _ in overrides):
            continue
        (d,) = folded.nets([d])
        if {d, *(net for each in overrides for net in each[::2])} - {ZERO, ONE} <= live:
            found[position] = Asynchronous(d, folded.meaning.get(q), tuple(overrides))
    return found


def _folded(memory: Memory, folded: Folded) -> Memory:
    reads = tuple(ReadPort(folded.nets(port.address), port.data) for port in memory.reads)
    writes = tuple(WritePort(*map(folded.nets, port)) for port in memory.writes)
    return replace(memory, reads=reads, writes=writes)


def _verilog(
    circuit: Circuit, outputs: dict[str, Part], flip_flops: list[int], folded: Folded
) -> Verilog:
    def part(net: int) -> Part:
        return Part(circuit.names[net].wire, (circuit.names[net].bit,))

    source, resets = circuit.source, defaultdict(list)
    obstacle = "a clocked block assigns with = what another reads" if source.races else None
    for memory in circuit.fields:
        obstacle = f"the words of '{memory}' have words or members of their own"
    for position, q in enumerate(flip_flops):
        overrides = circuit.registers[q][1]
        for control, level, value in overrides:
            (constant,) = folded.nets([value])
            if len(overrides) == 1 and control in circuit.names and constant in (ZERO, ONE):
                resets[part(control), level].append((position, constant))
            else:
                obstacle = f"'{part(q).wire}' has more than a plain asynchronous reset"
    return Verilog(
        text=source.simulated,
        wires={wire: tuple(bits) for wire, bits in circuit.wires.items()},
        outputs=outputs,
        indirect=frozenset(
            wire for wire in circuit.wires if _is_among(circuit, wire, source.reread)
        ),
        undriven=tuple(part(net) for net in circuit.undriven if net in folded.meaning),
        resets=dict(resets),
        obstacle=obstacle,
    )


def _memory_element(circuit: Circuit, memory: Memory, place: str) -> Element:
    """The bits of different fields of a word are not adjacent."""
    bits, labels = list(range(memory.width)), list[str]()
    for number, (suffix, positions, indices) in enumerate(circuit.fields.get(memory.name, ())):
        bits[positions.start : positions.stop] = [each + number for each in positions]
        labels += [f"{suffix}[{bit}]" if positions[1:] else suffix for bit in indices or ()]
    kind, scalar = Kind.MEMORY, memory.width == 1
    return Element(memory.name, kind, tuple(bits), scalar, place, memory.words, tuple(labels))


def _elements(kind: Kind, names: Iterable[Name]) -> list[Element]:
    by_wire: dict[str, list[Name]] = defaultdict(list)
    for name in names:
        by_wire[name.wire].append(name)
    return [
        Element(wire, kind, tuple(name.bit for name in bits), bits[0].scalar, bits[0].source)
        for wire, bits in by_wire.items()
    ]
