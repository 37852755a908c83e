"""The candidate hardware."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from miscsim.base.errors import suggest
from miscsim.explore.architecture._entries import Copy, Entries, Numbers, check_name
from miscsim.explore.architecture._file import ComponentTable
from miscsim.reliability.model.expressions import TIME, Expression, parse
from miscsim.reliability.model.laws import Reals
from miscsim.reliability.model.values import Scenarios, Values


@dataclass(frozen=True)
class Component:
    """Hardware that is bought if it hosts a leaf.

    Attributes:
        kind: the entry that it is a copy of.
        states: the share of its life in each.
        failures: how often each would happen in its life, were it always able to fail.
        fails_from: the states in which it is able to.
        connects: all that it may be linked to.
        cycle_hz: how fast it cycles, for each of some rising totals of work.
    """

    name: str
    kind: str
    cost: float
    states: dict[str, float]
    failures: dict[str, float]
    fails_from: list[str]
    ports: dict[str, float]
    connects: frozenset[str]
    capacity: dict[str, float]
    max_load: float
    cycle_hz: Callable[[Reals], Reals] | None


def read_components(entries: Entries[ComponentTable], numbers: Numbers) -> dict[str, Component]:
    """Return them by name."""
    return {copy.name: _component(copy, entries, numbers) for copy in entries}


def _component(
    copy: Copy[ComponentTable], entries: Entries[ComponentTable], numbers: Numbers
) -> Component:
    table, key, settings = copy.table, copy.key, entries.settings
    if not table.states:
        raise settings.error(key("states"), 'give its states, as { up = 0.99, down = "rest" }')
    for name in table.failures:
        if check_name(settings, key("failures", name), name) in table.states:
            raise settings.error(key("failures", name), "a state has this name too; rename one")
    for name in table.fails_from or ():
        if name not in table.states:
            remedy = suggest(name, table.states)
            raise settings.error(key("fails_from"), f"'{name}' is no state; {remedy}")
    states = numbers.shares(key("states"), table.states)
    first = next(iter(states))
    if table.failures and not table.fails_from and (len(states) > 2 or states[first] < 0.5):
        remedy = 'name them, as in `fails_from = ["up", "worn"]`'
        raise settings.error(
            key("states"), f"it is unclear in which of these it can fail; {remedy}"
        )
    ports = numbers.named(key("ports"), table.ports)
    for name, count in ports.items():
        if count != int(count):
            raise settings.error(key("ports", name), f"this is {count:g}; give a whole number")
    linked = entries.copies if table.connects is None else table.connects
    return Component(
        name=copy.name,
        kind=str(copy.entry[1]),
        cost=numbers(key("cost"), table.cost),
        states=states,
        failures=numbers.named(key("failures"), table.failures),
        fails_from=table.fails_from or [first],
        ports=ports,
        connects=frozenset(entries.expand(key("connects"), linked)),
        capacity=numbers.named(key("capacity"), table.capacity),
        max_load=math.inf if table.max_load is None else numbers(key("max_load"), table.max_load),
        cycle_hz=None if table.cycle_hz is None else _cycle(copy, table.cycle_hz, numbers),
    )


def _cycle(
    copy: Copy[ComponentTable], given: float | str, numbers: Numbers
) -> Callable[[Reals], Reals]:
    scope, blame = numbers.scope, numbers.scope.blame(copy.key("cycle_hz"))
    work = Expression(TIME)  # the one quantity that `Values` takes as an array
    formula = parse(given, lambda n: work if n == "work" else scope.named(n, blame), blame)
    numbers.used.append(formula)

    def cycle_hz(works: Reals) -> Reals:
        found = np.resize(Values(Scenarios(), works)(formula), len(works))
        if np.isnan(found).any() or (found[1:] > found[:-1] + 1e-12 * abs(found[:-1])).any():
            raise blame("this must be a frequency that never rises with `work`; correct it")
        return found

    return cycle_hz
