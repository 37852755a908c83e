"""The values of expressions, at many times and in many scenarios at once."""

import functools
import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from miscsim.base.errors import InputWarning
from miscsim.reliability.model import laws
from miscsim.reliability.model.expressions import (
    DEVIATES,
    LAWS,
    TIME,
    TRIGONOMETRIC,
    WEIBULL_SHAPES,
    Expression,
    within,
)
from miscsim.reliability.model.laws import Profile, Reals

_TINY = 1e-300
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("abs", "exp", "log", "log10", "sqrt", "ceil", "floor")},
    **{name: getattr(np, name) for name in TRIGONOMETRIC},
    "neg": np.negative,
    "not": np.logical_not,
    "ite": np.where,
    "mean": lambda *values: sum(values) / len(values),
}
_FOLDS: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "pow": np.power,
    "mod": np.fmod,
    "min": np.minimum,
    "max": np.maximum,
    "and": np.logical_and,
    "or": np.logical_or,
    "eq": np.equal,
    "df": np.not_equal,
    "lt": np.less,
    "gt": np.greater,
    "leq": np.less_equal,
    "geq": np.greater_equal,
}


@dataclass(frozen=True)
class Scenarios:
    """Variants of a model that differ in its uncertain numbers.

    Attributes:
        rates: each scenario's value of a campaign's rate; by default its estimate.
        quantiles: where each scenario lies in a deviate's distribution; by default at its mean.
        factors: on some parameters, by name, in every scenario.
    """

    count: int = 1
    rates: Mapping[object, Reals] = field(default_factory=dict)
    quantiles: Mapping[Expression, Reals] = field(default_factory=dict)
    factors: Mapping[str, float] = field(default_factory=dict)

    def part(self, start: int, stop: int) -> "Scenarios":
        """Return some of them."""
        return Scenarios(
            min(stop, self.count) - start,
            {rate: row[start:stop] for rate, row in self.rates.items()},
            {deviate: row[start:stop] for deviate, row in self.quantiles.items()},
            self.factors,
        )

    def each(self) -> list["Scenarios"]:
        """Return them one by one."""
        return [self.part(number, number + 1) for number in range(self.count)]


