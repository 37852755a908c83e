"""Proves a net unbounded, by firings that end with more tokens than they began with and can repeat.

This is Karp and Miller's test, but a timed net cannot fire all that is enabled. So the search takes
only firings that surely have a chance, whatever the clocks show and however many tokens the growing
places have gained. It misses some unbounded nets, which `max_tokens` then stops.
"""

import math
from collections import deque
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

from miscsim.base.errors import InputError
from miscsim.reliability.dynamics._system import TRUE
from miscsim.reliability.dynamics.nets._net import Net, Step
from miscsim.reliability.model.expressions import Expression, combine, names_in
from miscsim.reliability.model.values import Scenarios, Values

_EFFORT = 30_000  # looks at a transition or at an earlier marking
Marking = Mapping[str, float]


class Growth(NamedTuple):
    """Each round of these transitions adds tokens to this place."""

    place: str
    transitions: list[str]


class _Node(NamedTuple):
    marking: Marking
    parent: "_Node | None" = None
    step: Step | None = None


class Numbers:
    """Works formulas out in markings. What depends on more than the given places is NaN.

    A draw counts as 1, which tells a delay that takes some time from one that is 0 or endless.
    """

    def __init__(self) -> None:
        self._reads: dict[Expression, list[str]] = {}
        self._known: dict[tuple[object, ...], float] = {}

    def __call__(self, formula: Expression, marking: Marking) -> float:
        if formula not in self._reads:
            self._reads[formula] = names_in([formula], "variable")
        key = (formula, *map(marking.get, self._reads[formula]))
        if key not in self._known:
            try:
                is_open = None in key
                value = math.nan if is_open else Values(Scenarios())(_at(formula, marking)).item()
            except InputError:
                value = math.nan
            self._known[key] = value
        return self._known[key]


def _at(formula: Expression, marking: Marking) -> Expression:
    if formula.op == "variable":
        return combine("add", marking[formula.value])
    if formula.op == "table":
        return combine("add", max(formula.value))
    if formula.op == "draw":
        return TRUE
    if not formula.uses & {"variable", "draw"}:
        return formula
    return replace(formula, args=tuple(_at(each, marking) for each in formula.args))


def find_growth(net: Net, endings: list[Expression], allowed: Collection[str]) -> Growth | None:
    """Return a proof, if one is near, for a place that is not `allowed` to grow.

    Args:
        endings: conditions that may end a history.
    """
    return _Search(net, endings, allowed).run()


class _Search:
    def __init__(self, net: Net, endings: list[Expression], allowed: Collection[str]) -> None:
        self._net, self._endings, self._allowed = net, endings, allowed
        self._value, self._effort = Numbers(), 0
        self._changes = {step.transition.name: step.changes for step in net.steps}

    def run(self) -> Growth | None:
        if all(sum(self._gains(step, {}).values()) <= 0 for step in self._net.steps):
            return None
        start = {place: self._value(count, {}) for place, count in self._net.marking.items()}
        waiting, seen = deque([_Node(start)]), {tuple(start.values())}
        while waiting and self._effort < _EFFORT:
            node = waiting.popleft()
            for step in self._moves(node.marking, ()):
                gains = self._gains(step, node.marking)
                after = {place: n + gains.get(place, 0) for place, n in node.marking.items()}
                if growth := self._growth(child := _Node(after, node, step)):
                    return growth
                if tuple(after.values()) not in seen:
                    seen.add(tuple(after.values()))
                    waiting.append(child)
        return None

    def _gains(self, step: Step, marking: Marking) -> dict[str, float]:
        changes = self._changes[step.transition.name]
        return {place: self._value(change, marking) for place, change in changes.items()}

    def _growth(self, last: _Node) -> Growth | None:
        """Try each earlier marking that the last one covers."""
        path: list[tuple[Marking, Step]] = []
        node = last
        while node.parent and node.step and self._effort < _EFFORT:
            before, self._effort = node.parent.marking, self._effort + 1
            path.append((before, node.step))
            node = node.parent
            if any(last.marking[place] < tokens for place, tokens in before.items()):
                continue
            growing = [place for place, tokens in before.items() if last.marking[place] > tokens]
            refused = [place for place in growing if place not in self._allowed]
            if refused and all(step in self._moves(marking, growing) for marking, step in path):
                return Growth(refused[0], [step.transition.name for _, step in reversed(path)])
        return None

    def _moves(self, marking: Marking, growing: Collection[str]) -> list[Step]:
        """Return what has a chance to fire next, also with any more tokens in `growing`."""
        fixed = {place: tokens for place, tokens in marking.items() if place not in growing}
        self._effort += len(self._net.steps)
        if any(self._value(each, fixed) != 0 for each in self._endings):
            return []
        states = [(step, self._is_armed(step, marking, fixed)) for step in self._net.steps]
        rivals = [step for step, armed in states if armed is not False]
        sure = [step for step, armed in states if armed and self._is_lively(step, fixed)]
        if immediate := [step.transition.priority for step in rivals if step.is_immediate]:
            return [step for step in sure if step.transition.priority == max(immediate)]
        delays = [step.transition.delay for step in rivals if step.transition.delay]
        has_time = all(self._value(delay, fixed) > 0 for delay in delays)
        return [step for step in sure if (has_time if step.transition.rate else len(delays) == 1)]

    def _is_armed(self, step: Step, marking: Marking, fixed: Marking) -> bool | None:
        """Return None if that depends on more than the `fixed` places."""
        gains, answers = self._gains(step, fixed), list[bool | None]()
        for place, count in step.inputs.items():
            needed = self._value(count, fixed)
            if marking[place] < needed and place in fixed:
                return False
            answers.append(marking[place] >= needed or None)
        limits = [(place, self._value(n, fixed) - 1) for place, n in step.inhibitors.items()]
        limits += [
            (place, self._value(self._net.capacities[place], fixed) - gains[place])
            for place in step.outputs
            if place in self._net.capacities
        ]
        for place, most in limits:
            if marking[place] > most:
                return False
            answers.append((place in fixed and marking[place] <= most) or None)
        if (guard := self._value(step.transition.guard, fixed)) == 0:
            return False
        is_sound = all(gain % 1 == 0 for gain in gains.values()) and not math.isnan(guard)
        return (all(answers) and is_sound) or None

    def _is_lively(self, step: Step, fixed: Marking) -> bool:
        """Whether it can fire, once it is armed and nothing else comes first."""
        each = step.transition
        numbers = (number for number in (each.rate, each.weight, each.pace) if number)
        ends = not each.delay or 0 <= self._value(each.delay, fixed) < math.inf
        return ends and all(0 < self._value(number, fixed) < math.inf for number in numbers)
