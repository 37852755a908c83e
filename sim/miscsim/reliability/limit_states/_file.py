"""`[limit_state]`: a margin that is below 0 where the part fails, over random variables."""

import math
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from pydantic import Field
from scipy import optimize

from miscsim.base.errors import suggest
from miscsim.base.settings import Key, Overrides, Settings, Table
from miscsim.reliability.limit_states._form import Problem
from miscsim.reliability.limit_states._marginals import POSITIVE, Marginal, correlation_of, marginal
from miscsim.reliability.model.expressions import DEVIATES, TIME, Expression, parse, within
from miscsim.reliability.model.file import MaybeQuantity, ModelFile, Quantity, checked_file
from miscsim.reliability.model.laws import Reals
from miscsim.reliability.model.scope import Scope
from miscsim.reliability.model.values import Scenarios, Values

_TABLE = "limit_state"


class Variable(Table):
    """`[limit_state.variables.NAME]`."""

    law: Literal["normal", "lognormal", "gumbel", "weibull", "gamma", "uniform"] = "normal"
    mean: Quantity
    deviation: Quantity
    correlation_hours: MaybeQuantity = None


class Correlation(Table):
    """One of `[[limit_state.correlations]]`."""

    between: list[str]
    coefficient: Quantity


class LimitStateTable(Table):
    """`[limit_state]`."""

    margin: str
    variables: dict[str, Variable] = Field(min_length=1)
    correlations: list[Correlation] = Field(default_factory=list)


class LimitStateFile(ModelFile):
    """A model file with a limit state."""

    limit_state: LimitStateTable


class _Sampled(Values):
    """Values at given points of the variables, with some expressions scaled."""

    def __init__(
        self, factors: Mapping[Expression, float], hours: Reals | float = 0, *points: Reals
    ) -> None:
        super().__init__(Scenarios(), hours)
        self._factors, self._points = factors, points

    def _work_out(self, expression: Expression) -> Any:
        if expression.op == "random":
            return self._points[expression.value]
        value = super()._work_out(expression)
        return value * self._factors[expression] if expression in self._factors else value