class Values:
    """Gives each expression a row for each time, and a column for each scenario.

    What is the same in all rows, or in all columns, has only one.
    """

    def __init__(self, scenarios: Scenarios, hours: Reals | float = 0) -> None:
        self.scenarios, self._time = scenarios, np.reshape(hours, (-1, 1)).astype(float)
        self._known: dict[Expression, Reals] = {}

    @property
    def shape(self) -> tuple[int, int]:
        """The number of times, and of scenarios."""
        return len(self._time), self.scenarios.count

    def __call__(self, expression: Expression) -> Reals:
        if expression not in self._known:
            with np.errstate(all="ignore"):  # `bounded` tells of what is no number
                value = self._work_out(expression)
            self._known[expression] = np.atleast_2d(np.asarray(value, dtype=float))
        return self._known[expression]

    def bounded(
        self, expression: Expression, what: str, low: float = 0, high: float = math.inf
    ) -> Reals:
        """Return a value that must lie in a range. Samples that do not are moved to its edge."""
        value = self(expression)
        wrong = ~np.isfinite(value) | (value < low) | (value > high)
        if not wrong.any():
            return value
        limits = f"{low:g} to {high:g}" if high < math.inf else f"{low:g} or more"
        limits = "more than 0" if low == _TINY else limits
        if not np.isfinite(value).all():
            raise expression.blame(f"{what} is no finite number; check divisions, roots and logs")
        if not self.scenarios.quantiles:
            raise expression.blame(f"{what} is {value[wrong][0]:g}; give {limits}")
        error = expression.blame(f"{what} must be {limits}; samples beyond count as the limit")
        warnings.warn(f"{error.place}: {error.message}", InputWarning, stacklevel=1)
        return np.clip(value, low, high)

    def positive(self, expression: Expression, what: str) -> Reals:
        """Return a value that must be more than 0."""
        return self.bounded(expression, what, _TINY)

    def frequency(self, expression: Expression) -> Reals | None:
        """Return how often an event with this probability begins, per hour, if that is known."""
        varying = [each for each in expression.args if each.varies]
        if not expression.varies:
            return np.zeros((1, 1))
        timed = [each.op for each in expression.args if TIME in each.uses]
        if expression.op in LAWS and timed == [TIME] == [expression.args[-1].op]:
            if expression.op == "Weibull":
                return self._density(expression)
            rate = np.maximum(self(expression.args[expression.op == "GLM"]), 0)
            return rate * (1 - self(expression))
        is_name = expression.op in ("parameter", "add") and len(expression.args) == 1
        if (is_name or expression.op == "mul") and len(varying) == 1:
            factors = [self(each) for each in expression.args if not each.varies]
            inner = self.frequency(varying[0])
            return inner if inner is None else functools.reduce(np.multiply, factors, inner)
        return None

    def _work_out(self, expression: Expression) -> Any:
        op, args = expression.op, expression.args
        if op == "float":
            return expression.value
        if op == TIME:
            return self._time
        if op == "campaign":
            return self.scenarios.rates.get(expression.value, expression.value.estimate)
        if op == "parameter":
            return self(args[0]) * self.scenarios.factors.get(expression.value, 1)
        if op == "phases":
            return self._by_phase(expression)
        if op in LAWS:
            return self._law(expression)
        if op in DEVIATES:
            return self._deviate(expression)
        if op == "add" and expression.value:
            return self.positive(args[0], expression.value)
        if op in _FOLDS:
            return functools.reduce(_FOLDS[op], map(self, args))
        return _FUNCTIONS[op](*map(self, args))

    def _by_phase(self, expression: Expression) -> Reals:
        phase = expression.value.phase_at(self._time)
        choices = [self(each) for each in expression.args]
        return np.select([phase == number for number in range(len(choices))], choices)

    def _phased(self, *expressions: Expression) -> tuple["Values", Profile | None]:
        """Return values with a row for each phase, if one of the expressions changes by phase."""
        for each in within(e for e in expressions if "phases" in e.uses):
            if each.op == "phases":
                profile: Profile = each.value
                return Values(self.scenarios, profile.ends - np.divide(profile.hours, 2)), profile
        return self, None

    def _steady(self, *expressions: Expression) -> None:
        for each in expressions:
            if "phases" in each.uses:
                raise each.blame("this cannot change by phase; use a Markov model for such a part")

    def _law(self, law: Expression) -> Reals:
        time = self.bounded(law.args[-1], "the time")
        match law.op, law.args[:-1]:
            case "exponential", (rate,):
                return laws.failed(self.exposure(rate, time))
            case "Weibull", (_, shape, shift):
                self._steady(shape, shift)
                return laws.failed(self._age(law, time) ** self.positive(shape, "the shape"))
            case "GLM", (start, rate, repair):
                self._steady(start)
                each, profile = self._phased(rate, repair)
                rates = (each.bounded(rate, "the rate"), each.bounded(repair, "the repair rate"))
                at_first = self.bounded(start, "the probability at the start", 0, 1)
                rates_by_phase, repairs_by_phase = np.broadcast_arrays(*rates)
                return laws.repairable(at_first, rates_by_phase, repairs_by_phase, profile, time)
        rate, *repairs, period, first = law.args[:-1]
        self._steady(period, first)
        tests = self.positive(period, "the test interval"), self.bounded(first, "the first test")
        if not repairs:
            last = laws.last_test(*tests, time)[1]
            return laws.failed(np.maximum(self.exposure(rate, time) - self.exposure(rate, last), 0))
        self._steady(rate, *repairs)
        rates = (self.bounded(rate, "the rate"), self.bounded(repairs[0], "the repair rate"))
        return laws.tested(*rates, *tests, time)

    def exposure(self, rate: Expression, time: Reals) -> Reals:
        """Return the integral of a rate from the start of the mission."""
        each, profile = self._phased(rate)
        return laws.exposure(each.bounded(rate, "the rate"), profile, time)

    def _age(self, weibull: Expression, time: Reals) -> Reals:
        """Return the time since the shift, in units of the scale that held at each moment."""
        scale, _, shift, _ = weibull.args
        each, profile = self._phased(scale)
        pace, start = 1 / each.positive(scale, "the scale"), self.bounded(shift, "the time shift")
        age = laws.exposure(pace, profile, time) - laws.exposure(pace, profile, start)
        return np.maximum(age, 0)

    def _density(self, weibull: Expression) -> Reals | None:
        """Return it, unless it has a pole that cannot be integrated."""
        scale, shape, shift = (np.maximum(self(each), _TINY) for each in weibull.args[:3])
        if (shape < np.where(shift > _TINY, 1, WEIBULL_SHAPES[0])).any():
            return None
        age = self._age(weibull, self._time)
        with np.errstate(over="ignore"):
            logarithm = (shape - 1) * np.log(np.maximum(age, _TINY)) - age**shape
        return np.where(age > 0, shape / scale * np.exp(logarithm), 0)

    def _deviate(self, deviate: Expression) -> Any:
        from scipy import special

        first, second, *level = deviate.args
        quantile = self.scenarios.quantiles.get(deviate)
        if deviate.op == "uniform-deviate":
            low, high = self(first), self(second)
            if (low > high).any():
                raise deviate.blame("the bounds of a uniform deviate fall; give the lower first")
            return low + (high - low) * (0.5 if quantile is None else quantile)
        if deviate.op == "normal-deviate":
            spread = self.bounded(second, "the standard deviation")
            return self(first) + spread * (0 if quantile is None else special.ndtri(quantile))
        if deviate.op == "lognormal-deviate":
            if level:  # the mean, and the error factor at a level of confidence
                confidence = self.bounded(level[0], "the level", 0.5 + 1e-9, 1 - 1e-12)
                factor = self.bounded(second, "the error factor", 1)
                spread = np.log(factor) / special.ndtri(confidence)
                mean = self.positive(first, "the mean")
            else:  # the mean and the standard deviation of the logarithm
                spread = self.bounded(second, "the standard deviation")
                mean = np.exp(self(first) + spread**2 / 2)
            if quantile is None:
                return mean
            return mean * np.exp(spread * special.ndtri(quantile) - spread**2 / 2)
        a, b = (self.positive(each, f"a parameter of a {deviate.op}") for each in (first, second))
        if deviate.op == "gamma-deviate":
            return b * (a if quantile is None else special.gammaincinv(a, quantile))
        return a / (a + b) if quantile is None else special.betaincinv(a, b, quantile)
