"""Makes a site of each gate whose output has no name."""

import itertools
from collections import Counter
from collections.abc import Container, Mapping

from miscsim.engines.netlist._circuit import Circuit, Name
from miscsim.engines.netlist._fold import FLOATING, Folded
from miscsim.engines.netlist._model import Gate


def name_gates(
    circuit: Circuit,
    folded: Folded,
    live: list[int],
    signals: Mapping[int, Name],
    sinks: Mapping[int, str],
    registers: Container[int],
) -> tuple[list[int], dict[int, Name]]:
    """Put `site` gates into `folded`, and return `live` and `signals` with them.

    A gate is named after the first signal, register or memory in the alphabet that it leads to, so
    an edit elsewhere leaves its name alone: `core.sum$xor[3]`. Gates of that kind from further
    lines of the source are `core.sum$xor2[0]` and so on.
    """
    named = {folded.gates[net].inputs[0] for net in signals}
    starts = [(name.wire, name.bit, folded.gates[net].inputs[0]) for net, name in signals.items()]
    starts += [(wire, position, net) for position, (net, wire) in enumerate(sinks.items())]
    declared = {name.wire: name.source for name in circuit.names.values()}
    declared |= {name: place for name, (_, place) in circuit.memories.items()}
    names: dict[int, Name] = {}
    seen, counts = set(signals), Counter[str]()
    lines: dict[tuple[str, str], list[str]] = {}
    for owner, _, start in sorted(starts):
        stack = [start]
        while stack:
            net = stack.pop()
            if net in seen or net not in folded.gates:
                continue
            seen.add(net)
            kind, inputs = folded.gates[net]
            stack += inputs
            if net not in named and net not in registers:
                place = circuit.gate_sources.get(net) or declared.get(owner, "")
                places = lines.setdefault((owner, kind), [])
                places += [place] * (place not in places)
                wire = f"{owner}${kind}{places.index(place) + 1 if place != places[0] else ''}"
                names[net] = Name(wire, counts[wire], False, place)
                counts[wire] += 1
    fresh = itertools.count(min([FLOATING, *folded.gates]) - 1, -1)
    order = []
    for net in live:
        if net in names:
            order.append(inner := next(fresh))
            folded.gates[inner], folded.gates[net] = folded.gates[net], Gate("site", (inner,))
        order.append(net)
    return order, {**signals, **names}
