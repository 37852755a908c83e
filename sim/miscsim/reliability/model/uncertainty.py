"""Carries the uncertainty of a model's numbers through to its figures."""

import itertools
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from miscsim.base.errors import InputError
from miscsim.base.measure import RISK, Measure
from miscsim.reliability.model.expressions import DEVIATES, Expression, within
from miscsim.reliability.model.laws import Reals
from miscsim.reliability.model.values import Scenarios

Solver = Callable[[Scenarios], Mapping[str, Reals]]  # each figure, in each scenario
MOST_SAMPLED_RATES = 10
_BATCH = 128  # scenarios


def corners(roots: Iterable[Expression], risk: float = RISK) -> Scenarios | None:
    """Return every combination of the ends of the sampled rates, since a higher rate can also lower
    a figure. The rates divide the risk among them, so all their intervals hold at once.
    """
    leaves = [each for each in within(roots) if each.op == "campaign" and each.value.sampled]
    rates = list(dict.fromkeys(each.value for each in leaves))
    if len(rates) > MOST_SAMPLED_RATES:
        raise leaves[-1].blame(
            f"{len(rates)} different rates come from samples, and the limit is "
            f"{MOST_SAMPLED_RATES}; join their modes, or run the campaigns without `sample`"
        )
    if not rates:
        return None
    ends = np.array([*itertools.product(*(r.measure(risk / len(rates)).bounds for r in rates))]).T
    return Scenarios(len(ends[0]), dict(zip(rates, ends, strict=True)))


def with_intervals(
    solve: Solver, roots: Iterable[Expression], risk: float = RISK
) -> dict[str, Measure]:
    """Return the figures, with their extremes over the intervals of the campaigns' rates."""
    ends = corners(roots, risk)
    nominal = {name: float(row[0]) for name, row in solve(Scenarios()).items()}
    if not ends:
        return {name: Measure(value) for name, value in nominal.items()}
    figures = _in_batches(solve, ends)
    return {
        name: Measure(value, float(min(value, *figures[name])), float(max(value, *figures[name])))
        for name, value in nominal.items()
        if name in figures
    }


def by_sampling(
    solve: Solver, roots: Iterable[Expression], samples: int, seed: int
) -> dict[str, Measure]:
    """Return each figure's mean over random scenarios, and the range of their middle 95 %."""
    random, every = np.random.default_rng(seed), within(roots)
    deviates = [each for each in every if each.op in DEVIATES]
    rates = dict.fromkeys(e.value for e in every if e.op == "campaign" and e.value.sampled)
    if not (deviates or rates):
        remedy = "give a number a distribution, or leave the option out"
        raise InputError(f"nothing in this model is uncertain; {remedy}", "--samples")
    # Latin hypercube: each deviate takes one value from each of as many equally likely strata.
    quantiles = {
        each: (random.permutation(samples) + random.uniform(1e-9, 1 - 1e-9, samples)) / samples
        for each in deviates
    }
    drawn = {rate: rate.draw(random, samples) for rate in rates}
    measures = {}
    for name, values in _in_batches(solve, Scenarios(samples, drawn, quantiles)).items():
        low, high = np.quantile(values, [RISK / 2, 1 - RISK / 2], method="closest_observation")
        measures[f"sampled_{name}"] = Measure(float(values.mean()), float(low), float(high))
    return measures


def _in_batches(solve: Solver, scenarios: Scenarios) -> dict[str, Reals]:
    """Return the figures that every scenario has."""
    starts = range(0, scenarios.count, _BATCH)
    batches = [solve(scenarios.part(start, start + _BATCH)) for start in starts]
    names = [name for name in batches[0] if all(name in batch for batch in batches)]
    return {name: np.concatenate([batch[name] for batch in batches]) for name in names}
