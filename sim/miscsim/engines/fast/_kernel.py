"""Writes the kernel, which runs all lanes through a span of clock cycles, as LLVM IR."""

import functools
from collections.abc import Iterable
from typing import NamedTuple

from llvmlite import ir

from miscsim.base.graph import dependency_order
from miscsim.engines._design import Design
from miscsim.engines.fast import _layout as at
from miscsim.engines.fast import _ports
from miscsim.engines.fast._builder import I8, I32, I64, ONES, POINTER, VECTOR, ZEROS, Builder, Value
from miscsim.engines.fast._lookups import Formula, Lookup, optimise, shortest_formulas
from miscsim.engines.netlist import Memory, Netlist, ReadPort


class Arguments(NamedTuple):
    """What the kernel takes. It returns the first cycle that it did not run."""

    block: Value
    strikes: Value  # each applied in its cycle; sorted, and closed by one that never comes
    holds: Value  # the same, but applied in every cycle from its own on
    trace: Value  # null, or room for a byte for each output and flip-flop in each cycle
    stimulus: Value  # null, or the vectors of the driven input for each cycle from `start` on
    start: Value
    stop: Value
    deadline: Value  # lanes still running in this cycle end there
    quorum: Value  # once lane 0 has ended, stop when fewer lanes than this are running


POINTER_ARGUMENTS = 5


def write_kernel(design: Design, netlist: Netlist, with_masks: bool, avx512: bool) -> str:
    """Return a module with the function `run`."""
    kinds = [POINTER] * POINTER_ARGUMENTS + [I64] * (len(Arguments._fields) - POINTER_ARGUMENTS)
    function = ir.Function(ir.Module(), ir.FunctionType(I64, kinds), "run")
    arguments = Arguments(*function.args)
    arguments.block.add_attribute("noalias")
    b = Builder(function, at.Layout(netlist))

    cycle, enough = b.variable(arguments.start), b.variable(ir.IntType(1)(1))
    next_strike = b.variable(arguments.strikes)
    with b.loop(lambda: b.and_(b.load(enough), b.icmp_signed("<", b.load(cycle), arguments.stop))):
        now = b.load(cycle)
        _strike(b, next_strike, now)
        _strike(b, b.variable(arguments.holds), now)
        if design.surroundings:
            _feed(b, netlist, design.surroundings.drives, arguments, now)
        running = b.get(at.RUNNING)
        logic = _Evaluator(b, netlist, running, with_masks, avx512)
        outputs = [net for nets in netlist.plain_outputs.values() for net in nets]
        for index, value in enumerate(logic.values(outputs), start=b.layout.outputs):
            b.put(index, value, running)
        _record(b, arguments, now)
        continuing = _watch(b, design, netlist, logic, running, arguments.deadline, now)
        _clock_edge(b, netlist, logic, continuing)
        with b.if_then(b.any(b.without(running, continuing)), likely=False):
            b.store(_has_quorum(b, continuing, arguments.quorum), enough)
        b.store(b.add(now, I64(1)), cycle)
    b.ret(b.load(cycle))
    # Without these LLVM halves 512-bit vectors on CPUs where it takes that to be faster.
    header = str(function).split("\n")[0]
    wide = f'{header} nounwind "min-legal-vector-width"="512" "prefer-vector-width"="512"'
    return str(function.module).replace(header, wide)


def _strike(b: Builder, cursor: Value, now: Value) -> None:
    """Apply what is due. A lane that has ended is past all faults."""

    def column(index: int) -> Value:
        return b.load(b.at(b.load(cursor), I64, index), typ=I64)

    with b.loop(lambda: b.icmp_signed("<=", column(at.CYCLE), now)):
        slot = _ports.touch(b, column(at.KEY), column(at.WIDTH))
        place = b.at(b.field("vectors", VECTOR, slot), I8, column(at.BYTE))
        keep, invert = b.trunc(column(at.KEEP), I8), b.trunc(column(at.INVERT), I8)
        byte = b.urem(column(at.BYTE), I64(at.VECTOR_BYTES))
        running = b.load(b.at(b.field("vectors", VECTOR, at.RUNNING), I8, byte), typ=I8)
        keep, invert = b.or_(keep, b.not_(running)), b.and_(invert, running)
        b.update(place, lambda old: b.xor(b.and_(old, keep), invert), I8)
        b.store(b.at(b.load(cursor), I64, at.STRIKE_FIELDS), cursor)


