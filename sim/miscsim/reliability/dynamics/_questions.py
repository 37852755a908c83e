"""What is asked of a system: the statements that watch a history, and the figures from them."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

from miscsim.base.measure import Measure
from miscsim.campaign import proportion
from miscsim.reliability.dynamics._moments import Moments
from miscsim.reliability.dynamics._program import (
    AT_REST,
    Program,
    Return,
    Statement,
    When,
    assign,
    is_condition,
)
from miscsim.reliability.dynamics._system import HOURS, TRUE, all_of, any_of, not_finite
from miscsim.reliability.model.expressions import Expression, combine

WARM_UP_PART = 5  # of a history's repairs, the first fifth are left out of the long run


@dataclass(frozen=True)
class Figure:
    """How a measure follows from a column of the results.

    Attributes:
        kind: a `probability` counts histories, a `share` of time lies between 0 and 1, and a
            `mean` may be anything.
        complement: it is 1 less that.
        usual: how large a history's value may well be, though none has been seen.
        spoiler: a column that makes it infinite or meaningless, if any history has it.
    """

    column: int
    kind: Literal["probability", "share", "mean"] = "mean"
    complement: bool = False
    usual: float = 0
    spoiler: int | None = None

    def value(self, moments: Moments) -> float:
        """Return the estimate, or NaN if there is none."""
        if self.spoiler is not None and moments.totals[self.spoiler]:
            return math.nan if moments.divisors[self.column] else math.inf
        value = moments.value(self.column)
        return 1 - value if self.complement else value

    def measure(self, moments: Moments, risk: float) -> Measure:
        """Return it with its interval. One history is all that a model without chance has."""
        if not math.isfinite(value := self.value(moments)) or moments.count == 1:
            return Measure(value)
        if self.kind == "probability":
            found = proportion(round(moments.totals[self.column]), moments.count, False, risk)
        else:
            found = moments.ratio(self.column, risk, self.usual)
        low, high = found.bounds
        if low == high == 0:  # nothing tells how large it is in a history that has any
            high = math.inf
        high = high if self.kind == "mean" else max(min(high, 1), found.value)
        return Measure(value, 1 - high, 1 - low) if self.complement else Measure(value, low, high)


@dataclass
class Questions:
    """Adds to a program what some figures need.

    Attributes:
        hours: of the mission, or None.
        divisors: as in `Moments`.
        curves: the name of the figure that each flag of the program is at the mission's end.
    """

    program: Program
    hours: float | None
    figures: dict[str, Figure] = field(default_factory=dict)
    divisors: list[int] = field(default_factory=list)
    curves: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.column(TRUE)
        self._duration = self.column(HOURS)
        self._since = self.program.hidden("since")
        self._ending: list[Expression] = []
        self._when_warm: list[Statement] = []
        self._spoiler: int | None = None

    def column(self, result: Expression, divisor: int = 0) -> int:
        """Keep a value at the end of each history, and return its position."""
        self.program.results.append(result)
        self.divisors.append(divisor)
        return len(self.divisors) - 1

    def at_the_end(self, value: Expression) -> Figure:
        """Return the mean of a value at the end of the histories."""
        self.program.final_checks.append(not_finite(value, value.blame, "its value at the end"))
        if is_condition(value):
            return Figure(self.column(value), "probability")
        return Figure(self.column(value), usual=self._counts(value))

    def average(self, value: Expression) -> Figure:
        """Return the mean of a value over all the time of the histories, or over the long run."""
        total = self._integral(value)
        column = self.column(self._once_warm(total) if self._when_warm else total, self._duration)
        usual = (self.hours or math.inf) if is_condition(value) or self._counts(value) else 0
        kind: Literal["share", "mean"] = "share" if is_condition(value) else "mean"
        return Figure(column, kind, usual=usual, spoiler=self._spoiler)

    def outcomes(self, conditions: dict[str, Expression]) -> None:
        """End a history at the first of some conditions, and count which it was."""
        latching: list[Statement] = []
        for name, condition in conditions.items():
            self.program.watch_condition(condition)
            flag = self._flag(name)
            is_first = all_of([condition, combine("not", any_of(self._ending))])
            latching.append(When(is_first, [assign((flag, 1))]))
            self._ending.append(flag)
            self.figures[name] = Figure(self.column(flag), "probability")
        self.program.arrive += latching
        self.program.rest += latching
        if conditions and not self.hours:
            self.figures["mean_hours"] = Figure(self._duration, spoiler=self.column(AT_REST))

    def failures(self, condition: Expression, repairs: int) -> None:
        """Add the figures of a system that is down while a condition holds."""
        program, hidden = self.program, self.program.hidden
        program.watch_condition(condition)
        down, failed = self._flag("pfd"), self._flag("unreliability")
        count, first = hidden("failures"), hidden("first failure")
        on_failure: list[Statement] = [
            When(combine("not", failed), [assign((first, HOURS), (failed, 1))]),
            assign((count, combine("add", count, 1))),
        ]
        program.rest += [
            When(all_of([condition, combine("not", down)]), on_failure),
            assign((down, all_of([condition]))),
        ]
        time_down = self._integral(down)
        if self.hours:
            self._over_mission(self.hours, down, failed, first, count, time_down)
            return
        self._ending.append(combine("gt", count, repairs))
        never = self.column(combine("not", failed))
        self.figures["mttf_hours"] = Figure(self.column(first), spoiler=never)
        if repairs:
            warm_up = repairs // WARM_UP_PART
            on_failure.append(When(combine("eq", count, warm_up + 1), self._when_warm))
            self._long_run(self._once_warm(HOURS), self._once_warm(time_down), repairs - warm_up)

    def finish(self) -> None:
        """Add what must come after all the rest."""
        stop = When(any_of(self._ending), [Return(1)])
        self.program.arrive.append(stop)
        self.program.rest += [assign((self._since, HOURS)), stop]

    def _over_mission(self, hours: float, *variables: Expression) -> None:
        """After an outcome, the state stays as it is for the rest of the mission."""
        down, failed, first, count, time_down = variables
        time_down = combine("add", time_down, combine("mul", down, combine("sub", hours, HOURS)))
        new = combine("sub", count, all_of([failed, combine("eq", first, 0)]))
        ever = Figure(self.column(failed), "probability")
        self.figures |= {
            "reliability": replace(ever, complement=True),
            "unreliability": ever,
            "pfd": Figure(self.column(down), "probability"),
            "pfd_avg": Figure(self.column(combine("div", time_down, hours)), "share", usual=1),
            "pfh": Figure(self.column(combine("div", new, hours)), usual=1 / hours),
        }

    def _long_run(self, time: Expression, time_down: Expression, cycles: int) -> None:
        whole, count = self.column(time), self.column(combine("add", cycles))
        self._duration = whole
        spoiler = self._spoiler = self.column(AT_REST)
        share = Figure(self.column(time_down, whole), "share", spoiler=spoiler)
        time_up = combine("sub", time, time_down)
        self.figures |= {
            "availability": replace(share, complement=True),
            "unavailability": share,
            "failures_per_hour": Figure(
                self.column(combine("add", cycles), whole), spoiler=spoiler
            ),
            "mut_hours": Figure(self.column(time_up, count), spoiler=spoiler),
            "mttr_hours": Figure(self.column(time_down, count), spoiler=spoiler),
        }

    def _counts(self, value: Expression) -> bool:
        """Whether it is the tokens of a place, or a sum of such."""
        if value.op == "add":
            return all(map(self._counts, value.args))
        return value.op == "variable" and self.program.variables[value.value].is_count

    def _once_warm(self, total: Expression) -> Expression:
        """Return what a total gains in the long run."""
        before = self.program.hidden("before")
        self._when_warm.append(assign((before, total)))
        return combine("sub", total, before)

    def _flag(self, curve: str) -> Expression:
        flag = self.program.hidden(curve)
        self.program.flags.append(flag.value)
        self.curves.append(curve)
        return flag

    def _integral(self, value: Expression) -> Expression:
        program = self.program
        if program.is_continuous(value):
            program.watch(value)
            return program.hidden("its integral", flow=value, blame=value.blame)
        total = program.hidden("integral")
        gain = combine("mul", value, combine("sub", HOURS, self._since))
        program.arrive[:0] = [
            not_finite(value, value.blame, "its value"),
            assign((total, combine("add", total, gain))),
        ]
        return total
