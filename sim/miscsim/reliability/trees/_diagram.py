"""The decision diagram of each module: built by OxiDD, then kept as arrays and evaluated."""

import contextlib
import functools
import itertools
import operator
import tempfile
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt
from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import DDMemoryError

from miscsim.base.errors import InputError
from miscsim.base.graph import dependency_order
from miscsim.reliability.trees._circuit import XOR, Circuit, Gate
from miscsim.reliability.trees._order import orders

MAX_NODES = 30_000_000
_TRIAL_NODES = 1 << 19  # what each order may use, before the one that got furthest gets them all
_AT_ONCE = 1 << 22  # numbers in memory during an evaluation, unless one column needs more
_Numbers = npt.NDArray[Any]
ONE, ZERO = 2, 3  # the rows of the constants


class Nodes(NamedTuple):
    """A diagram with a row for each node and, after it, one for its negation.

    Attributes:
        leaves: the circuit's node for each variable, from the top of the diagram down.
        levels: from the bottom up, a variable and the rows that test it.
        high, low: for each row, the row that follows if its variable is true, and if it is false.
        root: the row of the whole function.
    """

    leaves: list[int]
    levels: list[tuple[int, slice]]
    high: _Numbers
    low: _Numbers
    root: int


def too_large(limit: int) -> InputError:
    """Return the error for a diagram that outgrows its limit."""
    return InputError(
        f"the decision diagram needs more than the limit of {limit:,} nodes; simplify the model, "
        "or raise --max-nodes (about 100 bytes each)"
    )


