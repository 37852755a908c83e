"""What each element changes, in each cycle of each instruction."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from miscsim.faults import Integers
from miscsim.reliability.flow._dataflow import Dataflow
from miscsim.reliability.flow._effects import Effect, Probe
from miscsim.reliability.flow._golden import Values

OUTSIDE = "outputs'"


@dataclass
class Usage:
    """What holds for one kind of cycle, in some of the times that it runs.

    Attributes:
        reaches: for each element, those that it changes. A `'` marks what is stored at the clock
            edge, and `OUTSIDE` stands for the design's outputs.
        written: the registers and memories that do not merely keep their contents.
        taken: each multiplexer's node with each argument that it passes on.
    """

    reaches: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    written: set[str] = field(default_factory=set)
    taken: set[tuple[int, int]] = field(default_factory=set)


class Observer:
    """Gathers the usage of each kind, given the kind of each cycle and the elements by node."""

    def __init__(self, graph: Dataflow, names: Mapping[int, str], kinds: Integers) -> None:
        self._graph, self._names, self._kinds = graph, names, kinds
        self.usage = [Usage() for _ in range(kinds.max() + 1)]

    def note_run(self, right: Values, cycles: Integers) -> None:
        """Note what the run itself writes, and which way its multiplexers are set."""
        graph = self._graph
        writes = {n: right[node] != right[graph.named[n]] for n, node in graph.next_values.items()}
        writes |= {name: right[port.enable] != 0 for name, port in graph.writes.items()}
        for name, when in writes.items():
            for usage in self._during(when, cycles):
                usage.written.add(name)
        for node, (op, args, _) in enumerate(graph.nodes):
            for level, arm in zip((True, False), args[1:], strict=True) if op == "mux" else ():
                for usage in self._during((right[args[0]] != 0) == level, cycles):
                    usage.taken.add((node, arm))

    def note_effect(self, probe: Probe, effect: Effect, cycles: Integers) -> None:
        """Note what a probe of single bits changes."""
        changed: dict[str, Any] = {OUTSIDE: effect.flags.any(axis=0)}
        changed |= {self._names[n]: when for n, when in effect.wires.items() if n in self._names}
        for target, _, bits in effect.changes:
            changed[f"{target}'"] = changed.get(f"{target}'", False) | bits.any(axis=0)
            if target == probe.element and probe.node in self._names:
                for usage in self._during((bits != probe.masks[:, None]).any(axis=0), cycles):
                    usage.written.add(target)
        for name, when in changed.items():
            for usage in self._during(when, cycles):
                usage.reaches[probe.element].add(name)

    def _during(self, when: Any, cycles: Integers) -> list[Usage]:
        kinds = self._kinds[cycles[when & (cycles < len(self._kinds))]]
        return [self.usage[kind] for kind in np.flatnonzero(np.bincount(kinds))]
