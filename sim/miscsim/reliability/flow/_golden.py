"""The value of every node of a dataflow graph in the run without faults."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from miscsim.base.errors import InputError
from miscsim.base.graph import dependency_order
from miscsim.engines import Design, Trace
from miscsim.faults import Element, Integers, Kind
from miscsim.reliability.flow._dataflow import OPERATIONS, Dataflow

Values = dict[int, Any]  # by node: an array over cycles, or one number
PIECE = 1024  # cycles that are worked on at once


class History:
    """What each word of a memory held in each cycle. `writes` has their cycles and words."""

    def __init__(self, initial: Integers, cycles: int, log: Integers) -> None:
        """`log` has the cycle, the address and the data of each write as a column."""
        self._initial, self._span = np.append(initial, 0), cycles + 1
        self.writes = (log[0], log[1])
        keys = log[1] * self._span + log[0]
        order = np.argsort(keys)
        self._keys, self._data = np.append(-1, keys[order]), np.append(0, log[2][order])

    def read(self, address: Integers, cycle: Integers) -> Integers:
        """Return the words at the start of a cycle. Outside the memory they are 0."""
        first = self._initial.take(address, mode="clip")
        if len(self._keys) == 1:
            return first
        last = np.searchsorted(self._keys, address * self._span + cycle) - 1
        return np.where(self._keys[last] >= address * self._span, self._data[last], first)


class GoldenFlow:
    """A graph with the registers and memories of a run.

    Attributes:
        cycles: in how many a fault can strike.
    """

    def __init__(
        self, graph: Dataflow, design: Design, elements: Mapping[str, Element], trace: Trace
    ) -> None:
        self.graph, self.trace, self.cycles = graph, trace, trace.cycles
        # The trace lacks this input, so what depends on it cannot be checked.
        self._driven = graph.named[design.surroundings.drives] if design.surroundings else None
        initial = {
            name: np.array(design.images.get(name, [0] * len(element.words)), dtype=np.int64)
            for name, element in elements.items()
            if element.kind is Kind.MEMORY
        }
        logs = {name: np.zeros((3, 0), np.int64) for name in initial}
        self.memories = {name: History(initial[name], self.cycles, logs[name]) for name in initial}
        # The writes follow from the registers and the program alone, as `check` confirms.
        for start in range(0, self.cycles, 16 * PIECE):
            cycles = np.arange(start, min(start + 16 * PIECE, self.cycles))
            values = self.values(cycles)
            for name, port in graph.writes.items():
                enable, *rest = np.broadcast_arrays(*(values[node] for node in port), cycles)
                log = np.array([cycles, *rest[:2]])[:, enable != 0]
                logs[name] = np.hstack([logs[name], log])
        self.memories = {name: History(initial[name], self.cycles, logs[name]) for name in initial}
        self._check_memories()

    def values(self, cycles: Integers) -> Values:
        """Return every node's values. Each input of the design, reset too, counts as 0."""
        values: Values = {}
        for number, (op, args, detail) in enumerate(self.graph.nodes):
            if op in ("const", "input"):
                values[number] = np.int64(detail if op == "const" else 0)
            elif op == "register":
                values[number] = self.trace.values[detail][cycles]
            else:
                values[number] = self.apply(number, [values[each] for each in args], cycles)
        return values

    def apply(self, node: int, args: list[Any], cycles: Integers) -> Any:
        """Return the value of a node that has arguments."""
        op, _, detail = self.graph.nodes[node]
        if op == "read":
            return self.memories[detail].read(args[0], cycles)
        return np.asarray(OPERATIONS[op](*args), dtype=np.int64)

    def check(self, cycles: Integers, values: Values) -> None:
        """Refuse a graph that does not give the next state and the outputs that the engine had."""
        nodes = self.graph.nodes
        for name, wanted in self.trace.values.items():
            node, later = self.graph.next_values.get(name), cycles + 1
            if node is None:
                node, later = self.graph.named[name], cycles
            if ((values[node] != wanted.take(later, mode="clip")) & (later <= self.cycles)).any():
                cone = dependency_order([node], lambda each: nodes[each].args)
                if self._driven not in cone:
                    raise _disagrees(name)

    def _check_memories(self) -> None:
        for name, wanted in self.trace.memories.items():
            words = np.arange(len(wanted))
            if (self.memories[name].read(words, np.array(self.cycles)) != wanted).any():
                raise _disagrees(name)


def _disagrees(name: str) -> InputError:
    return InputError(
        f"pyverilog's dataflow gives another {name} than the simulation does, so no information "
        "flow can be derived from this Verilog; use a campaign's figures"
    )
