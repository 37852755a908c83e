"""Joins the tables of all functions into one circuit, from the hosts to the top function."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from miscsim.base.errors import suggest
from miscsim.explore.architecture._circuit import Circuit, Program, Truth
from miscsim.explore.architecture._completeness import Prover
from miscsim.explore.architecture._components import Component
from miscsim.explore.architecture._conditions import Signals, either
from miscsim.explore.architecture._entries import Numbers
from miscsim.explore.architecture._functions import Function
from miscsim.explore.architecture._tables import Tables


class OfHost(NamedTuple):
    """An input: a leaf's host is in this state, or fails in this way."""

    leaf: str
    word: str


class InMode(NamedTuple):
    """An input: one of `Behaviour.modes` comes out so."""

    draw: str
    mode: str


@dataclass(frozen=True)
class Behaviour:
    """What the top function does.

    Attributes:
        program: tells when it is in each of `states`, emits each of `events`, and emits none.
        modes: the shares of each independent draw of an operating mode.
    """

    program: Program
    states: list[str]
    events: list[str]
    modes: dict[str, dict[str, float]]


def join_tables(
    functions: Mapping[str, Function],
    components: Mapping[str, Component],
    switches: Mapping[str, Mapping[str, bool]],
    tables: Tables,
    numbers: Numbers,
) -> Behaviour:
    """Check every table, and return the top function's behaviour."""
    circuit, prover = Circuit(), Prover(tables)
    modes, true = _Modes(functions, circuit, numbers), circuit.true
    positions = {
        name: Signals({word: true if chosen else ~true for word, chosen in each.items()})
        for name, each in switches.items()
    }
    signals: dict[str, Signals] = {}
    for name, function in functions.items():
        hosts = [components[host] for host in function.hosts]
        children = {child: signals[child] for child in function.children}
        children |= {"host": _host(function, components, circuit, tables)} if hosts else {}
        others = {n: each for n, each in positions.items() if speaks_of(function, n)}
        if speaks_of(function, "mode") and modes.of(name):
            others["mode"] = Signals(modes.of(name))
        signals[name] = tables.decide(function, children, others, true).signals
        prover.check(function, hosts, children, others)
    modes.refuse_unused()
    top = signals[[*functions][-1]]
    program = circuit.program([*top.states.values(), *top.events.values(), top.quiet])
    return Behaviour(program, [*top.states], [*top.events], modes.draws)


def speaks_of(function: Function, subject: str) -> bool:
    """Tell whether a row of its tables asks about something."""
    rows = function.source.table.states + function.source.table.events
    return any(re.search(rf"(?<![\w.]){subject}\s*\.", row) for row in rows)


def host_does(
    host: Component | None,
    word: str,
    states: Mapping[str, Mapping[str, Truth]],
    failures: Mapping[tuple[str, str], Truth],
    true: Truth,
) -> Truth:
    """Return an `OfHost`, from when each component is in each state, and when each failure is due.

    The state is that before the failure, and a component that is already down emits nothing.
    """
    if host is None:
        return true if word == "absent" else ~true
    if (host.name, word) in failures:
        able = either((states[host.name][state] for state in host.fails_from), true)
        return failures[host.name, word] & able
    return states[host.name][word] if word in host.states else ~true


def _host(
    leaf: Function, components: Mapping[str, Component], circuit: Circuit, tables: Tables
) -> Signals:
    """It may be asked for the failures of any component, so that leaves can share a table."""
    hosts = [components[name] for name in leaf.hosts]
    states = [state for host in hosts for state in host.states] + ["absent"] * (not leaf.required)
    failures = [failure for host in hosts for failure in host.failures]
    for word in failures:
        if word in states:
            problem = f"'{word}' is a state of one of these, and a failure of another; rename one"
            raise tables.settings.error(leaf.source.key("hosts"), problem)
    others = (way for each in components.values() for way in each.failures if way not in states)
    return Signals.of(
        {word: circuit.input(OfHost(leaf.name, word)) for word in states},
        dict.fromkeys(others, ~circuit.true)
        | {word: circuit.input(OfHost(leaf.name, word)) for word in failures},
        circuit.true,
    )


class _Modes:
    """Passes operating modes down the hierarchy, to the functions that ask for them."""

    def __init__(
        self, functions: Mapping[str, Function], circuit: Circuit, numbers: Numbers
    ) -> None:
        self._functions, self._circuit, self._numbers = functions, circuit, numbers
        self._error = numbers.scope.settings.error
        self._known: dict[str, dict[str, Truth]] = {}
        self.draws: dict[str, dict[str, float]] = {}

    def of(self, name: str) -> dict[str, Truth]:
        """Return when a function is in each of its modes."""
        if name not in self._known:
            self._known[name] = self._work_out(self._functions[name])
        return self._known[name]

    def refuse_unused(self) -> None:
        """Refuse keys about modes that no table depends on."""
        for name, function in self._functions.items():
            for field in ("modes", "modes_by_parent", "mode_from"):
                if field in function.source.written and name not in self._known:
                    problem = f"no row of {name}, or below it, asks for this `mode`; remove it"
                    raise self._error(function.source.key(field), problem)

    def _work_out(self, function: Function) -> dict[str, Truth]:
        table, key = function.source.table, function.source.key
        if table.modes is not None:
            for field in ("modes_by_parent", "mode_from"):
                if field in function.source.written:
                    raise self._error(key(field), "`modes` is given too; keep one")
            return self._draw(function.name, self._numbers.shares(key("modes"), table.modes))
        above, by_parent = self._above(function), table.modes_by_parent
        if by_parent is None:
            return above
        modes: dict[str, Truth] = {}
        for outer in [*by_parent, *above]:
            if outer not in above:
                remedy = suggest(outer, above, None if above else "give `modes` to one above it")
                raise self._error(key("modes_by_parent", outer), f"its parent lacks this; {remedy}")
            if outer not in by_parent:
                raise self._error(
                    key("modes_by_parent"), f"its parent's '{outer}' is missing; add it"
                )
        for outer, given in by_parent.items():
            shares = self._numbers.shares(key("modes_by_parent", outer), given)
            for mode, when in self._draw(f"{function.name}.{outer}", shares).items():
                modes[mode] = modes.get(mode, ~self._circuit.true) | above[outer] & when
        return modes

    def _above(self, function: Function) -> dict[str, Truth]:
        chosen, parents = function.source.table.mode_from, function.parents
        if chosen is not None and chosen not in parents:
            remedy = suggest(chosen, parents, None if parents else "remove this")
            problem = f"{chosen} is no parent of {function.name}; {remedy}"
            raise self._error(function.source.key("mode_from"), problem)
        offered = [self.of(parent) for parent in ([chosen] if chosen else parents)]
        if any(each != offered[0] for each in offered):
            problem = f"the parents of {function.name} ({', '.join(parents)}) differ in their modes"
            raise self._error(function.source.entry, f"{problem}; choose one with `mode_from`")
        return offered[0] if offered else {}

    def _draw(self, name: str, shares: dict[str, float]) -> dict[str, Truth]:
        self.draws[name] = shares
        return {mode: self._circuit.input(InMode(name, mode)) for mode in shares}
