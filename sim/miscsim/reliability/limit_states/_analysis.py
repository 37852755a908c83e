"""The figures, curves and sensitivities of a limit state."""

import math
from typing import Any

import numpy as np
from scipy import special

from miscsim.base.errors import InputError
from miscsim.base.measure import Measure
from miscsim.base.settings import Overrides
from miscsim.reliability.limit_states._file import LimitState, load_limit_state
from miscsim.reliability.limit_states._form import Problem, design_points, sampled_probability
from miscsim.reliability.limit_states._phi2 import (
    Bound,
    bound_in,
    nearest_weibull,
    outcrossing_rates,
    settled_bound,
)
from miscsim.reliability.model.expressions import Expression, within
from miscsim.reliability.model.kinds import Source
from miscsim.reliability.model.result import Line, ModelResult, Plot

_STEP = 1e-4  # relative, of a number whose elasticity is sought
_FAR_OFF = 1.25  # the factor between FORM and sampling that gets a note


def evaluate_limit_state(source: Source, overrides: Overrides, sensitivity: bool) -> ModelResult:
    """Apply FORM, and PHI2 too if there is a mission."""
    state = load_limit_state(source.settings, overrides)
    title, hours = state.scope.file.title or source.paths[0].stem, state.scope.hours
    problem, result = state.problem({}), ModelResult(title, hours, {}, {}, {}, [])
    steps = 0
    if hours:
        bound = settled_bound(problem, hours)
        steps = len(bound.hours) - 1
        _add_history(result, problem, bound)
    when = _weakest(result) if hours else 0.0
    (beta,), (alpha,) = design_points(problem, np.array([when]))
    prefix, probability = "weakest_" if hours else "", float(special.ndtr(-beta))
    result.measures.update({"weakest_hours": Measure(when)} if hours else {})
    result.measures[f"{prefix}beta"] = Measure(float(beta))
    result.measures[f"{prefix}probability"] = Measure(probability)
    if math.isinf(beta):
        result.notes.append("FORM finds no change of sign within 30 standard deviations.")
    sampled = sampled_probability(problem, when, beta if math.isfinite(beta) else 0, alpha)
    if sampled.value:
        result.measures[f"sampled_{prefix}probability"] = sampled
        if not sampled.bounds[0] / _FAR_OFF <= probability <= sampled.bounds[1] * _FAR_OFF:
            result.notes.append(
                f"FORM gives {probability:.3g} and sampling {sampled.value:.3g}: the limit is "
                "curved, or there are several ways to fail. Figures from FORM are that far off."
            )
    if sensitivity:
        if math.isfinite(beta):
            slopes = np.linalg.solve(problem.root.T, alpha) ** 2
            columns = state.names, problem.physical(beta * alpha[None]), slopes / slopes.sum()
            result.tables["importance"] = [
                {"variable": name, "design_point": point.item(), "importance": float(share)}
                for name, point, share in zip(*columns, strict=True)
            ]
        result.tables["sensitivity"] = _elasticities(state, hours, steps)
    result.tables["rates"] = state.scope.rates(hours)
    return result


def _weakest(result: ModelResult) -> float:
    """Return the last time of the curves at which a negative margin is likeliest."""
    pairs = zip(result.curves["instant_probability"], result.curves["hours"], strict=True)
    return max(pairs)[1]


def _add_history(result: ModelResult, problem: Problem, bound: Bound) -> None:
    times = np.linspace(0, bound.hours[-1], 101)
    beta = design_points(problem, times).beta
    curves = {
        "hours": times,
        "probability": np.minimum(np.interp(times, *bound), 1),
        "instant_probability": special.ndtr(-beta),
        "outcrossings_per_hour": outcrossing_rates(problem, times, times[-1] * 1e-7),
    }
    figures = {
        "probability": curves["probability"][-1],
        "start_beta": beta[0],
        "start_probability": curves["instant_probability"][0],
    }
    if weibull := nearest_weibull(bound):
        figures |= dict(zip(("scale_hours", "shape", "weibull_gap"), weibull, strict=True))
        with np.errstate(over="ignore"):
            curves["weibull"] = -np.expm1(-((times / weibull[0]) ** weibull[1]))
    else:
        result.notes.append("No Weibull law is fitted: too little of the risk comes with time.")
    result.notes.append("`probability` is PHI2's upper bound on a failure during the mission.")
    result.measures.update({name: Measure(float(value)) for name, value in figures.items()})
    result.curves.update({name: row.tolist() for name, row in curves.items()})
    labels = {"probability": "by then, at most", "instant_probability": "at that instant"}
    labels |= {"weibull": "Weibull law"} if weibull else {}
    lines = [Line(label, times.tolist(), result.curves[name]) for name, label in labels.items()]
    rate = Line("rate", times.tolist(), result.curves["outcrossings_per_hour"])
    result.plots.append(Plot("Failure", "hours", "probability", lines))
    result.plots.append(Plot("Outcrossing rate", "hours", "per hour", [rate]))


def _elasticities(state: LimitState, hours: float | None, steps: int) -> list[dict[str, Any]]:
    """Return the relative change of `probability` over that of each number, the largest first."""

    def probability(number: Expression, factor: float) -> float:
        problem = state.problem({number: factor})
        if hours:
            return min(float(bound_in(problem, hours, min(steps, 4001)).probability[-1]), 1)
        return float(special.ndtr(-design_points(problem, np.zeros(1)).beta[0]))

    parameters = {each.value: each for each in within(state.roots) if each.op == "parameter"}
    rows = []
    for name, number in (parameters | state.numbers).items():
        up, down = (probability(number, math.exp(step)) for step in (_STEP, -_STEP))
        if not (up and down):
            raise InputError(
                "the probability is 0, and has no elasticity; leave it out", "--sensitivity"
            )
        rows.append({"parameter": name, "probability": math.log(up / down) / (2 * _STEP)})
    return sorted(rows, key=lambda row: -abs(row["probability"]))
