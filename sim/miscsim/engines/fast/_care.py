"""Finds when the word at a read port is used, so that the port serves only those lanes.

Verilog reads `ram[address]` in every cycle, and a multiplexer then drops the word. Lanes that
have gone astray all have other addresses, and serving each would take most of the time.

A *condition* is a set of terms, and a term a set of nets with their levels. It holds whenever a
net can depend on the word; where it is not exact, it errs towards holding.
"""

import itertools
from collections import Counter
from collections.abc import Iterable

from miscsim.base.graph import dependency_order
from miscsim.engines.netlist import ONE, ZERO, Gate, Netlist, ReadPort

_Condition = frozenset[frozenset[tuple[int, bool]]]
_ALWAYS: _Condition = frozenset([frozenset()])
_MOST_TERMS, _MOST_PORTS = 8, 64
_CONTROL_FANOUT = 4  # a net that fewer gates read is taken to be data


def with_care(netlist: Netlist) -> tuple[dict[int, Gate], dict[ReadPort, int]]:
    """Return the gates with some more, and for each read port a net that is 1 if it matters."""
    ports = [port for memory in netlist.memories for port in memory.reads]
    gates, cares = dict(netlist.gates), dict.fromkeys(ports, ONE)
    if len(ports) > _MOST_PORTS:
        return gates, cares
    fanout = Counter(net for gate in gates.values() for net in gate.inputs)
    data = [net for port in ports for net in port.data]
    needed = set(netlist.sinks)
    numbers = itertools.count(max([ONE, *gates, *fanout, *needed, *data]) + 1)

    def add(gate: Gate) -> int:
        gates[net := next(numbers)] = gate
        return net

    # A port's condition may rest only on the ports before it, which must then be served for it.
    order, after = _ranked(netlist, ports)
    for rank, port in reversed(list(enumerate(order))):
        reach = _reach(netlist, port, {net for net in after if after[net] >= rank}, fanout)
        cares[port] = ZERO
        for term in sorted(map(sorted, _any_of(reach[net] for net in needed & reach.keys()))):
            product = ONE
            for net, level in term:
                product = add(Gate("and", (product, net if level else add(Gate("not", (net,))))))
                needed.add(net)
            cares[port] = add(Gate("or", (cares[port], product)))
    return gates, cares


def _ranked(netlist: Netlist, ports: list[ReadPort]) -> tuple[list[ReadPort], dict[int, int]]:
    """Put first the ports that reach the most. Give each net the last port that it depends on."""
    source = {net: index for index, port in enumerate(ports) for net in port.data}

    def inputs_of(net: int) -> tuple[int, ...]:
        if net in source:
            return ports[source[net]].address
        return netlist.gates[net].inputs if net in netlist.gates else ()

    behind: dict[int, frozenset[int]] = {}
    for net in dependency_order([*netlist.gates, *source], inputs_of):
        own = frozenset([source[net]] if net in source else [])
        behind[net] = own.union(*(behind[each] for each in inputs_of(net)))
    # A port reaches all that one whose address it feeds does, and more, so it comes before that.
    reached = Counter(index for each in behind.values() for index in each)
    order = sorted(range(len(ports)), key=lambda index: -reached[index])
    after = {net: max(map(order.index, each)) for net, each in behind.items() if each}
    return [ports[index] for index in order], after


def _reach(
    netlist: Netlist, port: ReadPort, unknown: set[int], fanout: Counter[int]
) -> dict[int, _Condition]:
    """Return the condition of each net that the port's word can reach."""
    reach = dict.fromkeys(port.data, _ALWAYS)

    def gated(net: int, control: int, level: bool) -> _Condition:
        if control in unknown or fanout[control] < _CONTROL_FANOUT:
            return reach.get(net, frozenset())
        terms = (term for term in reach.get(net, ()) if (control, not level) not in term)
        return frozenset(term | {(control, level)} for term in terms)

    for net, (kind, inputs) in netlist.gates.items():
        if not any(each in reach for each in inputs):
            continue
        if kind == "mux":
            low, high, select = inputs
            ways = [gated(low, select, False), gated(high, select, True)]
            ways.append(reach.get(select, frozenset()))
        elif kind in ("and", "or"):
            ways = [gated(one, other, kind == "and") for one, other in (inputs, inputs[::-1])]
        else:
            ways = [reach[each] for each in inputs if each in reach]
        reach[net] = _any_of(ways)
    return reach


def _any_of(conditions: Iterable[_Condition]) -> _Condition:
    terms = frozenset().union(*conditions)
    shortest = frozenset(term for term in terms if not any(other < term for other in terms))
    if len(shortest) <= _MOST_TERMS:
        return shortest
    return frozenset([frozenset.intersection(*shortest)])
