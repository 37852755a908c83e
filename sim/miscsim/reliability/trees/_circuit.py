"""A fault tree as a simplified circuit, split into modules that share no event.

A literal is twice the number of a node, plus 1 if it is negated. Node 0 is false, and the events
follow it. An OR is a negated AND of negations.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from miscsim.base.graph import dependency_order
from miscsim.reliability.trees._tree import FaultTree, Formula

FALSE, TRUE = 0, 1
XOR = 0  # as `Gate.least`


class Gate(NamedTuple):
    """Holds if at least so many of its literals do."""

    least: int
    args: tuple[int, ...]

    @property
    def is_and(self) -> bool:
        """Whether it needs them all."""
        return self.least == len(self.args)


class Circuit:
    """The logic below one gate of a tree whose events are independent.

    Attributes:
        events: the name of each event, from node 1 on.
        top: the literal of that gate.
        modules: the gates below which nothing is used elsewhere, each after those below it.
        coherent: whether no failure can make the top gate false.
    """

    def __init__(self, tree: FaultTree, top: str, simplify: bool = True) -> None:
        names = tree.reached_from(top)
        self.events = [name for name in names if name in tree.events]
        self.gates: dict[int, Gate] = {}
        self._known: dict[Gate, int] = {}
        literals = {name: 2 * node for node, name in enumerate(self.events, start=1)}
        literals |= {name: int(value) for name, value in tree.houses.items()}
        for name in names:
            if name in tree.gates:
                literals[name] = self._literal(tree.gates[name], literals)
        self.top = literals[top]
        self.coherent = self._is_coherent()
        if simplify:
            self._flatten()
            self._group_companions()
        self.modules = self._modules() if simplify else self.below()[-1:]

    def inputs(self, node: int) -> list[int]:
        """Return the nodes that a node reads."""
        return [arg >> 1 for arg in self.gates[node].args] if node in self.gates else []

    def below(self) -> list[int]:
        """Return the gates that the top depends on, each after its own."""
        order = dependency_order([self.top >> 1], self.inputs)
        return [node for node in order if node in self.gates]

    def _literal(self, formula: Formula | str | bool, literals: dict[str, int]) -> int:
        if not isinstance(formula, Formula):
            return literals[formula] if isinstance(formula, str) else int(formula)
        args = [self._literal(each, literals) for each in formula.args]
        match formula.op:
            case "and" | "nand":
                return self._all(args) ^ (formula.op == "nand")
            case "or" | "nor" | "not":
                return self._all(arg ^ 1 for arg in args) ^ (formula.op == "or")
            case "imply":
                return self._all([args[0], args[1] ^ 1]) ^ 1
            case "xor" | "iff":
                return self._odd(args) ^ (formula.op == "iff")
        return self._at_least(formula.least - args.count(TRUE), [a for a in args if a > TRUE])

    def _all(self, literals: Iterable[int]) -> int:
        args = dict.fromkeys(arg for arg in literals if arg != TRUE)
        if FALSE in args or any(arg ^ 1 in args for arg in args):
            return FALSE
        return self._gate(len(args), [*args]) if len(args) > 1 else next(iter(args), TRUE)

    def _odd(self, literals: Sequence[int]) -> int:
        counts = Counter(arg & ~1 for arg in literals if arg > TRUE)
        args = [arg for arg, count in counts.items() if count % 2]
        negated = sum(literals) & 1
        return (self._gate(XOR, args) if len(args) > 1 else next(iter(args), FALSE)) ^ negated

    def _at_least(self, least: int, args: Sequence[int]) -> int:
        if not 0 < least <= len(args):
            return int(least <= 0)
        if least == 1:
            return self._all(arg ^ 1 for arg in args) ^ 1
        return self._all(args) if least == len(args) else self._gate(least, args)

    def _gate(self, least: int, args: Sequence[int]) -> int:
        """Return the literal of a gate, which is made only if there is no equal one."""
        key = Gate(least, tuple(sorted(args)))
        if key not in self._known:
            self._known[key] = self._new(Gate(least, tuple(args)))
        return self._known[key]

    def _new(self, gate: Gate) -> int:
        node = 1 + len(self.events) + len(self.gates)
        self.gates[node] = gate
        return 2 * node

    def _is_coherent(self) -> bool:
        def inputs(literal: int) -> list[int]:
            least, args = self.gates.get(literal >> 1, (1, ()))
            signs = (0, 1) if least == XOR else (literal & 1,)
            return [arg ^ sign for arg in args for sign in signs]

        reached = dependency_order([self.top], inputs)
        return not any(each & 1 and 0 < each >> 1 <= len(self.events) for each in reached)

    def _flatten(self) -> None:
        """Merge each AND into the AND above it, if no other gate uses it."""
        order = self.below()
        uses = Counter(each for node in order for each in self.inputs(node))
        merged = set()
        for node in reversed(order):
            if node in merged or not self.gates[node].is_and:
                continue
            args, waiting = dict[int, None](), [*self.gates[node].args[::-1]]
            while waiting:
                arg = waiting.pop()
                inner = None if arg & 1 else self.gates.get(arg >> 1)
                if inner and inner.is_and and uses[arg >> 1] == 1:
                    merged.add(arg >> 1)
                    waiting += inner.args[::-1]
                else:
                    args[arg] = None
            self.gates[node] = Gate(len(args), tuple(args))

    def _group_companions(self) -> None:
        """Make one gate of the events and modules that always stand in the same ANDs."""
        users: dict[int, list[int]] = defaultdict(list)
        for node in self.below():
            for arg in self.gates[node].args:
                users[arg].append(node)
        modules, companions = set(self._modules()), defaultdict(list)
        for arg, nodes in users.items():
            alone = (arg >> 1 in modules or arg >> 1 not in self.gates) and arg ^ 1 not in users
            if alone and all(self.gates[node].is_and for node in nodes):
                companions[tuple(nodes)].append(arg)
        for parents, args in companions.items():
            if len(args) > 1 and (len(parents) > 1 or len(args) < self.gates[parents[0]].least):
                renamed = dict.fromkeys(args, self._new(Gate(len(args), tuple(args))))
                for node in parents:
                    rest = dict.fromkeys(renamed.get(arg, arg) for arg in self.gates[node].args)
                    self.gates[node] = Gate(len(rest), tuple(rest))

    def _modules(self) -> list[int]:
        """Dutuit and Rauzy (1996): a walk meets all below a module while it is in that module."""
        first: dict[int, int] = {}
        last: dict[int, int] = {}
        left: dict[int, int] = {}
        stack, clock = [(self.top >> 1, False)], 0
        while stack:
            (node, leaving), clock = stack.pop(), clock + 1
            last[node] = clock
            if leaving:
                left[node] = clock
            elif node not in first:
                first[node] = clock
                stack += [(node, True), *((each, False) for each in self.inputs(node))]
        modules = []
        earliest, latest = dict(first), dict(last)
        for node in (each for each in left if each in self.gates):
            start = min(earliest[each] for each in self.inputs(node))
            end = max(latest[each] for each in self.inputs(node))
            if first[node] < start and end < left[node]:
                modules.append(node)
            earliest[node], latest[node] = min(start, first[node]), max(end, last[node])
        return modules
