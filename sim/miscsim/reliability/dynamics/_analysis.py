"""From samples to figures with intervals, curves, and the sensitivity to each parameter."""

import functools
import itertools
import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from miscsim.base.errors import InputError, InputWarning
from miscsim.base.measure import RISK, Measure
from miscsim.campaign import proportion
from miscsim.reliability.dynamics._layout import CURVE_STEPS
from miscsim.reliability.dynamics._moments import Moments
from miscsim.reliability.dynamics._questions import WARM_UP_PART, Figure
from miscsim.reliability.dynamics._sampling import Sample, Sampler
from miscsim.reliability.model.expressions import names_in
from miscsim.reliability.model.uncertainty import corners
from miscsim.reliability.model.values import Scenarios

_NUDGE = 1.1  # a parameter is multiplied and divided by this
_GROUPS = 20  # of histories, among which a sensitivity's spread is seen


@dataclass(frozen=True)
class Estimates:
    """A sample at the rates as they were measured, and one at each corner of their intervals.

    Attributes:
        risk: that is left for the chance in the histories.
    """

    sampler: Sampler
    samples: Sequence[Sample]
    risk: float

    @classmethod
    def of(cls, sampler: Sampler) -> "Estimates":
        """Run the histories. Those of the corners have the same random numbers."""
        ends = corners(sampler.simulation.code.constants, RISK / 2)
        sample = sampler.enough()
        histories = range(sample.moments.count)
        others = [sampler.sample(each, histories) for each in (ends.each() if ends else ())]
        return cls(sampler, [sample, *others], RISK / (1 + bool(ends)) / (1 + sampler.is_staged))

    @property
    def histories(self) -> int:
        """How many each sample has."""
        return self.samples[0].moments.count

    def measure(self, figure: Figure) -> Measure:
        """Return a figure. Its value is NaN if the histories give none."""
        return widest([figure.measure(each.moments, self.risk) for each in self.samples])

    def measures(self) -> dict[str, Measure]:
        """Return those of the model's figures that the histories give."""
        found = {n: self.measure(f) for n, f in self.sampler.simulation.questions.figures.items()}
        return {name: each for name, each in found.items() if not math.isnan(each.value)}

    def curves(self) -> dict[str, list[float]]:
        """Return `hours`, and each curve with the ends of its intervals, if there is a mission."""
        questions, count = self.sampler.simulation.questions, self.histories
        if not (questions.hours and questions.curves):
            return {}
        curves = {"hours": np.linspace(0, questions.hours, CURVE_STEPS + 1).tolist()}
        for flag, name in enumerate(questions.curves):
            points = [
                widest([proportion(int(hits), count, count == 1, self.risk) for hits in point])
                for point in zip(*(sample.curves[flag] for sample in self.samples), strict=True)
            ]
            curves[name] = [point.value for point in points]
            curves[f"{name}_low"], curves[f"{name}_high"] = map(
                list, zip(*(p.bounds for p in points), strict=True)
            )
        return curves

    def notes(self) -> list[str]:
        """Return what a reader must know of the figures."""
        simulation, moments, notes = self.sampler.simulation, self.samples[0].moments, []
        figures, repairs = simulation.questions.figures, simulation.table.repairs
        if missing := [name for name, each in figures.items() if math.isnan(each.value(moments))]:
            reason = "some histories come to rest for ever, or none takes any time"
            notes.append(f"There is no {', '.join(missing)}: {reason}.")
        if "mut_hours" in figures and "mut_hours" not in missing:
            first = repairs // WARM_UP_PART + 1
            notes.append(f"The long run is that of repairs {first} to {repairs} of each history.")
        alike = [
            name
            for name, each in figures.items()
            if self.histories > 1 and each.kind != "probability" and not each.usual
            if moments.least[each.column] == moments.most[each.column] and name not in missing
            if not (moments.divisors[each.column] and moments.most[each.column])
            if math.isfinite(each.value(moments))
        ]
        if alike:
            share = Measure(proportion(0, self.histories, False).bounds[1]).text(".2g")
            reason = f"Up to {share} of all histories may give another, which no interval shows."
            notes.append(f"Every history gave the same {', '.join(alike)}. {reason}")
        if simulation.table.rate_rule == "published":
            notes.append("By the published rule for rates, which is biased wherever one varies.")
        return notes

    def states(self) -> list[dict[str, Any]]:
        """Return each mode's probability, or each place's tokens: at the end, and over time."""
        return [
            {"state": name, "at_the_end": self.measure(end), "mean": self.measure(average)}
            for name, (end, average) in self.sampler.simulation.states.items()
        ]

    def sensitivity(self) -> list[dict[str, Any]]:
        """Return each figure's elasticity: its change in per cent, for one of a parameter.

        Both sides of the difference have the same random numbers. The interval is a jackknife's.
        """
        simulation, rows = self.sampler.simulation, []
        ends = np.linspace(0, self.histories, min(_GROUPS, self.histories) + 1).astype(int).tolist()
        groups = [range(*pair) for pair in itertools.pairwise(ends)]
        quiet = replace(self.sampler, progress=None)
        for name in names_in(simulation.code.constants, "parameter"):
            sides = (Scenarios(factors={name: factor}) for factor in (_NUDGE, 1 / _NUDGE))
            try:
                up, down = ([quiet.sample(side, g).moments for g in groups] for side in sides)
            except InputError as error:
                message = f"{name} has no sensitivity, since it cannot change by a tenth: {error}"
                warnings.warn(message, InputWarning, stacklevel=1)
                continue
            pairs = [*zip(_jackknifed(up), _jackknifed(down), strict=True)]
            figures = simulation.questions.figures
            rows.append(
                {"parameter": name} | {n: _elasticity(f, pairs) for n, f in figures.items()}
            )
        return rows


def widest(measures: list[Measure]) -> Measure:
    """Return the first, with an interval that holds those of all."""
    if len(measures) == 1:
        return measures[0]
    ends = [end for each in measures for end in each.bounds if not math.isnan(end)] or [math.nan]
    return Measure(measures[0].value, min(ends), max(ends))


def _jackknifed(groups: list[Moments]) -> list[Moments]:
    """Return all of them joined, and then all but each."""
    parts = [groups, *(groups[:n] + groups[n + 1 :] for n in range(len(groups)))]
    return [functools.reduce(Moments.joined, part) for part in parts if part]


def _elasticity(figure: Figure, pairs: list[tuple[Moments, Moments]]) -> Measure | str:
    from scipy import special

    with np.errstate(all="ignore"):
        ups, downs = np.array([[figure.value(each) for each in pair] for pair in pairs]).T
        whole, *parts = np.log(ups / downs) / (2 * math.log(_NUDGE))
    if not np.isfinite([whole, *parts]).all():
        return "unknown"
    if not parts:
        return Measure(float(whole))
    if not np.any([whole, *parts]):
        return "no change seen"
    half = special.stdtrit(len(parts) - 1, 1 - RISK / 2) * np.std(parts) * math.sqrt(len(parts) - 1)
    return Measure(float(whole), float(whole - half), float(whole + half))
