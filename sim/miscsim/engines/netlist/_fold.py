"""Removes constant and unused logic, and finds the signals that are fault sites.

A signal's site is the first name that its value gets. Every later name is an alias, and a
constant or unused signal is not there in the hardware at all. Nothing else is optimised at this
stage, so that a fault on a site reaches exactly what reads that signal in the source.
"""

import itertools
from collections.abc import Container, Iterable, Mapping
from typing import NamedTuple

from miscsim.engines.netlist._model import ONE, ZERO, Gate, Nets

UNDEFINED, FLOATING = -1, -2  # the nets that stand for x and z


class Folded(NamedTuple):
    """The logic that is left."""

    meaning: dict[int, int]  # what each original net turns out to be
    gates: dict[int, Gate]
    sites: dict[int, int]  # the named original net, by the net that its `site` gate drives

    def nets(self, originals: Iterable[int]) -> Nets:
        """Return what the original nets turn out to be, with 0 for x."""
        return tuple(_defined(self.meaning[net]) for net in originals)


def fold(
    order: Iterable[int],
    gates: Mapping[int, Gate],
    named: Container[int],
    sources: Container[int],
    read_data: Container[int],
    registers: Container[int],
) -> Folded:
    """Fold the nets in `order`. In `gates`, a `site` gate is any plain connection.

    A net that is none of a constant, a gate's output, a source or a memory's read data is x,
    or 0 if it has a name. The gates in `registers` give a register's value, and so are no sites.
    """
    folded = Folded({}, {}, {})
    unused_numbers = itertools.count(FLOATING - 1, -1)
    for net in order:
        result: int | Gate = ZERO if net in named else UNDEFINED
        if gate := gates.get(net):
            result = _simplify(Gate(gate.kind, tuple(folded.meaning[n] for n in gate.inputs)))
        elif net in (ZERO, ONE, FLOATING) or net in sources or net in read_data:
            result = net
        if isinstance(result, Gate):
            folded.gates[net], result = result, net
        nameless = result in read_data or (result in folded.gates and result not in folded.sites)
        if nameless and net in named and result not in registers:
            site = next(unused_numbers)
            folded.gates[site], folded.sites[site], result = Gate("site", (result,)), net, site
        folded.meaning[net] = result
    return folded


def _defined(net: int) -> int:
    return ZERO if net == UNDEFINED else net


def _simplify(gate: Gate) -> int | Gate:
    kind, inputs = gate
    if kind == "site":
        return inputs[0]
    if kind == "mux" and UNDEFINED in inputs[:2]:
        return inputs[inputs[0] == UNDEFINED]
    inputs = tuple(map(_defined, inputs))
    if kind == "not":
        return {ZERO: ONE, ONE: ZERO}.get(inputs[0], Gate(kind, inputs))
    if kind == "mux":
        low, high, select = inputs
        if select in (ZERO, ONE) or low == high:
            return high if select == ONE else low
        return select if (low, high) == (ZERO, ONE) else Gate(kind, inputs)
    for constant, other in (inputs, inputs[::-1]):
        if constant == ZERO:
            return ZERO if kind == "and" else other
        if constant == ONE:
            return {"and": other, "or": ONE, "xor": _simplify(Gate("not", (other,)))}[kind]
    return Gate(kind, inputs)
