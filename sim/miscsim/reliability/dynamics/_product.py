"""The reachable parallel product of some automata, as an explicit graph."""

import itertools
import math
import operator
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from miscsim.reliability.dynamics._automata import Arc
from miscsim.reliability.model.expressions import Blame, Expression, names_in, within

Modes = tuple[int, ...]
_State = TypeVar("_State", bound=Hashable)
_PYTHON_NAMES = {
    "not": "not_",
    "eq": "eq",
    "df": "ne",
    "lt": "lt",
    "leq": "le",
    "gt": "gt",
    "geq": "ge",
}
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "add": lambda *terms: sum(terms),
    "sub": lambda first, *rest: first - sum(rest),
    "mul": lambda *factors: math.prod(factors),
    "and": lambda *each: all(each),
    "or": lambda *each: any(each),
}
_OPERATIONS |= {op: getattr(operator, name) for op, name in _PYTHON_NAMES.items()}


@dataclass(frozen=True)
class Graph(Generic[_State]):
    """States in the order in which they were reached.

    Attributes:
        starts: how many of the first states are initial.
        arcs: for each state, the event and the target's position of each arc that leaves it.
    """

    states: list[_State]
    starts: int
    arcs: list[list[tuple[str, int]]]


@dataclass(frozen=True)
class Limit:
    """How many states a graph may have."""

    states: int
    blame: Blame

    def check(self, count: int, what: str) -> None:
        """Refuse more. `{}` in `what` becomes the limit."""
        if count > self.states:
            remedy = "merge modes, leave automata out, or raise max_states"
            raise self.blame(f"{what.format(f'more than {self.states:,}')}; {remedy}")


def explore(
    initial: Iterable[_State],
    successors: Callable[[_State], Iterable[tuple[str, _State]]],
    admit: Callable[[_State, int], None],
) -> Graph[_State]:
    """Search breadth first. `admit` sees each new state, and how many there then are."""
    states: list[_State] = []
    positions: dict[_State, int] = {}

    def position(state: _State) -> int:
        if state not in positions:
            positions[state] = len(states)
            states.append(state)
            admit(state, len(states))
        return positions[state]

    starts = len({position(state) for state in initial})
    arcs = [  # `states` grows meanwhile
        [*dict.fromkeys((event, position(target)) for event, target in successors(state))]
        for state in states
    ]
    return Graph(states, starts, arcs)


class ModeTest:
    """Tells what a condition is, given only the variables `names`: None if those do not decide."""

    def __init__(self, condition: Expression, names: Sequence[str]) -> None:
        self._parts = within([condition])
        used = names_in([condition], "variable")
        self._used = {name: position for position, name in enumerate(names) if name in used}
        self._known: dict[Modes, bool | None] = {}

    def __call__(self, state: Modes) -> bool | None:
        own = tuple(state[position] for position in self._used.values())
        if own not in self._known:
            self._known[own] = self._work_out(dict(zip(self._used, own, strict=True)))
        return self._known[own]

    def _work_out(self, given: dict[str, int]) -> bool | None:
        values: dict[Expression, float | None] = {}
        for each in self._parts:
            args, value = [values[arg] for arg in each.args], None
            if each.op in ("float", "variable"):
                value = each.value if each.op == "float" else given.get(each.value)
            elif each.op in _OPERATIONS and None not in args:
                value = _OPERATIONS[each.op](*args)
            elif each.op == "and" and 0 in args:
                value = False
            elif each.op == "or" and any(args):
                value = True
            values[each] = value
        return None if value is None else bool(value)


def product(initial: dict[str, list[int]], arcs: list[Arc], limit: Limit) -> Graph[Modes]:
    """Return the modes that the automata may reach together, from their possible first ones.

    An arc is left out only where the modes alone rule its guard out. So the graph has all that a
    history can do, and may have more. An arc without an event bears its transition's name.
    """
    names = [*initial]
    events: dict[tuple[str, bool], dict[int, list[tuple[Arc, ModeTest]]]] = {}
    for arc in arcs:
        owners = events.setdefault((arc.alone.name, bool(arc.alone.event)), {})
        guard = ModeTest(arc.alone.guard, names)
        owners.setdefault(names.index(arc.automaton), []).append((arc, guard))

    def successors(state: Modes) -> Iterator[tuple[str, Modes]]:
        for (event, _), owners in events.items():
            ways = [
                dict.fromkeys(
                    state[owner] if target is None else target
                    for arc, guard in own
                    if state[owner] in arc.origins and guard(state) is not False
                    for target in arc.targets
                )
                for owner, own in owners.items()
            ]
            for targets in itertools.product(*ways):
                after = [*state]
                for owner, target in zip(owners, targets, strict=True):
                    after[owner] = target
                yield event, tuple(after)

    return explore(
        itertools.product(*initial.values()),
        successors,
        lambda _, count: limit.check(count, "the product of the automata has {} states"),
    )