class LimitState:
    """The checked expressions of a limit state.

    Attributes:
        numbers: those that describe the variables and their correlations, by name.
    """

    def __init__(self, scope: Scope, table: LimitStateTable) -> None:
        self.scope, self._table, self.names = scope, table, list(table.variables)
        self.numbers: dict[str, Expression] = {}
        self._pairs: dict[tuple[int, ...], tuple[Key, Expression]] = {}
        for name in ("t", *self.names):
            if name in scope:
                key = ("rates" if name in scope.file.rates else "parameters", name)
                raise scope.settings.error(key, "a variable or the time has this name; rename it")
        for name, variable in table.variables.items():
            if name == "t":
                raise self._error(("variables", name), "the time has this name; rename it")
            for field, given in variable:
                if field != "law" and given is not None:
                    place = (_TABLE, "variables", name, field)
                    self.numbers[f"{name}.{field}"] = scope.expression(place, given)
        for number, each in enumerate(table.correlations):
            self._correlate(("correlations", number), each)
        self.margin = parse(table.margin, self._look_up, scope.blame((_TABLE, "margin")))
        self.roots = [self.margin, *self.numbers.values()]
        every = within(self.roots)
        for deviate in (each for each in every if each.op in DEVIATES):
            raise deviate.blame("this would count as its mean; make it one of the variables")
        used = {each.value for each in every if each.op == "random"}
        for name in (name for number, name in enumerate(self.names) if number not in used):
            raise self._error(("variables", name), "the margin does not use this; remove it")

    @property
    def varies(self) -> bool:
        """Whether the margin changes with time."""
        variables = self._table.variables.values()
        return self.margin.varies or any(each.correlation_hours is not None for each in variables)

    def problem(self, factors: Mapping[Expression, float]) -> Problem:
        """Return it in standard normal space, with some of its expressions times a factor."""
        values, count = _Sampled(factors), len(self.names)
        laws = [self._marginal(name, values) for name in self.names]
        lengths = [self.numbers.get(f"{name}.correlation_hours") for name in self.names]
        hours = [values.positive(e, "this time").item() if e else math.inf for e in lengths]
        matrix = np.eye(count)
        for (one, other), (key, coefficient) in self._pairs.items():
            if self._memory(one) != self._memory(other):
                raise self._error(key, "their `correlation_hours` differ; write the same in both")
            wanted = values.bounded(coefficient, "the coefficient", -1, 1).item()
            matrix[one, other] = matrix[other, one] = self._nataf(
                key, laws[one], laws[other], wanted
            )
        if np.linalg.eigvalsh(matrix)[0] < 1e-9:
            raise self._error(("correlations",), "these cannot all hold at once; weaken some")
        root = np.linalg.cholesky(matrix).astype(float)

        def physical(u: Reals) -> list[Reals]:
            scores = u @ root.T
            with np.errstate(all="ignore"):
                return [law(scores[..., number]) for number, law in enumerate(laws)]

        def margin(u: Reals, times: Reals) -> Reals:
            return _Sampled(factors, times, *physical(u))(self.margin)

        return Problem(margin, physical, root, math.sqrt(2) / np.array(hours), self.margin.blame)

    def _memory(self, number: int) -> float | str | None:
        return self._table.variables[self.names[number]].correlation_hours

    def _error(self, key: Key, message: str) -> Exception:
        return self.scope.settings.error((_TABLE, *key), message)

    def _look_up(self, name: str) -> Expression:
        scope, blame = self.scope, self.scope.blame((_TABLE, "margin"))
        if name == "t":
            return Expression(TIME, blame=blame)
        if name in self.names:
            return Expression("random", (), self.names.index(name), blame)
        if name not in scope and "." not in name:
            remedy = suggest(name, [*self.names, *scope.file.parameters, "t"])
            raise blame(f"'{name}' is no variable or parameter; {remedy}")
        return scope.named(name, blame)

    def _correlate(self, key: Key, given: Correlation) -> None:
        for name in (name for name in given.between if name not in self.names):
            raise self._error(key, f"'{name}' is no variable; {suggest(name, self.names)}")
        pair = tuple(sorted(map(self.names.index, given.between)))
        if len(pair) != 2 or pair[0] == pair[1] or pair in self._pairs:
            raise self._error(key, "name two different variables, and each pair once")
        coefficient = self.scope.expression((_TABLE, *key, "coefficient"), given.coefficient)
        self._pairs[pair] = key, coefficient
        self.numbers[f"correlation({', '.join(given.between)})"] = coefficient

    def _marginal(self, name: str, values: Values) -> Marginal:
        law, mean = self._table.variables[name].law, self.numbers[f"{name}.mean"]
        if law in POSITIVE:
            values.positive(mean, f"the mean of a {law} law")
        deviation = values.positive(self.numbers[f"{name}.deviation"], "the deviation")
        return marginal(law, values.bounded(mean, "the mean", -math.inf).item(), deviation.item())

    def _nataf(self, key: Key, first: Marginal, second: Marginal, wanted: float) -> float:
        low, high = (correlation_of(first, second, end) for end in (-1, 1))
        if not low + 1e-9 < wanted < high - 1e-9:
            problem = f"these laws allow only more than {low:.3g} and less than {high:.3g}"
            raise self._error(key, f"{problem}; weaken the coefficient")
        return float(optimize.brentq(lambda r: correlation_of(first, second, r) - wanted, -1, 1))


def load_limit_state(settings: Settings, overrides: Overrides) -> LimitState:
    """Check a model file with a limit state."""
    file = checked_file(settings, LimitStateFile, overrides)
    unread = [("safety", name) for name in sorted(file.safety.model_fields_set)]
    unread += [("campaigns", name) for name in file.campaigns]
    for key in unread + [("mission", "phases")] * bool(file.mission.phases):
        raise settings.error(key, "a limit state has no use for this; remove it")
    scope = Scope(settings, file)
    state = LimitState(scope, file.limit_state)
    scope.tell_of_unused(state.roots, overrides, "warn")
    if state.varies and not scope.hours:
        raise state.margin.blame("this changes with time; add [mission] with its `hours`")
    if scope.hours and not state.varies:
        remedy = "use t or `correlation_hours`, or leave this out"
        raise settings.error(("mission", "hours"), f"nothing depends on time; {remedy}")
    return state