def _feed(b: Builder, netlist: Netlist, port: str, arguments: Arguments, now: Value) -> None:
    width = len(netlist.inputs[port])
    with b.if_then(b.is_set(arguments.stimulus), likely=True):
        first = b.at(arguments.stimulus, VECTOR, b.mul(b.sub(now, arguments.start), I64(width)))
        for bit in range(width):
            b.put(
                b.layout.inputs[port] + bit, b.load(b.at(first, VECTOR, bit), typ=VECTOR, align=1)
            )


def _record(b: Builder, arguments: Arguments, now: Value) -> None:
    first, count = I64(b.layout.outputs), I64(b.layout.pool - b.layout.outputs)
    with b.if_then(b.is_set(arguments.trace), likely=False), b.count(count) as index:
        lanes = b.load(b.field("vectors", VECTOR, b.add(first, index)), typ=I8)
        position = b.add(b.mul(b.sub(now, arguments.start), count), index)
        b.store(b.and_(lanes, I8(1)), b.at(arguments.trace, I8, position))


def _watch(
    b: Builder,
    design: Design,
    netlist: Netlist,
    logic: "_Evaluator",
    running: Value,
    deadline: Value,
    now: Value,
) -> Value:
    """Update the monitors, and return the lanes that go on to another cycle."""
    watched = b.and_(running, b.get(at.ARMED))
    done, alarm, recovered, detected = (
        b.and_(watched, logic.values(netlist.outputs[name])[0]) if name else ZEROS
        for name in (design.done, design.alarm, design.recovered, design.detected)
    )
    noticed = b.or_(detected, b.or_(alarm, recovered))
    with b.each_lane(b.without(noticed, b.get(at.DETECTED))) as lane:
        b.store(now, b.field("detected_at", I64, lane))
    with b.each_lane(b.without(recovered, b.get(at.RECOVERING))) as lane:
        b.update(b.field("recoveries", I64, lane), lambda count: b.add(count, I64(1)), I64)
    ending = b.select(b.icmp_signed("==", now, deadline), running, done)
    with b.each_lane(ending) as lane:
        b.store(now, b.field("ended_at", I64, lane))
    for monitor, lanes in ((at.DETECTED, noticed), (at.ALARMED, alarm), (at.DELIVERED, done)):
        b.put(monitor, b.or_(b.get(monitor), lanes))
    b.put(at.RECOVERING, recovered)
    continuing = b.without(running, ending)
    b.put(at.RUNNING, continuing)
    return continuing


def _clock_edge(b: Builder, netlist: Netlist, logic: "_Evaluator", lanes: Value) -> None:
    """Lanes that have ended keep their state, which is judged later."""
    following = logic.values(flip_flop.d for flip_flop in netlist.flip_flops)
    writes = [
        (memory, logic.values(port.address), logic.values(port.data), logic.values(port.enable))
        for memory in netlist.memories
        for port in memory.writes
    ]
    for index, value in enumerate(following, start=b.layout.flip_flops):
        b.put(index, value, lanes)
    for memory, address, data, enable in writes:
        _ports.write(b, memory, address, data, enable, lanes)


def _has_quorum(b: Builder, lanes: Value, quorum: Value) -> Value:
    quads = [b.extract_element(lanes, I32(quad)) for quad in range(VECTOR.count)]
    count = functools.reduce(b.add, map(b.ctpop, quads))
    return b.or_(b.trunc(quads[0], ir.IntType(1)), b.icmp_signed(">=", count, quorum))