def new_manager(capacity: int, variables: int, kind: Any = BCDDManager) -> Any:
    """Return an OxiDD manager with room for so many nodes."""
    manager = kind(capacity, max(min(capacity // 2, 1 << 21), 16), 1)
    manager.add_vars(variables)
    return manager


class Diagram:
    """The exact probability of a circuit's top, for any probabilities of its events."""

    def __init__(self, circuit: Circuit, max_nodes: int = MAX_NODES) -> None:
        self.circuit, self.max_nodes = circuit, max_nodes
        boundaries = set(circuit.modules)
        self.modules = {
            root: _module(circuit, root, boundaries, max_nodes) for root in circuit.modules
        }
        self.size = sum(len(nodes.high) // 2 - 2 for nodes in self.modules.values())

    def probability(self, events: _Numbers) -> _Numbers:
        """Return it for each column of `events`, which has a row for each of the circuit's."""
        step = max(_AT_ONCE // (2 * self.size + len(events) + 1), 1)
        starts = range(0, events.shape[1], step)
        return np.concatenate([self._probability(events[:, s : s + step]) for s in starts])

    def _probability(self, events: _Numbers) -> _Numbers:
        # Both a probability and its complement are summed from products, so neither loses digits.
        chances = {node: (row, 1 - row) for node, row in enumerate(events, start=1)}
        chances[0] = (np.zeros(events.shape[1]), np.ones(events.shape[1]))
        for root, nodes in self.modules.items():
            rows = np.zeros((len(nodes.high), events.shape[1]), events.dtype)
            rows[ONE] = 1
            for variable, level in nodes.levels:
                true, false = chances[nodes.leaves[variable]]
                high, low = rows.take(nodes.high[level], 0), rows.take(nodes.low[level], 0)
                rows[level] = true * high + false * low
            chances[root] = (rows[nodes.root].copy(), rows[nodes.root ^ 1].copy())
        result: _Numbers = chances[self.circuit.top >> 1][self.circuit.top & 1]
        return result


def _module(circuit: Circuit, root: int, boundaries: set[int], limit: int) -> Nodes:
    def inputs_of(node: int) -> list[int]:
        return circuit.inputs(node) if node == root or node not in boundaries else []

    inputs = {
        node: inputs_of(node) for node in dependency_order([root], lambda n: inputs_of(n)[::-1])
    }
    gates = {node: circuit.gates[node] for node, args in inputs.items() if args}
    args = gates[root].args
    if len(gates) == 1 and gates[root].is_and and len(args) == len(inputs) - 1:
        return _chain(args)
    trials = []
    for order in orders(inputs, root):
        budget = min(_TRIAL_NODES, limit)
        function, progress = _build(gates, order, budget, min(4 * budget, limit))
        if function is not None:
            return as_nodes(function, order)
        trials.append((-progress, order))
    for _, order in sorted(trials) if limit > _TRIAL_NODES else ():
        if (function := _build(gates, order, limit, limit)[0]) is not None:
            return as_nodes(function, order)
    raise too_large(limit)


def _chain(literals: Sequence[int]) -> Nodes:
    """Return the diagram of an AND of leaves, which most modules are."""
    onward, negated = 2 * np.arange(len(literals) + 1), np.array([0, *literals[::-1]]) & 1
    edges = np.where(negated, [[ZERO], [0]], [[0], [ZERO]])
    levels = [(len(literals) - n, slice(2 * n + 2, 2 * n + 4)) for n in range(1, len(onward))]
    high, low = (_with_negations(np.where(each, each, onward)) for each in edges)
    return Nodes([literal >> 1 for literal in literals], levels, high, low, 2 * len(onward))


def _with_negations(rows: _Numbers) -> _Numbers:
    """Return, from what follows each node from the constant on, what follows each row."""
    return np.column_stack([np.append(0, rows), np.append(0, rows) ^ 1]).astype(np.int32).ravel()


def _build(
    gates: Mapping[int, Gate], order: Sequence[int], budget: int, capacity: int
) -> tuple[BCDDFunction | None, int]:
    """Return the last gate's function if it fits, and how many gates did."""
    functions: dict[int, BCDDFunction] = {}
    uses, done = Counter(arg >> 1 for gate in gates.values() for arg in gate.args), 0
    with contextlib.suppress(DDMemoryError):
        manager = new_manager(capacity, len(order))
        functions |= {leaf: manager.var(number) for number, leaf in enumerate(order)}
        for node, gate in gates.items():
            args = [~functions[arg >> 1] if arg & 1 else functions[arg >> 1] for arg in gate.args]
            args.sort(key=lambda each: -(each.node_level() or 0))  # so that it grows upward
            functions[node] = _apply(manager, gate, args)
            if manager.approx_num_inner_nodes() > budget < capacity:
                return None, done
            done += 1
            for arg in gate.args:  # what is dropped can be collected
                uses[arg >> 1] -= 1
                if not uses[arg >> 1]:
                    del functions[arg >> 1]
        return functions[node], done
    return None, done


def _apply(manager: BCDDManager, gate: Gate, args: Sequence[BCDDFunction]) -> BCDDFunction:
    if gate.is_and or gate.least == XOR:
        return functools.reduce(operator.and_ if gate.is_and else operator.xor, args)
    at_least = [manager.true(), *[manager.false()] * gate.least]
    for arg in args:
        at_least[1:] = [arg.ite(fewer, same) for fewer, same in itertools.pairwise(at_least)]
    return at_least[-1]


def as_nodes(function: BCDDFunction, leaves: list[int]) -> Nodes:
    """Return a function's arrays. DDDMP, which lists nodes bottom up, is the fastest way out."""
    header = {}
    with tempfile.TemporaryDirectory(prefix="miscsim-") as folder:
        path = Path(folder) / "diagram"
        function.manager.export_dddmp(path, [function], ascii=True)
        with path.open() as file:
            for line in itertools.takewhile(lambda each: each.strip() != ".nodes", file):
                key, *values = line.split()
                header[key] = values
            next(file)  # the constant
            count = int(header[".nnodes"][0]) - 1
            table = np.zeros((0, 4), np.int32)
            if count:
                table = np.loadtxt(file, np.int32, max_rows=count, ndmin=2)
    edges = np.vstack([[1, 1], table[:, 2:]]).T
    high, low = (_with_negations(2 * np.abs(each) + (each < 0)) for each in edges)
    ends = [0, *(np.flatnonzero(np.diff(table[:, 1])) + 1).tolist(), count] if count else []
    levels = [
        (int(header[".ids"][table[start, 1]]), slice(2 * start + 4, 2 * stop + 4))
        for start, stop in itertools.pairwise(ends)
    ]
    root = int(header[".rootids"][0])
    return Nodes(leaves, levels, high, low, 2 * abs(root) + (root < 0))
