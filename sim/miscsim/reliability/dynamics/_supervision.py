"""`[supervision]`: who sees which events, and which of them a supervisor disables where."""

import functools
import warnings
from collections.abc import Collection, Iterator
from typing import ClassVar, Literal

from pydantic import Field

from miscsim.base.errors import InputWarning, suggest
from miscsim.base.settings import Key, Table
from miscsim.reliability.dynamics._automata import Arc, AutomataFile
from miscsim.reliability.dynamics._file import Names
from miscsim.reliability.dynamics._language import Language
from miscsim.reliability.dynamics._observer import Members, observer, tagged
from miscsim.reliability.dynamics._product import Graph, Limit, Modes, ModeTest, product
from miscsim.reliability.model.file import only_with

KEY = ("supervision",)


class Rule(Table):
    """One of `[[supervision.disable]]`."""

    events: Names = Field(min_length=1)
    possibly: str | None = None
    certainly: str | None = None


class SupervisionTable(Table):
    """`[supervision]`."""

    unobservable: Names = Field(default_factory=list)
    controllable: Names = Field(default_factory=list)
    faults: dict[str, Names] = Field(default_factory=dict)
    avoid: Names = Field(default_factory=list)
    disable: list[Rule] = Field(default_factory=list)
    supervisor: Literal["on", "off"] = "on"
    max_states: int = Field(default=100_000, ge=1)
    max_arcs: int = Field(default=10_000, ge=1)


class SupervisedFile(AutomataFile):
    """A model of hybrid automata, which may have a supervisor."""

    settable: ClassVar[dict[str, Key]] = AutomataFile.settable | {
        name: (*KEY, name) for name in ("supervisor", "max_states", "max_arcs")
    }

    supervision: SupervisionTable = SupervisionTable()


