"""Stochastic hybrid automata: their tables, and what those mean for each automaton alone."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from miscsim.base.errors import suggest
from miscsim.base.settings import Key, Table
from miscsim.reliability.dynamics._file import DynamicFile, Names
from miscsim.reliability.dynamics._language import Language, choice
from miscsim.reliability.dynamics._system import (
    FALSE,
    Check,
    System,
    Transition,
    Variable,
    any_of,
    negative,
    variable,
)
from miscsim.reliability.dynamics._timing import TimedTable, read_timing
from miscsim.reliability.model.expressions import Expression, combine
from miscsim.reliability.model.file import Quantity, only_with


class Branch(Table):
    """One of an arc's `branches`."""

    to: str | None = None
    probability: Quantity
    set: dict[str, Quantity] = Field(default_factory=dict)


class ArcTable(TimedTable):
    """One of an automaton's `arcs`."""

    origins: Names | None = Field(default=None, alias="from", min_length=1)
    to: str | None = None
    event: str = ""
    set: dict[str, Quantity] = Field(default_factory=dict)
    renew: Names = Field(default_factory=list)
    branches: list[Branch] = Field(default_factory=list)


def _certain(given: Any) -> Any:
    return {given: 1} if isinstance(given, str) else given


class AutomatonTable(Table):
    """`[automata.NAME]`."""

    modes: list[str] = Field(min_length=1)
    initial: Annotated[dict[str, Quantity], BeforeValidator(_certain)] = Field(default_factory=dict)
    flows: dict[str, dict[str, Quantity]] = Field(default_factory=dict)
    arcs: list[ArcTable] = Field(default_factory=list)


class AutomataFile(DynamicFile):
    """A model of hybrid automata."""

    automata: dict[str, AutomatonTable] = Field(min_length=1)


@dataclass(frozen=True)
class Arc:
    """An arc of one automaton.

    Attributes:
        origins, targets: positions among its modes. A target of None is the mode that it is in.
        alone: what it does if no other automaton has its event.
        is_driven: it says when it happens, and does not just follow another.
    """

    automaton: str
    origins: tuple[int, ...]
    targets: tuple[int | None, ...]
    alone: Transition
    is_driven: bool


def declare_modes(file: AutomataFile, language: Language, system: System) -> None:
    """Give each automaton a variable, and each mode a name such as `pump.failed`."""
    for name, table in file.automata.items():
        key, blame = ("automata", name), language.scope.blame(("automata", name))
        if name in file.variables or not name.isidentifier():
            raise blame("this cannot be a name; use letters, digits and _, unlike any variable's")
        system.variables[name] = Variable(FALSE, blame, labels=tuple(table.modes))
        for position, mode in enumerate(table.modes):
            system.states[f"{name}.{mode}"] = is_in = combine("eq", variable(name), position)
            language.declare((*key, "modes", position), f"{name}.{mode}", is_in)


def read_arcs(file: AutomataFile, language: Language, system: System) -> list[Arc]:
    """Put the automata's initial modes and flows into the system, and return their arcs."""
    arcs, flowing = [], dict[str, str]()
    for name, table in file.automata.items():
        reader = _Reader(name, table, language, system, [*file.variables])
        reader.start()
        reader.flows(flowing)
        arcs += [reader.arc(position) for position in range(len(table.arcs))]
    return arcs


