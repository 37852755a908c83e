"""What a wrong bit changes within its cycle: the Boolean difference of the dataflow graph."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

from miscsim.engines import Design
from miscsim.faults import Integers
from miscsim.reliability.flow._golden import GoldenFlow, Values

# What becomes of an error: it reaches the result, derails the program, is seen by a checker,
# raises the alarm by itself, or may be seen for its value although its parity is right.
WRONG, LOST, SEEN, ALARM, SUSPECT = FLAGS = (1, 2, 4, 8, 16)
PROGRAM_COUNTER = "core.pc"
_ADDRESS = 0xFFFF


class Probe(NamedTuple):
    """A node, and the ways in which it is disturbed: each mask inverts some of its bits."""

    element: str
    node: int
    masks: Integers


class Change(NamedTuple):
    """The stored bits that are wrong after the clock edge, by mask and cycle."""

    target: str
    words: Any  # of a memory, or 0
    bits: Integers


class Effect(NamedTuple):
    """Everything that a probe changes, by mask and cycle.

    Attributes:
        flags: what is certain without looking at later cycles.
        wires: for each named node that it changes, in which cycles.
    """

    flags: npt.NDArray[np.uint8]
    changes: list[Change]
    wires: dict[int, npt.NDArray[np.bool_]]


class Prober:
    """Disturbs nodes. An objection of the checker is noted, but it does not act on the design."""

    def __init__(self, golden: GoldenFlow, design: Design) -> None:
        self._golden, graph = golden, golden.graph
        self._objection = graph.origin(design.detected) if design.detected else -1
        outputs = {design.done: WRONG, design.alarm: ALARM, design.recovered: SEEN}
        outputs |= dict.fromkeys(design.surroundings.reads if design.surroundings else (), WRONG)
        self._outputs = {graph.named[name]: flag for name, flag in outputs.items() if name}
        addresses = golden.trace.values[PROGRAM_COUNTER] & _ADDRESS
        self._known_steps = np.unique(addresses[:-1] << 16 | addresses[1:])
        self._cones: dict[int, list[int]] = {}

    def effect(self, probe: Probe, cycles: Integers, right: Values) -> Effect:
        """Return what the probe changes, given the right value of each node in these cycles."""
        graph, shape = self._golden.graph, (len(probe.masks), len(cycles))
        wrong = {probe.node: np.broadcast_to(right[probe.node] ^ probe.masks[:, None], shape)}
        flags, wires = np.zeros(shape, np.uint8), {}
        for node in self._cone(probe.node):
            op, args, _ = graph.nodes[node]
            if wrong.keys().isdisjoint(args):
                continue
            value = self._golden.apply(node, [wrong.get(a, right[a]) for a in args], cycles)
            if op in ("wire", "eq"):  # where a disturbance most often ends
                differs = (value != right[node]).any(axis=0)
                if not differs.any():
                    continue
                wires[node] = differs
            wrong[node] = value
        for node, flag in (self._outputs | {self._objection: SEEN}).items():
            if node in wrong:
                flags[wrong[node] != right[node]] |= flag
        counter = graph.next_values[PROGRAM_COUNTER]
        if counter in wrong:  # a step that the program also takes by itself is a wrong decision
            steps = (
                right[graph.named[PROGRAM_COUNTER]] << 16 & _ADDRESS << 16
                | wrong[counter] & _ADDRESS
            )
            strays = (wrong[counter] ^ right[counter]) & _ADDRESS != 0
            flags[strays] |= np.where(
                np.isin(steps[strays], self._known_steps), WRONG, LOST
            ).astype(np.uint8)
        return Effect(flags, list(self._changes(cycles, right, wrong, shape)), wires)

    def _cone(self, start: int) -> Sequence[int]:
        if start not in self._cones:
            reached, cone = {start} - {self._objection}, []
            for node, (_, args, _) in enumerate(self._golden.graph.nodes):
                if not reached.isdisjoint(args):
                    cone.append(node)
                    reached |= {node} - {self._objection}
            self._cones[start] = cone
        return self._cones[start]

    def _changes(
        self, cycles: Integers, right: Values, wrong: Mapping[int, Any], shape: tuple[int, int]
    ) -> Iterator[Change]:
        graph = self._golden.graph
        for register, node in graph.next_values.items():
            if node in wrong:
                yield Change(register, 0, wrong[node] ^ right[node])
        for memory, port in graph.writes.items():
            if wrong.keys().isdisjoint(port):
                continue
            meant, done = (
                [np.broadcast_to(values.get(node, right[node]), shape) for node in port]
                for values in (right, wrong)
            )
            for address, other in ((meant[1], True), (done[1], done[1] != meant[1])):
                old = self._golden.memories[memory].read(address, cycles)
                ends = [
                    np.where((on != 0) & (at == address), new, old) for on, at, new in (meant, done)
                ]
                yield Change(memory, address, (ends[0] ^ ends[1]) * other)
