"""Boolean logic that is built once, and then worked out on diagrams or on arrays of bits."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from miscsim.base.graph import dependency_order

Truth = Any  # whatever has &, | and ~: a wire, a decision diagram, an array of bits
_FALSE, _TRUE = 0, 1


class Circuit:
    """AND gates, each made once. A wire's number is odd if it is negated."""

    def __init__(self) -> None:
        self.true = Wire(self, _TRUE)
        self._nodes: list[Hashable] = [None]
        self._numbers: dict[Hashable, int] = {}

    def input(self, name: Hashable) -> Wire:
        """Return the input of this name."""
        return self._wire(_Input(name))

    def both(self, one: int, other: int) -> Wire:
        """Return the AND of two wires."""
        low, high = sorted((one, other))
        if low == _FALSE or low == high ^ 1:
            return ~self.true
        return Wire(self, high) if low in (_TRUE, high) else self._wire((low, high))

    def program(self, outputs: Sequence[Wire]) -> Program:
        """Return the steps that these wires need."""

        def sources(wire: int) -> list[int]:
            node = self._nodes[wire >> 1]
            return [each ^ (wire & 1) for each in node] if isinstance(node, tuple) else []

        order = dependency_order([each.number for each in outputs], sources)
        gates, starts = [w for w in order if sources(w)], [w for w in order if not sources(w)]
        last_use = {source: gate for gate in gates for source in sources(gate)}
        last_use |= {each.number: -1 for each in outputs}
        slots, steps = {wire: slot for slot, wire in enumerate(starts)}, []
        free, fresh = list[int](), itertools.count(len(starts))
        for gate in gates:
            slots[gate] = free.pop() if free else next(fresh)
            free += [slots[source] for source in sources(gate) if last_use[source] == gate]
            one, other = (slots[source] for source in sources(gate))
            steps.append((slots[gate], one, other, gate & 1))
        inputs = [(getattr(self._nodes[wire >> 1], "name", None), wire & 1) for wire in starts]
        return Program(inputs, steps, [slots[each.number] for each in outputs])

    def _wire(self, node: Hashable) -> Wire:
        if node not in self._numbers:
            self._numbers[node] = 2 * len(self._nodes)
            self._nodes.append(node)
        return Wire(self, self._numbers[node])


@dataclass(frozen=True)
class _Input:
    name: Hashable


@dataclass(frozen=True)
class Wire:
    """A signal of a circuit."""

    circuit: Circuit
    number: int

    def __invert__(self) -> Wire:
        return Wire(self.circuit, self.number ^ 1)

    def __and__(self, other: Wire) -> Wire:
        return self.circuit.both(self.number, other.number)

    def __or__(self, other: Wire) -> Wire:
        return ~(~self & ~other)


@dataclass(frozen=True)
class Program:
    """ANDs and ORs, with every negation moved to the inputs.

    So if an input and its negation both hold, because it is not yet known, the outputs tell what
    *may* hold.

    Attributes:
        inputs: a name, or None for the constant false, and whether it is negated.
        steps: the slot to write, the two to read, and whether it is an OR.
        outputs: their slots.
    """

    inputs: list[tuple[Any, int]]
    steps: list[tuple[int, int, int, int]]
    outputs: list[int]

    def run(self, value_of: Callable[[Any, int], Truth]) -> list[Truth]:
        """Return the outputs, given what returns each of `inputs`."""
        slots = [value_of(*each) for each in self.inputs] + [None] * len(self.steps)
        for slot, one, other, is_or in self.steps:
            slots[slot] = slots[one] | slots[other] if is_or else slots[one] & slots[other]
        return [slots[slot] for slot in self.outputs]
