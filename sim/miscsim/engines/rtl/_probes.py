"""What the harness must look at to record a run in full."""

from collections.abc import Mapping

from miscsim.base.graph import dependency_order
from miscsim.engines._course import Word
from miscsim.engines.netlist import FORMULAS, ONE, ZERO, Netlist, Nets
from miscsim.engines.rtl._view import Probes, View, Write, joined


def probes_of(
    netlist: Netlist, view: View, signals: list[str], struck: Mapping[int, set[Word]]
) -> Probes:
    """Return probes for some signals, for the words that are struck, and for every write.

    Icarus tells nobody which word of a memory was written, and to search them all in each cycle
    would take minutes. So the netlist's gates work out each port's address from the design's own
    signals. The word itself is then read from the design.
    """
    known = {ZERO: "1'b0", ONE: "1'b1"}
    known |= {each.q: path for each, path in zip(netlist.flip_flops, view.flip_flops, strict=True)}
    known |= {net: path for net, path in zip(netlist.signals, view.signals, strict=True) if path}
    for name, nets in netlist.inputs.items():
        known |= {net: f"dut.{view.inputs[name]} >> {bit}" for bit, net in enumerate(nets)}
    reads = {
        net: (index, port.address, bit)
        for index, memory in enumerate(netlist.memories)
        for port in memory.reads
        for bit, net in enumerate(port.data)
    }

    def inputs_of(net: int) -> Nets:
        return () if net in known else reads[net][1] if net in reads else netlist.gates[net].inputs

    def formula(net: int) -> str:
        if net in known:
            return known[net]
        if net in reads:
            index, address, bit = reads[net]
            words, at = netlist.memories[index].words, _vector(address)
            inside = f"{at} >= {words[0]} && {at} <= {words[-1]}"
            return f"{inside} ? {view.memories[index]}[{at}] >> {bit} : 0"
        kind, inputs = netlist.gates[net]
        return FORMULAS[kind].format(*map(_wire, inputs))

    ports = [(n, port) for n, memory in enumerate(netlist.memories) for port in memory.writes]
    roots = [ZERO, *(net for _, port in ports for net in (*port.address, *port.enable))]
    indices = {memory.name: index for index, memory in enumerate(netlist.memories)}
    return Probes(
        wires={_wire(net): formula(net) for net in dependency_order(roots, inputs_of)},
        writes=[
            Write(index, _vector(port.address), _vector(tuple(set(port.enable))))
            for index, port in ports
        ],
        signals=signals,
        struck=[
            (cycle, indices[memory], netlist.memories[indices[memory]].words[position])
            for cycle, words in struck.items()
            for memory, position in words
        ],
    )


def _wire(net: int) -> str:
    return f"probe_{net}".replace("-", "_")


def _vector(nets: Nets) -> str:
    return joined([_wire(net) for net in nets or (ZERO,)])
