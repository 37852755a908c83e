"""Minimal cut sets, as a zero-suppressed diagram for each module.

A cut set is a set of events that makes the top true when no other event has happened. It is
minimal if none of its subsets is one. With NOT or XOR, more failures can make the top false again.
"""

import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDManager

from miscsim.base.graph import dependency_order
from miscsim.reliability.trees._diagram import (
    ONE,
    ZERO,
    Diagram,
    Nodes,
    as_nodes,
    new_manager,
    too_large,
)

_NO_SET, _EMPTY_SET = 0, 1


class _Family(NamedTuple):
    """Each set of `part` joined to each of `rest`, and the sets of `without`; or else one event."""

    part: int
    rest: int
    without: int
    event: int | None = None


class CutSets:
    """The minimal cut sets of a diagram, which are counted without being listed."""

    def __init__(self, diagram: Diagram) -> None:
        circuit = diagram.circuit
        self._names, self._limit = circuit.events, diagram.max_nodes
        self._families = [_Family(0, 0, 0)] * 2  # each after those that it is made of
        self._families += [_Family(0, 0, 0, event) for event in range(len(circuit.events))]
        # For each node: its value without failures, and the minimal sets that change that value.
        self._idle = dict.fromkeys(range(len(circuit.events) + 1), 0)
        self._changes = {node: node + 1 if node else _NO_SET for node in self._idle}
        try:
            for root, nodes in diagram.modules.items():
                self._add(root, nodes, circuit.coherent)
        except DDMemoryError:
            raise too_large(self._limit) from None
        always = self._idle[circuit.top >> 1] ^ circuit.top & 1
        self._top = _EMPTY_SET if always else self._changes[circuit.top >> 1]

    def count(self) -> int:
        """Return how many there are."""
        counts = [0, 1]
        for part, rest, without, event in self._families[2:]:
            counts.append(counts[part] * counts[rest] + counts[without] if event is None else 1)
        return counts[self._top]

    def likeliest(self, probabilities: Sequence[float]) -> Iterator[tuple[list[str], float]]:
        """Yield each with the product of its events' probabilities, the largest first."""
        costs = [math.inf, 0.0]  # of each family's likeliest set, as a negative logarithm
        for part, rest, without, event in self._families[2:]:
            costs.append(
                min(costs[part] + costs[rest], costs[without])
                if event is None
                else -math.log(max(probabilities[event], 1e-300))
            )
        turn = itertools.count(0, -1)  # among equals, the newest goes on, and so soon ends
        heap: list[tuple[float, int, tuple[int, ...], tuple[int, ...]]] = []
        heap += [(0, 0, (), (self._top,))] * (self._top != _NO_SET)
        while heap:
            loss, _, events, waiting = heapq.heappop(heap)
            if not waiting:
                names = sorted(self._names[event] for event in events)
                yield names, math.prod(probabilities[event] for event in events)
                continue
            family, others = waiting[0], waiting[1:]
            part, rest, without, event = self._families[family]
            if family == _EMPTY_SET or event is not None:
                more = () if event is None else (event,)
                heapq.heappush(heap, (loss, next(turn), events + more, others))
                continue
            for choice in ((without,), (part, rest)):
                if (cost := sum(costs[each] for each in choice)) < math.inf:
                    entry = (loss + (cost - costs[family]), next(turn), events, choice + others)
                    heapq.heappush(heap, entry)

    def _add(self, root: int, nodes: Nodes, monotone: bool) -> None:
        high, low, idle = nodes.high.copy(), nodes.low.copy(), np.zeros(len(nodes.high), bool)
        idle[ONE] = True
        for variable, level in nodes.levels:  # from here on, a true variable is a changed leaf
            if self._idle[nodes.leaves[variable]]:
                high[level], low[level] = nodes.low[level], nodes.high[level]
            idle[level] = idle[low[level]]
        self._idle[root] = int(idle[nodes.root])
        nodes = nodes._replace(high=high, low=low, root=nodes.root ^ self._idle[root])
        sets = self._minimal(nodes if monotone else self._closed_upward(nodes))
        numbers = {sets.manager.empty(): _NO_SET, sets.manager.base(): _EMPTY_SET}
        for each in dependency_order([sets], lambda family: family.cofactors() or ()):
            if each not in numbers:
                rest, without = (numbers[cofactor] for cofactor in each.cofactors())
                numbers[each] = len(self._families)
                part = self._changes[nodes.leaves[each.node_var()]]
                self._families.append(_Family(part, rest, without))
        self._changes[root] = numbers[sets]

    def _manager(self, nodes: Nodes, *kind: Any) -> Any:
        plenty = 1 << 40 if len(nodes.leaves) > 16 else 1 << 20  # a small one starts faster
        return new_manager(min(self._limit, plenty), len(nodes.leaves), *kind)

    def _closed_upward(self, nodes: Nodes) -> Nodes:
        """Return the function that holds wherever this one does for some of the true variables."""
        manager = self._manager(nodes)
        closed = {ONE: manager.true(), ZERO: manager.false()}
        for variable, row, high, low in _rows(nodes):
            closed[row] = manager.var(variable).ite(closed[high] | closed[low], closed[low])
        return as_nodes(closed[nodes.root], nodes.leaves)

    def _minimal(self, nodes: Nodes) -> Any:
        """Rauzy (1993). In a monotone function, a plain difference removes all the supersets."""
        manager = self._manager(nodes, ZBDDManager)
        sets = {ONE: manager.base(), ZERO: manager.empty()}
        for variable, row, high, low in _rows(nodes):
            sets[row] = manager.singleton(variable).make_node(sets[high] - sets[low], sets[low])
        return sets[nodes.root]


def _rows(nodes: Nodes) -> Iterator[tuple[int, int, int, int]]:
    """Yield the variable, number, high and low of each row that the root reaches, bottom up."""
    reached = np.zeros(len(nodes.high), bool)
    reached[nodes.root] = True
    for _, level in reversed(nodes.levels):
        reached[nodes.high[level][reached[level]]] = reached[nodes.low[level][reached[level]]] = (
            True
        )
    for variable, level in nodes.levels:
        rows = level.start + np.flatnonzero(reached[level])
        for row, high, low in np.column_stack([rows, nodes.high[rows], nodes.low[rows]]).tolist():
            yield variable, row, high, low
