"""A function's table of states and its table of events: the first row that fits decides."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from miscsim.base.settings import Settings
from miscsim.explore.architecture._circuit import Truth
from miscsim.explore.architecture._conditions import Conditions, Signals, either, first_of
from miscsim.explore.architecture._entries import check_name
from miscsim.explore.architecture._functions import Function


class Decided(NamedTuple):
    """What a function does.

    Attributes:
        rows: for `states` and `events`, when each row decides, and at the end when none does.
    """

    signals: Signals
    rows: dict[str, list[Truth]]


@dataclass(frozen=True)
class Tables:
    """Reads the tables of a model's functions."""

    settings: Settings
    groups: Mapping[str, Sequence[str]]

    def decide(
        self,
        function: Function,
        children: Mapping[str, Signals],
        others: Mapping[str, Signals],
        true: Truth,
    ) -> Decided:
        """Return its states and events, from those of its children or its host."""
        conditions = Conditions(children, others, self.groups, False, true)
        states, state_rows = self._table(function, "states", conditions, true)
        conditions = Conditions(
            children, {**others, "self": Signals(states)}, self.groups, True, true
        )
        stirred = either((~child.quiet for child in children.values()), true)
        events, event_rows = self._table(function, "events", conditions, stirred)
        quiet = events.pop("nothing", ~true) | ~stirred
        for name in events:
            if name in states:
                key = function.source.key("events")
                raise self.settings.error(key, f"'{name}' is one of its states too; rename one")
        return Decided(Signals(states, events, quiet), {"states": state_rows, "events": event_rows})

    def _table(
        self, function: Function, table: str, conditions: Conditions, asked: Truth
    ) -> tuple[dict[str, Truth], list[Truth]]:
        names, fits = [], []
        for number, row in enumerate(getattr(function.source.table, table)):
            key = function.source.key(table, number)
            condition, arrow, name = map(str.strip, row.replace("→", "->").rpartition("->"))
            if not (condition and arrow):
                raise self.settings.error(key, 'write a row as "CONDITION -> NAME"')
            silent = (table, name) == ("events", "nothing")
            names.append(name if silent else check_name(self.settings, key, name))
            blame, always = functools.partial(self.settings.error, key), condition == "otherwise"
            fits.append(conditions.true if always else conditions.holds(condition, blame))
        rows = [asked & each for each in first_of(fits, conditions.true)]
        outcomes = {
            name: either(
                (r for n, r in zip(names, rows, strict=False) if n == name), conditions.true
            )
            for name in dict.fromkeys(names)
        }
        return outcomes, rows
