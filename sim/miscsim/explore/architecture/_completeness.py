"""Proves that a function's tables decide every case, and that each row decides some."""

import functools
import operator
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from oxidd.bcdd import BCDDManager
from oxidd.util import DDMemoryError

from miscsim.explore.architecture._circuit import Truth
from miscsim.explore.architecture._components import Component
from miscsim.explore.architecture._conditions import Signals, either, first_of
from miscsim.explore.architecture._functions import Function
from miscsim.explore.architecture._tables import Tables

_NODES, _CACHED = 1 << 22, 1 << 17


class Prover:
    """Takes the children to be independent, so that a table suits any design."""

    def __init__(self, tables: Tables) -> None:
        self._tables, self._manager = tables, BCDDManager(_NODES, _CACHED, 1)
        self._true, self._used = self._manager.true(), 0

    def check(
        self,
        function: Function,
        hosts: Sequence[Component],
        children: Mapping[str, Signals],
        others: Mapping[str, Signals],
    ) -> None:
        """Refuse tables with a gap, or with a row that has no effect. Only names are read."""
        self._used, error = 0, self._tables.settings.error
        try:
            settings = {name: Signals(self._one_of(each.states)) for name, each in others.items()}
            free = {name: self._child(each) for name, each in children.items() if not hosts}
            free |= {"host": self._host(function, hosts, children["host"])} if hosts else {}
            decided = self._tables.decide(function, free, settings, self._true)
        except DDMemoryError:
            remedy = "split it into smaller functions, or put related children next to each other"
            raise error(function.source.entry, f"its tables are too intricate; {remedy}") from None
        if hosts:
            self._check_absence(function, hosts, free["host"], decided.signals.states)
        for table, (*rows, gap) in decided.rows.items():
            if gap.satisfiable():
                case = _example(gap, free | settings, table == "events")
                problem = f"the table of {table} of {function.name} has no row for {case}"
                last = "nothing" if table == "events" else "STATE"
                remedy = f'add one, or end it with "otherwise -> {last}"'
                raise error(function.source.key(table), f"{problem}; {remedy}")
            # Copies of a table may well differ in what they meet, so only its own entry is judged.
            own = function.source.key(table)[:2] == function.source.entry
            for number, text in enumerate(getattr(function.source.table, table) if own else ()):
                if not rows[number].satisfiable() and not text.lstrip().startswith("otherwise"):
                    problem = "this row never decides: it cannot hold, or rows above it come first"
                    raise error(function.source.key(table, number), f"{problem}; move or remove it")

    def _check_absence(
        self, leaf: Function, hosts: Iterable[Component], host: Signals, states: Mapping[str, Truth]
    ) -> None:
        """A row such as "otherwise -> up" would make what is not bought work for ever."""
        if leaf.required or any(re.search(r"\babsent\b", row) for row in leaf.source.table.states):
            return
        sound = either((host.states[each.fails_from[0]] for each in hosts), self._true)
        for name, when in states.items():
            if (when & sound).satisfiable() and (when & host.states["absent"]).satisfiable():
                problem = f"if {leaf.name} is left out it would be '{name}', as on a sound host"
                remedy = 'begin with a row "host.absent -> STATE"'
                raise self._tables.settings.error(leaf.source.key("states"), f"{problem}; {remedy}")

    def _one_of(self, names: Collection[Any]) -> dict[Any, Truth]:
        start, self._used = self._used, self._used + len(names) - 1
        self._manager.add_vars(max(self._used - self._manager.num_vars(), 0))
        variables = map(self._manager.var, range(start, self._used))
        return dict(zip(names, first_of(variables, self._true), strict=True))

    def _child(self, child: Signals) -> Signals:
        states, events = self._one_of(child.states), self._one_of([None, *child.events])
        return Signals(states, {name: events[name] for name in child.events}, events[None])

    def _host(self, leaf: Function, hosts: Iterable[Component], names: Signals) -> Signals:
        """A host fails only in the ways that it has, and from the states that allow it."""
        cases = dict.fromkeys(
            (state, failure)
            for host in hosts
            for state in host.states
            for failure in [None, *(host.failures if state in host.fails_from else ())]
        )
        when = self._one_of([*cases, *[("absent", None)] * (not leaf.required)])

        def any_with(words: Iterable[str], position: int) -> dict[str, Truth]:
            return {
                word: either((when[case] for case in when if case[position] == word), self._true)
                for word in words
            }

        return Signals.of(any_with(names.states, 0), any_with(names.events, 1), self._true)


def _example(gap: Truth, subjects: Mapping[str, Signals], with_events: bool) -> str:
    """Return one case of the gap as a condition, without what does not matter."""
    true = gap.manager.true()
    words, case = [], true
    for name, subject in subjects.items():
        groups = [dict(subject.states)]
        if with_events and subject.events:
            groups.append({"quiet": subject.quiet, **subject.events})
        for group in groups:
            word = next(word for word, when in group.items() if (gap & case & when).satisfiable())
            case &= group[word]
            words.append((f"{name}.{word}", group[word]))
    for spared in words.copy():
        rest = functools.reduce(operator.and_, (w[1] for w in words if w is not spared), true)
        if len(words) > 1 and not (rest & ~gap).satisfiable():
            words.remove(spared)
    return " and ".join(text for text, _ in words)
