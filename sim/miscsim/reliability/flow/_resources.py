"""The blocks of one cycle of an instruction, from what each element was seen to change."""

from collections.abc import Mapping
from typing import NamedTuple

from miscsim.base.graph import dependency_order
from miscsim.faults import Element, Kind
from miscsim.reliability.blocks import Block
from miscsim.reliability.flow._dataflow import Dataflow
from miscsim.reliability.flow._usage import Usage

HELD, RESULT = "held state", "next state"


class Layout(NamedTuple):
    """Blocks, each after its inputs; and for each resource, its role and its elements.

    A block whose name ends in `'` is the register or memory as the cycle leaves it.
    """

    blocks: dict[str, Block]
    roles: dict[str, str]
    members: dict[str, list[str]]


class Surveyor:
    """Lays out the cycles of one design."""

    def __init__(self, graph: Dataflow, elements: Mapping[str, Element]) -> None:
        self._graph, self._elements = graph, elements
        self._names = {graph.named[name]: name for name in elements if name in graph.named}
        self._names |= {n: node.detail for n, node in enumerate(graph.nodes) if node.op == "read"}

    def layout(self, usage: Usage) -> Layout:
        """Return the layout, with all that is stored and each signal whose faults can reach that.

        A word that reaches what the cycle writes gets a block. Single bits are gathered by the unit
        that they control. The rest is state that is held for later, and the logic that holds it.
        """
        outputs = {f"{name}'" for name in usage.written if self._is_word(name)}
        used = [
            n for n in self._elements if self._is_word(n) and outputs & usage.reaches.get(n, set())
        ]
        inputs: dict[str, list[str]] = {}
        for name in [*used, *sorted(outputs)]:
            near = self._nearest(usage, name, False)
            inputs[name] = [a for a in used if a in near and self._changes(usage, a, name)]
        for name in [each for each in used if not any(each in args for args in inputs.values())]:
            for other, args in inputs.items():  # it steers, as the operand of a branch does
                if self._changes(usage, name, other) and name in self._nearest(usage, other, True):
                    args.append(name)
        members = {name: [name] for name in used}
        for name in self._elements:
            lasts = any(each.endswith("'") for each in usage.reaches[name])
            if (lasts or self._elements[name].kind is not Kind.SIGNAL) and name not in members:
                members.setdefault(HELD if self._is_word(name) else _unit(name), []).append(name)
        blocks = {}
        for name in dependency_order([*inputs, *members], lambda n: inputs.get(n, [])[::-1]):
            fed, resource = tuple(inputs.get(name, ())), name if name in members else None
            blocks[name] = Block("standard" if fed else "source", fed, "first", resource)
        ends = tuple(n for n in blocks if not any(n in args for args in inputs.values()))
        blocks[RESULT] = Block("standard", ends, "first")
        return Layout(blocks, {name: self._role(name) for name in members}, members)

    def _changes(self, usage: Usage, name: str, other: str) -> bool:
        """No wire shows that a memory reads another word, so look at what both of them change."""
        if other in self._elements and self._elements[other].kind is Kind.MEMORY:
            return bool(usage.reaches[name] & usage.reaches[other])
        return other in usage.reaches[name]

    def _is_word(self, name: str) -> bool:
        return len(self._elements[name].bits) > 1

    def _role(self, name: str) -> str:
        if name not in self._elements:
            return "storage" if name == HELD else "control"
        if self._elements[name].kind is not Kind.SIGNAL:
            return "memory" if self._elements[name].kind is Kind.MEMORY else "register"
        nodes = self._graph.nodes
        node = nodes[self._graph.named[name]].args[0]
        while nodes[node].op == "and" and nodes[nodes[node].args[1]].op == "const":  # a mere width
            node = nodes[node].args[0]
        return "multiplexer" if nodes[node].op == "mux" else "logic"

    def _nearest(self, usage: Usage, name: str, through_bits: bool) -> set[str]:
        """Return the elements that it reads with no word, or else no element at all, between."""
        graph, target = self._graph, name.removesuffix("'")
        if target != name:
            starts = (
                [*graph.writes[target]] if target in graph.writes else [graph.next_values[target]]
            )
        else:
            starts = [
                a for node, n in self._names.items() if n == name for a in graph.nodes[node].args
            ]

        def beyond(node: int) -> tuple[int, ...]:
            stops = node in self._names and (not through_bits or self._is_word(self._names[node]))
            op, args, _ = graph.nodes[node]
            if op == "mux":
                args = (args[0], *(arm for arm in args[1:] if (node, arm) in usage.taken))
            return () if stops else args

        return {
            self._names[node] for node in dependency_order(starts, beyond) if node in self._names
        }


def _unit(name: str) -> str:
    """Return the block of a single bit: by the part of the core, or of the top, that it is in."""
    scopes = name.split(".")[:-1] or ["system"]
    unit = scopes[1] if scopes[0] == "core" and scopes[1:] else scopes[0]
    return f"{unit.rpartition('_')[2]} control"
