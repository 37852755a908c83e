"""Turns transitions into statements: their clocks, their rates, and the choice of which fires."""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from miscsim.reliability.dynamics._program import Program, Return, Set, Statement, When, assign
from miscsim.reliability.dynamics._system import (
    FALSE,
    HOURS,
    TRUE,
    Check,
    System,
    Transition,
    all_of,
    any_of,
    draw,
    negative,
    not_finite,
    variable,
)
from miscsim.reliability.model.expressions import Expression, combine

RateRule = Literal["exact", "published"]
_NO_CLOCK = -1
_SAME_INSTANT = 1e-13  # sums of delays that only rounding tells apart are due together


class _Clock(NamedTuple):
    """`left` is what it had to run when `pace` last changed."""

    left: Expression
    pace: Expression
    due: Expression

    def cleared(self) -> Set:
        return assign((self.left, _NO_CLOCK), (self.pace, 0), (self.due, math.inf))


class _Candidate(NamedTuple):
    number: int
    ready: Expression
    weight: Expression | None


def lower(system: System, rate_rule: RateRule) -> Program:
    """Return the program that moves a system. It does not look at it yet."""
    return _Lowering(system, rate_rule).program


def _fresh() -> Expression:
    return draw("exponential", 1)


class _Lowering:
    def __init__(self, system: System, rate_rule: RateRule) -> None:
        self.program = program = Program.of(system.variables)
        self._transitions, self._clocks = system.transitions, dict[int, _Clock]()
        self._luck, self._has_fired = program.hidden("luck"), program.hidden("has fired", 1)
        self._after_firing: list[Statement] = [assign((self._has_fired, 0))]
        self._settling: list[Statement] = [*system.checks]
        for check in system.checks:
            program.watch_condition(check.broken)
        timed, steady, varying = [], [], []
        for number, each in enumerate(system.transitions):
            program.watch_condition(each.guard, each.enabled)
            armed = all_of([each.enabled, each.guard])
            if each.rate is None:
                ready = self._clock(number, armed) if each.delay else armed
                timed.append(_Candidate(number, ready, each.weight))
            elif not program.is_continuous(each.rate):
                self._settling.append(negative(each.rate, each.rate.blame, "the rate", armed))
                steady.append(_Candidate(number, armed, each.rate))
            elif rate_rule == "published":
                timed.append(self._by_published_rule(number, each.rate, self._latched(each, armed)))
            else:
                varying.append(_Candidate(number, self._latched(each, armed), each.rate))
        choosing = [*self._in_turn(timed), *self._steady(steady), *self._varying(varying)]
        program.fire += [When(self._has_fired, self._after_firing), *self._settling, *choosing]

    def _clock(self, number: int, armed: Expression) -> Expression:
        """Return the condition that a delay is over."""
        each, hidden = self._transitions[number], self.program.hidden
        assert each.delay
        if self.program.is_continuous(each.pace):
            raise each.pace.blame("a pace cannot flow; give the age a variable, with a flow")
        left, pace, due = clock = self._clocks[number] = _Clock(
            hidden("left", _NO_CLOCK), hidden("pace"), hidden("due", math.inf)
        )
        wanted = combine("ite", armed, each.pace, 0)
        starts, runs = all_of([armed, combine("lt", left, 0)]), combine("gt", pace, 0)
        ends = (
            FALSE
            if each.clock == "pause"
            else all_of([combine("not", armed), combine("geq", left, 0)])
        )
        ending = combine("add", HOURS, combine("div", left, pace))
        is_sound = combine("geq", left, 0)
        problem = "the delay is {}; keep it at 0 or more, as with max(0, ...)"
        update: list[Statement] = [
            negative(wanted, each.pace.blame, "the pace"),
            When(runs, [assign((left, combine("mul", combine("sub", due, HOURS), pace)))]),
            When(ends, [assign((left, _NO_CLOCK))]),
            When(
                starts,
                [
                    assign((left, each.delay)),
                    Check(combine("not", is_sound), each.delay.blame, problem, left),
                ],
            ),
            assign((pace, wanted)),
            assign((due, combine("ite", runs, ending, math.inf))),
        ]
        self._settling.append(When(any_of([starts, ends, combine("df", wanted, pace)]), update))
        if each.clock == "resample":
            self._after_firing.append(clock.cleared())
        self.program.dues.append(due)
        return combine("geq", combine("mul", HOURS, 1 + _SAME_INSTANT), due)

    def _latched(self, each: Transition, armed: Expression) -> Expression:
        """Return whether a transition with a flowing rate was armed when time last stood still."""
        assert each.rate
        latch = self.program.hidden("armed")
        self._settling.append(assign((latch, armed)))
        self.program.watch(each.rate, latch)
        self.program.flow_checks.append(negative(each.rate, each.rate.blame, "the rate", latch))
        return latch

    def _by_published_rule(self, number: int, rate: Expression, armed: Expression) -> _Candidate:
        """As if the present rate had held ever since anything last fired."""
        since, budget = self.program.hidden("since"), self.program.hidden("budget")
        self._after_firing.append(assign((since, HOURS), (budget, _fresh())))
        spent = combine("geq", combine("mul", rate, combine("sub", HOURS, since)), budget)
        self.program.watch(spent, armed)
        return _Candidate(number, all_of([armed, spent]), None)

    def _steady(self, candidates: list[_Candidate]) -> list[Statement]:
        """Rates that stay as they are between firings share one exponential clock."""
        if not candidates:
            return []
        known, due = self.program.hidden("rates"), self.program.hidden("due", math.inf)
        total = combine("add", *map(_weight, candidates))
        ending = combine("add", HOURS, combine("div", _fresh(), known))
        drawn = assign((due, combine("ite", combine("gt", known, 0), ending, math.inf)))
        self._settling.append(When(combine("df", total, known), [assign((known, total)), drawn]))
        self.program.dues.append(due)
        return [When(combine("geq", HOURS, due), [assign((known, -1)), *self._by_lot(candidates)])]

    def _varying(self, candidates: list[_Candidate]) -> list[Statement]:
        """One of the flowing rates fires when their integral reaches an exponential draw."""
        if not candidates:
            return []
        total, blame = combine("add", *map(_weight, candidates)), candidates[0].weight
        assert blame
        spent = self.program.hidden("the integral of the rates", flow=total, blame=blame.blame)
        budget = self.program.hidden("budget", _fresh())
        self.program.watch(
            over := combine("geq", spent, budget), any_of(c.ready for c in candidates)
        )
        return [When(over, [assign((spent, 0), (budget, _fresh())), *self._by_lot(candidates)])]

    def _in_turn(self, candidates: list[_Candidate]) -> list[Statement]:
        def rank(each: _Candidate) -> tuple[int, bool]:
            return -self._transitions[each.number].priority, each.weight is not None

        statements: list[Statement] = []
        ranked = sorted(candidates, key=lambda each: rank(each)[0])
        for (_, weighted), members in itertools.groupby(ranked, rank):
            group = list(members)
            if weighted:
                statements.append(When(any_of(c.ready for c in group), self._weighed(group)))
            else:
                statements += [When(each.ready, self._firing(each.number)) for each in group]
        return statements

    def _weighed(self, group: list[_Candidate]) -> list[Statement]:
        checks = [
            negative(c.weight, c.weight.blame, "the weight", c.ready) for c in group if c.weight
        ]
        problem = "all that is due has the weight 0; give one of them a weight above that"
        stuck = (Check(each.ready, self._transitions[each.number].blame, problem) for each in group)
        return [*checks, *self._by_lot(group), *stuck]

    def _by_lot(self, group: Sequence[_Candidate]) -> list[Statement]:
        """Fire one, with chances in the ratio of the weights."""
        if len(group) == 1:
            return [When(combine("gt", _weight(group[0]), 0), self._firing(group[0].number))]
        sums = [*itertools.accumulate(map(_weight, group), functools.partial(combine, "add"))]
        steps = [self.program.hidden("step") for _ in group]
        return [
            assign(*zip(steps, sums, strict=True)),
            assign((self._luck, draw("uniform", 0, steps[-1]))),
            *(
                When(combine("lt", self._luck, step), self._firing(each.number))
                for each, step in zip(group, steps, strict=True)
            ),
        ]

    def _firing(self, number: int) -> list[Statement]:
        each = self._transitions[number]
        renewed = [
            clock.cleared()
            for other, clock in self._clocks.items()
            if other == number or self._transitions[other].name in each.renews
        ]
        checks = [
            not_finite(variable(name), value.blame, name)
            for name, value in each.sets.items()
            if not self.program.variables[name].labels
        ]
        changes: list[Statement] = [*each.checks, Set(each.prepares), Set(each.sets), *checks]
        return [*changes, *renewed, assign((self._has_fired, 1)), Return(number + 1)]


def _weight(candidate: _Candidate) -> Expression:
    return combine("ite", candidate.ready, candidate.weight or TRUE, 0)
