"""What a net's places and transitions mean, as the variables and transitions of a system."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from miscsim.base.errors import suggest
from miscsim.base.settings import Key
from miscsim.reliability.dynamics._language import Language
from miscsim.reliability.dynamics._loading import read_variables
from miscsim.reliability.dynamics._system import (
    FALSE,
    Check,
    System,
    Transition,
    Variable,
    all_of,
    variable,
)
from miscsim.reliability.dynamics._timing import read_timing
from miscsim.reliability.dynamics.nets._file import NetFile, TransitionTable
from miscsim.reliability.model.expressions import Expression, combine, names_in, within
from miscsim.reliability.model.file import only_with
from miscsim.reliability.model.values import Scenarios, Values

GROWTH_REMEDY = (
    "take them away with an arc, give it one of `capacities`, or list it in `unbounded` of [net]"
)
Counts = Mapping[str, Expression]  # of tokens, by place


@dataclass(frozen=True)
class Step:
    """A transition with its arcs."""

    transition: Transition
    inputs: Counts
    outputs: Counts
    inhibitors: Counts

    @property
    def is_immediate(self) -> bool:
        """Whether it takes no time."""
        return not (self.transition.rate or self.transition.delay)

    @property
    def changes(self) -> Counts:
        """Its column of the incidence matrix, without the places that it has no arc with."""
        return {
            place: combine("sub", self.outputs.get(place, FALSE), self.inputs.get(place, FALSE))
            for place in {**self.inputs, **self.outputs}
        }


@dataclass(frozen=True)
class Net:
    """Its structure. `marking` is the initial one."""

    marking: Counts
    capacities: Counts
    steps: list[Step]


def read_net(file: NetFile, language: Language, system: System, rows: list[Expression]) -> Net:
    """Put a net into a system. `rows` are the draws that pick a history of a physics model."""
    reader, table = _Reader(file, language, system, rows), file.net
    for place in table.places:
        language.declare(("net", "places", place), place, variable(place))
    marking = reader.counts(("net", "places"), table.places, ())
    for place, tokens in marking.items():
        system.variables[place] = Variable(tokens, tokens.blame, is_count=True)
        system.states[place] = variable(place)
    read_variables(file, language, system)
    capacities = reader.counts(("net", "capacities"), table.capacities, ())
    for place, most in capacities.items():
        if Values(Scenarios())(combine("gt", marking[place], most)).item():
            raise most.blame(f"{place} starts with more tokens than this; raise it")
    for place in table.unbounded:
        reader.check_name(("net", "unbounded"), place, table.places, "place")
    steps = [reader.step(name, own, capacities) for name, own in table.transitions.items()]
    # Whatever is immediate comes before a delay that ends at the same moment.
    levels = sorted({(step.is_immediate, step.transition.priority) for step in steps})
    for number, step in enumerate(steps):
        level = levels.index((step.is_immediate, step.transition.priority))
        steps[number] = replace(step, transition=replace(step.transition, priority=level))
    system.transitions = [step.transition for step in steps]
    return Net(marking, capacities, steps)


@dataclass
class _Reader:
    file: NetFile
    language: Language
    system: System
    rows: list[Expression]

    def check_name(self, key: Key, name: str, known: Collection[str], what: str) -> None:
        if name not in known:
            remedy = suggest(name, known, "declare it, or check its spelling")
            raise self.language.scope.blame(key)(f"there is no {what} '{name}'; {remedy}")

    def counts(self, key: Key, given: Mapping[str, float | str], usable: Collection[str]) -> Counts:
        """Return numbers of tokens, whose formulas may read the `usable` places."""
        counts = {}
        for place, formula in given.items():
            self.check_name((*key, place), place, self.file.net.places, "place")
            counts[place] = count = self.language.expression((*key, place), formula)
            if any(name not in usable for name in names_in([count], "variable")):
                allowed = "parameters and places" if usable else "parameters"
                raise count.blame(f"this number of tokens may depend on {allowed} only")
            whole = combine("eq", combine("max", combine("floor", count), 0), count)
            problem = "this is {} tokens; give a whole number of 0 or more"
            if "variable" not in count.uses:
                value = Values(Scenarios()).bounded(count, "the number of tokens", 0, 1e15).item()
                if value % 1:
                    raise count.blame(problem.format(value))
            if count.op != "float":
                self.system.checks.append(Check(combine("not", whole), count.blame, problem, count))
        return counts

    def step(self, name: str, table: TransitionTable, capacities: Counts) -> Step:
        key, net = ("net", "transitions", name), self.file.net
        given = {"from": table.inputs, "to": table.to, "unless": table.unless}
        inputs, outputs, inhibitors = (
            self.counts((*key, kind), arcs, net.places) for kind, arcs in given.items()
        )
        for other in table.renew:
            clocks = [n for n, each in net.transitions.items() if each.delay_hours is not None]
            self.check_name((*key, "renew"), other, clocks, "transition with a delay called")
        blame = self.language.scope.blame(key)
        bare = Transition(name, blame, FALSE, {}, renews=tuple(table.renew), event=name)
        step = Step(replace(bare, **self._timing(key, table, inputs)), inputs, outputs, inhibitors)
        sets = {p: combine("add", variable(p), change) for p, change in step.changes.items()}
        needs = [combine("geq", variable(place), count) for place, count in inputs.items()]
        needs += [combine("lt", variable(place), count) for place, count in inhibitors.items()]
        needs += [combine("leq", sets[p], capacities[p]) for p in outputs if p in capacities]
        limits = tuple(
            self._limit(place, sets[place], name)
            for place in outputs
            if place not in capacities and place not in net.unbounded
        )
        for target, formula in table.set.items():
            if target in net.places:
                raise self.language.scope.blame((*key, "set", target))("move tokens with arcs")
            self.check_name((*key, "set", target), target, self.file.variables, "variable")
            value = self.language.expression((*key, "set", target), formula, random=True)
            sets[target] = self._picking(value)
        whole = replace(step.transition, enabled=all_of(needs), sets=sets, checks=limits)
        return replace(step, transition=whole)

    def _limit(self, place: str, after: Expression, transition: str) -> Check:
        most = self.file.net.max_tokens
        problem = f"'{transition}' brings {place} above {most:,} tokens, so the net seems unbounded"
        blame = self.language.scope.blame(("net", "places", place))
        return Check(
            combine("gt", after, most), blame, f"{problem}; raise max_tokens, {GROWTH_REMEDY}"
        )

    def _timing(self, key: Key, table: TransitionTable, inputs: Counts) -> dict[str, Any]:
        scope, timing = self.language.scope, read_timing(key, table, self.language)
        has_rate = "rate" in timing
        only_with(scope.settings, key, table, has_rate, "`rate_per_hour`", "servers")
        tying = "an immediate transition or a delay, since rates never tie"
        only_with(scope.settings, key, table, not has_rate, tying, "priority", "weight")
        if has_rate:
            return timing | {"rate": self._served((*key, "servers"), table, timing["rate"], inputs)}
        if "delay" in timing:
            timing["delay"] = self._picking(timing["delay"])
        weight = self.language.expression((*key, "weight"), table.weight)
        if "variable" not in weight.uses:
            Values(Scenarios()).bounded(weight, "the weight")
        return timing | {"priority": table.priority, "weight": weight}

    def _served(
        self, key: Key, table: TransitionTable, rate: Expression, inputs: Counts
    ) -> Expression:
        """Return a rate times the number of firings that the tokens and the servers allow."""
        if table.servers == 1:
            return rate
        if not inputs:
            raise self.language.scope.blame(key)("no token waits to be served; give it `from`")
        if "variable" not in rate.uses:
            Values(Scenarios()).bounded(rate, "the rate")
        times = [
            combine("ite", count, combine("floor", combine("div", variable(place), count)), 1e300)
            for place, count in inputs.items()
        ]
        most = [table.servers] if isinstance(table.servers, int) else []
        busy = combine("min", *times, *most)
        return combine("mul", rate, combine("ite", combine("lt", busy, 1e300), busy, 1))

    def _picking(self, found: Expression) -> Expression:
        """A history of a physics model is picked first, so that both sides of `ite` share it."""
        picks = [combine("mul", each, 0) for each in within([found]) if each in self.rows]
        return Expression("add", (*picks, found), blame=found.blame) if picks else found