class Supervision:
    """The graphs of a file's automata. Each is built when it is first needed.

    Attributes:
        is_asked: whether the file says more than how large the product may be.
        seen: the observable events.
        tags: for each fault, the variable that tells whether it has happened.
    """

    def __init__(self, file: SupervisedFile, arcs: list[Arc], language: Language) -> None:
        self.table, self._automata = file.supervision, file.automata
        self._arcs, self._language, self._blame = arcs, language, language.scope.blame
        self._limit = Limit(self.table.max_states, self._blame((*KEY, "max_states")))
        self.is_asked = bool(self.table.model_fields_set - {"max_states"})
        events = {arc.alone.event for arc in arcs} - {""}
        self.seen = events - {*self.table.unobservable}
        self.tags = {name: f"fault {name}" for name in self.table.faults}
        self._check(sorted(events))

    @functools.cached_property
    def product(self) -> Graph[Modes]:
        """What the automata may do without a supervisor."""
        initial = {
            name: [table.modes.index(mode) for mode in table.initial] or [0]
            for name, table in self._automata.items()
        }
        return product(initial, self._arcs, self._limit)

    @functools.cached_property
    def observer(self) -> Graph[Members]:
        """Its members are states of `product`."""
        return observer(self.product, self.seen, self._limit)

    @functools.cached_property
    def plant(self) -> Graph[Modes]:
        """The product, with a tag for each fault if there are any."""
        faults = [*self.table.faults.values()]
        return tagged(self.product, faults, self._limit) if faults else self.product

    @functools.cached_property
    def watcher(self) -> Graph[Members]:
        """The diagnoser if there are faults, else the observer. Its members are of `plant`."""
        return observer(self.plant, self.seen, self._limit) if self.tags else self.observer

    @functools.cached_property
    def disabled(self) -> list[set[str]]:
        """The supervisor: for each state of `watcher`, the events that could happen but may not."""
        disabled = [set[str]() for _ in self.watcher.states]
        rules: dict[Key, Iterator[tuple[int, str]]] = {}
        if self.table.avoid:
            rules[(*KEY, "avoid")] = self._to_avoid()
        for number, rule in enumerate(self.table.disable):
            rules[(*KEY, "disable", number)] = self._by_rule((*KEY, "disable", number), rule)
        for key, found in rules.items():
            pairs = [*found]
            for position, event in pairs:
                disabled[position].add(event)
            if not pairs:
                problem = "this disables nothing in any state; check it with --lists, or remove it"
                remark = self._language.scope.settings.remark(key, problem)
                warnings.warn(remark, InputWarning, stacklevel=1)
        return disabled

    def faulty(self, fault: str) -> set[int]:
        """Return the states of `plant` in which a fault has happened."""
        tag = len(self._automata) + [*self.tags].index(fault)
        return {position for position, state in enumerate(self.plant.states) if state[tag]}

    def modes(self, state: Modes) -> dict[str, str]:
        """Return the mode of each automaton."""
        tables = self._automata.items()
        return {name: table.modes[n] for (name, table), n in zip(tables, state, strict=False)}

    def _check(self, events: list[str]) -> None:
        table, settings = self.table, self._language.scope.settings
        has_rules = bool(table.avoid or table.disable)
        only_with(
            settings, KEY, table, has_rules, "`avoid` or `disable`", "controllable", "supervisor"
        )
        lists: dict[Key, list[str]] = {
            ("unobservable",): table.unobservable,
            ("controllable",): table.controllable,
            **{("faults", name): own for name, own in table.faults.items()},
            **{("disable", n, "events"): rule.events for n, rule in enumerate(table.disable)},
        }
        for key, names in lists.items():
            blame = self._blame((*KEY, *key))
            if key[0] == "faults" and not names:
                raise blame("this fault has no event; name one")
            for name in names:
                if name not in events:
                    remedy = suggest(name, events, "give it as the `event` of an arc")
                    raise blame(f"no arc has the event '{name}'; {remedy}")
                if key[0] == "disable" and name not in table.controllable:
                    problem = f"a supervisor cannot disable '{name}', which is not controllable"
                    raise blame(f"{problem}; add it to `controllable`, or leave it out")
        for arc in self._arcs:
            if not arc.alone.event and arc.alone.name in events:
                raise arc.alone.blame(f"an event is called '{arc.alone.name}'; rename that")

    def _where(self, key: Key, condition: str) -> set[int]:
        """Return the states of `plant` in which a condition holds."""
        test = ModeTest(
            self._language.expression(key, condition), [*self._automata, *self.tags.values()]
        )
        verdicts = [test(state) for state in self.plant.states]
        if None in verdicts:
            problem = "a supervisor knows only of modes and faults, and those do not decide this"
            remedy = "join them with and, or, not; give a threshold a mode of its own"
            raise self._blame(key)(f"{problem}; {remedy}")
        return {position for position, holds in enumerate(verdicts) if holds}

    def _by_rule(self, key: Key, rule: Rule) -> Iterator[tuple[int, str]]:
        some, every = (
            self._where((*key, name), "true" if given is None else given)
            for name, given in (("possibly", rule.possibly), ("certainly", rule.certainly))
        )
        for position, members in enumerate(self.watcher.states):
            if members & some and members <= every:
                arcs = (arc for member in members for arc in self.plant.arcs[member])
                yield from ((position, event) for event, _ in arcs if event in rule.events)

    def _to_avoid(self) -> Iterator[tuple[int, str]]:
        """Disable each event that leads from a member that is safe to a state that is not."""
        key = (*KEY, "avoid")
        unsafe = self._unsafe({s for each in self.table.avoid for s in self._where(key, each)})
        for start in range(self.plant.starts):
            if start in unsafe:
                raise self._blame(key)(_inevitable(start, unsafe))
        for position, members in enumerate(self.watcher.states):
            arcs = (arc for each in members if each not in unsafe for arc in self.plant.arcs[each])
            yield from ((position, event) for event, target in arcs if target in unsafe)

    def _unsafe(self, avoided: Collection[int]) -> dict[int, tuple[str, int] | None]:
        """Return each state from which uncontrollable events lead to those, with its next arc."""
        before: dict[int, list[tuple[str, int]]] = {}
        for state, arcs in enumerate(self.plant.arcs):
            for event, target in arcs:
                if event not in self.table.controllable:
                    before.setdefault(target, []).append((event, state))
        waiting = sorted(avoided)
        unsafe: dict[int, tuple[str, int] | None] = dict.fromkeys(waiting)
        for target in waiting:
            for event, state in before.get(target, ()):
                if state not in unsafe:
                    unsafe[state] = event, target
                    waiting.append(state)
        return unsafe


def _inevitable(state: int, unsafe: dict[int, tuple[str, int] | None]) -> str:
    events = []
    while step := unsafe[state]:
        event, state = step
        events.append(f"'{event}'")
    if not events:
        return "this can hold at the start; avoid less, or change the initial modes"
    return (
        f"{', then '.join(events)} can lead here from the start, as far as the modes tell, and a "
        "supervisor can only disable controllable events; make one of them that, or avoid less"
    )