class _Evaluator:
    """Writes the logic for a net of the netlist when its value is first asked for."""

    def __init__(
        self, b: Builder, netlist: Netlist, running: Value, with_masks: bool, avx512: bool
    ) -> None:
        self._b, self._running, self._avx512 = b, running, avx512
        sinks = [flip_flop.d for flip_flop in netlist.flip_flops]
        sinks += [net for nets in netlist.outputs.values() for net in nets]
        for memory in netlist.memories:
            sinks += [net for port in memory.reads for net in port.address]
            sinks += [net for port in memory.writes for nets in port for net in nets]
        self._logic = optimise(netlist, sinks, with_masks)

        layout, sources = b.layout, self._logic.sources
        vectors = {f"n{f.q}": layout.flip_flops + i for i, f in enumerate(netlist.flip_flops)}
        for name, nets in netlist.inputs.items():
            vectors |= {f"n{net}": layout.inputs[name] + i for i, net in enumerate(nets)}
        for i in range(len(netlist.signals)):
            vectors |= {f"keep{i}": layout.keep + i, f"invert{i}": layout.invert + i}
        self._vectors = {sources[name]: index for name, index in vectors.items() if name in sources}
        self._ports: dict[int, tuple[Memory, ReadPort]] = {
            sources[f"n{net}"]: (memory, port)
            for memory in netlist.memories
            for port in memory.reads
            for net in port.data
            if f"n{net}" in sources
        }
        self._known: dict[int, Value] = {0: ZEROS, 1: ONES}
        # Reads come first: each is a loop, and logic begun before one would wait on the stack.
        self._evaluate(self._ports)

    def values(self, nets: Iterable[int]) -> list[Value]:
        """Return the vector of each net."""
        return self._evaluate([self._logic.sinks[net] for net in nets])

    def _evaluate(self, nets: Iterable[int]) -> list[Value]:
        for net in dependency_order(nets, self._inputs_of):
            if net in self._known or net in self._vectors:
                continue
            if net in self._ports:
                self._read(*self._ports[net])
            else:
                self._known[net] = self._look_up(self._logic.lookups[net])
        return [self._value(net) for net in nets]

    def _value(self, net: int) -> Value:
        return self._b.get(self._vectors[net]) if net in self._vectors else self._known[net]

    def _inputs_of(self, net: int) -> Iterable[int]:
        if net in self._known or net in self._vectors:
            return ()
        if net in self._ports:
            return [self._logic.sinks[bit] for bit in self._ports[net][1].address]
        return self._logic.lookups[net].inputs

    def _read(self, memory: Memory, port: ReadPort) -> None:
        data = _ports.read(self._b, memory, self.values(port.address), self._running)
        for net, value in zip(port.data, data, strict=True):
            if f"n{net}" in self._logic.sources:
                self._known[self._logic.sources[f"n{net}"]] = value

    def _look_up(self, lookup: Lookup) -> Value:
        b, inputs = self._b, [self._value(net) for net in lookup.inputs]
        if self._avx512 and len(inputs) == 3:
            kind = ir.FunctionType(VECTOR, [VECTOR, VECTOR, VECTOR, I32])
            ternary = b.module.declare_intrinsic("llvm.x86.avx512.pternlog.q.512", fnty=kind)
            return b.call(ternary, [*reversed(inputs), I32(lookup.table)])
        operations = {"and": b.and_, "or": b.or_, "xor": b.xor, "andn": b.without}
        leaves = [*inputs, *[ZEROS] * (3 - len(inputs)), ONES]

        def build(formula: Formula) -> Value:
            if isinstance(formula, int):
                return leaves[formula]
            return operations[formula[0]](build(formula[1]), build(formula[2]))

        repeats = {1: 0x55, 2: 0x11, 3: 0x01}[len(inputs)]  # so that absent inputs do not matter
        return build(shortest_formulas()[lookup.table * repeats])