@dataclass
class _Reader:
    name: str
    table: AutomatonTable
    language: Language
    system: System
    own_variables: list[str]

    def start(self) -> None:
        key, initial = ("automata", self.name, "initial"), self.table.initial
        if not initial:
            return
        modes = [combine("add", self._mode(key, mode)) for mode in initial]
        chances = [self.language.expression((*key, mode), p) for mode, p in initial.items()]
        if any("variable" in each.uses for each in chances):
            raise self.language.scope.blame(key)("this comes before the state; use parameters only")
        self.system.checks += self._sum_to_one(key, chances)
        first = modes[0] if len(modes) == 1 else choice(modes, chances)
        self.system.variables[self.name] = replace(self.system.variables[self.name], initial=first)

    def flows(self, flowing: dict[str, str]) -> None:
        """`flowing` has the automaton that gives each variable's flows."""
        variables = self.system.variables
        for mode, flows in self.table.flows.items():
            key = ("automata", self.name, "flows", mode)
            is_in = combine("eq", variable(self.name), self._mode(key, mode))
            for name, given in flows.items():
                self._check_variable((*key, name), name)
                blame = self.language.scope.blame((*key, name))
                if (other := flowing.setdefault(name, self.name)) != self.name:
                    raise blame(f"[automata.{other}] gives flows of {name} too; keep them in one")
                flow = self.language.flow((*key, name), given)
                either = Expression(
                    "ite", (is_in, flow, variables[name].flow or FALSE), blame=blame
                )
                variables[name] = replace(variables[name], flow=either)

    def arc(self, position: int) -> Arc:
        key, table = ("automata", self.name, "arcs", position), self.table.arcs[position]
        scope, modes = self.language.scope, self.table.modes
        only_with(scope.settings, key, table, not table.branches, "an arc without `branches`", "to")
        origins = tuple(self._mode((*key, "from"), mode) for mode in table.origins or modes)
        timing = read_timing(key, table, self.language)
        ways = [each.to for each in table.branches] or [table.to]
        ends = " or ".join(to or "itself" for to in ways)
        transition = Transition(
            table.event or f"{self.name}: {', '.join(table.origins or ['any mode'])} to {ends}",
            scope.blame(key),
            any_of(combine("eq", variable(self.name), mode) for mode in origins),
            self._sets(key, table),
            renews=tuple(table.renew),
            event=table.event,
            **timing,
        )
        targets = tuple(None if to is None else self._mode((*key, "to"), to) for to in ways)
        if table.branches:
            transition = self._branching(key, table.branches, transition)
        return Arc(self.name, origins, targets, transition, bool(timing))

    def _branching(self, key: Key, branches: list[Branch], arc: Transition) -> Transition:
        keys = [(*key, "branches", number) for number in range(len(branches))]
        chances = [
            self.language.expression((*own, "probability"), branch.probability)
            for own, branch in zip(keys, branches, strict=True)
        ]
        taken, sets = f"branch of {key}", dict(arc.sets)
        self.system.variables[taken] = Variable(FALSE, arc.blame)
        for number, (own, branch) in enumerate(zip(keys, branches, strict=True)):
            for name, value in self._sets(own, branch).items():
                choices = (
                    combine("eq", variable(taken), number),
                    value,
                    sets.get(name, variable(name)),
                )
                sets[name] = Expression("ite", choices, blame=value.blame)
        drawn = choice([combine("add", number) for number in range(len(branches))], chances)
        checks = tuple(self._sum_to_one((*key, "branches"), chances))
        return replace(arc, sets=sets, prepares={taken: drawn}, checks=checks)

    def _sum_to_one(self, key: Key, chances: list[Expression]) -> list[Check]:
        total, blame = combine("add", *chances, 0), self.language.scope.blame(key)
        is_off = combine("gt", combine("abs", combine("sub", total, 1)), 1e-9)
        checks = [negative(each, each.blame, "the probability") for each in chances]
        return [*checks, Check(is_off, blame, "the probabilities add up to {}; make that 1", total)]

    def _sets(self, key: Key, table: ArcTable | Branch) -> dict[str, Expression]:
        sets = {}
        for name, given in table.set.items():
            self._check_variable((*key, "set", name), name)
            sets[name] = self.language.expression((*key, "set", name), given, random=True)
        if table.to is not None:
            sets[self.name] = combine("add", self._mode((*key, "to"), table.to))
        return sets

    def _mode(self, key: Key, mode: str) -> int:
        if mode not in self.table.modes:
            remedy = suggest(mode, self.table.modes)
            raise self.language.scope.blame(key)(f"{self.name} has no mode '{mode}'; {remedy}")
        return self.table.modes.index(mode)

    def _check_variable(self, key: Key, name: str) -> None:
        if name not in self.own_variables:
            remedy = suggest(name, self.own_variables, "add it to [variables]")
            raise self.language.scope.blame(key)(f"there is no variable '{name}'; {remedy}")
