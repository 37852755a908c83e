"""Runs a netlist gate by gate, which spares a test the compiling that the engines need."""

from miscsim.engines.netlist import ONE, ZERO

_GATES = {
    "site": lambda a: a,
    "not": lambda a: 1 - a,
    "and": lambda a, b: a & b,
    "or": lambda a, b: a | b,
    "xor": lambda a, b: a ^ b,
    "mux": lambda low, high, select: high if select else low,
}


class _Cycle:
    def __init__(self, netlist, state, memories):
        self._gates, self._memories = netlist.gates, memories
        self._known = {ZERO: 0, ONE: 1, **state}
        self._known |= {net: 0 for nets in netlist.inputs.values() for net in nets}
        self._reads = {net: (m, p) for m in netlist.memories for p in m.reads for net in p.data}

    def bit(self, net):
        if net in self._known:
            return self._known[net]
        if net in self._gates:
            kind, inputs = self._gates[net]
            self._known[net] = _GATES[kind](*map(self.bit, inputs))
        else:
            memory, port = self._reads[net]
            word = self._memories[memory.name].get(self.number(port.address), [0] * memory.width)
            self._known |= zip(port.data, word, strict=True)
        return self._known[net]

    def number(self, nets):
        return sum(self.bit(net) << position for position, net in enumerate(nets))


def values_of(netlist, output="y", cycles=8):
    """Return an output in each cycle from power-up, with all inputs at 0."""
    state, values = {f.q: f.initial for f in netlist.flip_flops}, []
    memories = {
        m.name: dict(zip(m.words, m.initial.tolist(), strict=True)) for m in netlist.memories
    }
    for _ in range(cycles):
        now = _Cycle(netlist, state, memories)
        values.append(now.number(netlist.outputs[output]))
        state = {f.q: now.bit(f.d) for f in netlist.flip_flops}
        writes = [
            (memories[memory.name].get(now.number(address)), position, now.bit(value))
            for memory in netlist.memories
            for address, data, enable in memory.writes
            for position, value in enumerate(data)
            if now.bit(enable[position])
        ]
        for word, position, value in writes:
            if word:
                word[position] = value
    return values
