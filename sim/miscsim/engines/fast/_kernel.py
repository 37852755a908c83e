"""Writes the kernel, which runs all lanes through a span of clock cycles, as LLVM IR."""

from collections.abc import Iterable

from llvmlite import ir

from miscsim.base.graph import dependency_order
from miscsim.engines._design import Design
from miscsim.engines.fast import _layout as at
from miscsim.engines.fast import _ports
from miscsim.engines.fast._builder import I8, I32, I64, ONES, POINTER, VECTOR, ZEROS, Builder, Value
from miscsim.engines.fast._care import with_care
from miscsim.engines.fast._lookups import Formula, Lookup, optimise, shortest_formulas
from miscsim.engines.fast._monitors import watch
from miscsim.engines.netlist import ONE, Memory, Netlist, ReadPort


def write_kernel(design: Design, netlist: Netlist, masks: bool, care: bool, avx512: bool) -> str:
    """Return a module with the function `run(block, start, stop)`.

    That returns the first cycle that it did not run: `stop`, or the next after some lane's last.

    Args:
        masks: signals can be struck.
        care: read ports serve only the lanes that use the word.
    """
    function = ir.Function(ir.Module(), ir.FunctionType(I64, [POINTER, I64, I64]), "run")
    block, start, stop = function.args
    block.add_attribute("noalias")
    b = Builder(function, at.Layout(design, netlist))

    cycle, all_go_on = b.variable(start), b.variable(ir.IntType(1)(1))
    with b.loop(lambda: b.and_(b.load(all_go_on), b.icmp_signed("<", b.load(cycle), stop))):
        now = b.load(cycle)
        _drive(b, design, netlist, now)
        running = b.get(at.RUNNING)
        logic = _Evaluator(b, netlist, running, masks, care, avx512)
        outputs = [net for nets in netlist.plain_outputs.values() for net in nets]
        for index, value in enumerate(logic.values(outputs), start=b.layout.outputs):
            b.put(index, value, running)
        _record_state(b, now)
        continuing = watch(b, design, netlist, logic.values, running, now)
        _clock_edge(b, netlist, logic, continuing)
        _record_accesses(b, now)
        b.store(b.not_(b.any(b.without(running, continuing))), all_go_on)
        b.store(b.add(now, I64(1)), cycle)
    b.ret(b.load(cycle))
    # Without these LLVM halves 512-bit vectors on CPUs where it takes that to be faster.
    header = str(function).split("\n")[0]
    wide = f'{header} nounwind "min-legal-vector-width"="512" "prefer-vector-width"="512"'
    return str(function.module).replace(header, wide)


def _drive(b: Builder, design: Design, netlist: Netlist, now: Value) -> None:
    inputs = b.layout.inputs
    rows = [inputs[n] + bit for n in design.stimulus for bit in range(len(netlist.inputs[n]))]
    last = b.sub(b.number("stimulus_rows"), I64(1))
    row = b.select(b.icmp_signed("<", now, last), now, last)
    for index, value in zip(
        rows, b.packed_row(b.address("stimulus_at"), row, len(rows)), strict=True
    ):
        b.put(index, value)
    if around := design.surroundings:
        width, feed = len(netlist.inputs[around.drives]), b.address("feed_at")
        with b.if_then(b.is_set(feed), likely=True):
            first = b.at(feed, VECTOR, b.mul(b.sub(now, b.number("feed_from")), I64(width)))
            for bit in range(width):
                value = b.load(b.at(first, VECTOR, bit), typ=VECTOR, align=1)
                b.put(inputs[around.drives] + bit, value)


def _record_state(b: Builder, now: Value) -> None:
    first, count = I64(b.layout.outputs), I64(b.layout.pool - b.layout.outputs)
    trace = b.address("trace_at")
    with b.if_then(b.is_set(trace), likely=False), b.count(count) as index:
        lanes = b.load(b.field("vectors", VECTOR, b.add(first, index)), typ=I8)
        position = b.add(b.mul(b.sub(now, b.number("records_from")), count), index)
        b.store(b.and_(lanes, I8(1)), b.at(trace, I8, position))


def _record_accesses(b: Builder, now: Value) -> None:
    accesses, count = b.address("accesses_at"), I64(b.layout.ports)
    with b.if_then(b.is_set(accesses), likely=False), b.count(count) as index:
        port = b.field("accessed", I64, index)
        position = b.add(b.mul(b.sub(now, b.number("records_from")), count), index)
        b.store(b.load(port, typ=I64), b.at(accesses, I64, position))
        b.store(I64(0), port)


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


class _Evaluator:
    """Writes the logic for a net of the netlist when its value is first asked for."""

    def __init__(
        self, b: Builder, netlist: Netlist, running: Value, masks: bool, care: bool, avx512: bool
    ) -> None:
        self._b, self._running, self._avx512 = b, running, avx512
        gates, self._cares = with_care(netlist) if care else (netlist.gates, {})
        sinks = [*netlist.sinks, ONE, *self._cares.values()]
        self._logic = optimise(gates, sinks, netlist.signals if masks else ())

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
            port = self._ports[net][1]
            return [self._logic.sinks[bit] for bit in (*port.address, self._cares.get(port, ONE))]
        return self._logic.lookups[net].inputs

    def _read(self, memory: Memory, port: ReadPort) -> None:
        lanes = self._b.and_(self._running, *self.values([self._cares.get(port, ONE)]))
        data = _ports.read(self._b, memory, self.values(port.address), lanes)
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
