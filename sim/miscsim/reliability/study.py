"""The figures of a study: sweeps of campaigns over their parameters. See docs/studies.md."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from miscsim.base.measure import RISK, Measure
from miscsim.campaign import Results, proportion, weighted_share
from miscsim.faults import Mode
from miscsim.reliability.evaluation import FIT_HOURS, evaluate_results

Value = int | float | str
_SHARES = {
    "served": (Mode.CORRECT, Mode.TOLERATED),
    "right": (Mode.CORRECT, Mode.TOLERATED, Mode.SPURIOUS_STOP),
    **{f"mode_{mode}_share": (mode,) for mode in Mode},
}
_DANGEROUS = (Mode.SILENT_CORRUPTION, Mode.NO_MEASUREMENT)
_PERCENTAGES = (*_SHARES, "delivered", "overhead", "fault_free_overhead")

AREA_MEASURES = ("cells", "flip_flops", "memory_bits")
RUN_MEASURES = (*_PERCENTAGES, "cycles", "mean_cycles", "lost_cycles", "errors_met", "recoveries")
RATE_MEASURES = tuple(
    f"{name}_{figure}"
    for name in ("dangerous_undetected", "failure", *(f"mode_{mode}" for mode in list(Mode)[1:]))
    for figure in ("probability", "fit")
)


@dataclass(frozen=True)
class Point:
    """One campaign of a sweep: the values that set it apart, its result folder and its figures."""

    settings: dict[str, Value]
    folder: Path
    measures: dict[str, Measure]


@dataclass(frozen=True)
class Published:
    """Someone else's figure for a measure, and the points of ours to compare it with.

    Attributes:
        x: where it lies, if the sweep's horizontal axis is a measure.
    """

    label: str
    measure: str
    value: float
    x: float | None
    reason: str
    points: tuple[Point, ...]

    @property
    def ours(self) -> str:
        """Our figure, or the range of ours, as text."""
        found = [
            each.measures[self.measure] for each in self.points if self.measure in each.measures
        ]
        found.sort(key=lambda each: each.value)
        if len(found) < 2:
            return figure_text(self.measure, next(iter(found), None))
        return " to ".join(figure_text(self.measure, Measure(found[n].value)) for n in (0, -1))


@dataclass(frozen=True)
class Sweep:
    """A campaign at each combination of some values.

    Attributes:
        shown: the measures in its table and its plots.
        x: a measure that is the horizontal axis, in place of the first value that is swept.
        ideal: some point has the ideal detector, which no hardware is.
    """

    title: str
    note: str
    points: tuple[Point, ...]
    shown: tuple[str, ...]
    x: str | None
    published: tuple[Published, ...]
    ideal: bool

    @property
    def table(self) -> list[list[str]]:
        """A header, and a row of texts for each point."""
        names = [self.x, *self.shown] if self.x else self.shown
        rows = [
            [*map(str, point.settings.values())]
            + [figure_text(name, point.measures.get(name)) for name in names]
            for point in self.points
        ]
        return [[*self.points[0].settings, *names], *rows]


@dataclass(frozen=True)
class Study:
    """One or more sweeps, the page with their plots, and the CSV file with all their figures."""

    title: str
    sweeps: tuple[Sweep, ...]
    report: Path
    csv: Path


def is_percentage(name: str) -> bool:
    """Tell whether a measure is shown as one."""
    return name in _PERCENTAGES


def figure_text(name: str, measure: Measure | None) -> str:
    """Return a measure as a table shows it."""
    if measure is None:
        return "none"
    whole = name in AREA_MEASURES or name.endswith("cycles")
    return measure.text(".1%" if is_percentage(name) else ",.0f" if whole else ".4g")


def run_measures(results: Results, bare_cycles: int | None) -> dict[str, Measure]:
    """Return what the runs did, over all groups, given the job's cycles on the bare core."""
    manifest = results.manifest
    sizes = [group.faults / manifest.faults for group in manifest.groups]
    measures = {name: weighted_share(results.totals, sizes, m) for name, m in _SHARES.items()}
    sums, delivered = _sums(results)
    sampled = not all(group.exhaustive for group in manifest.groups)
    # A sample of one gives no mean with an interval.
    means = {name: _mean(sums[name], sampled) for name in sums if sums[name][0] > sampled}
    risk = RISK / (1 + any(tally.staged for tally in results.totals))
    measures |= means | {"delivered": proportion(delivered, manifest.faults, not sampled, risk)}
    measures["cycles"] = Measure(manifest.cycles)
    if "lost_cycles" in means:
        measures["mean_cycles"] = measures["lost_cycles"].plus(measures["cycles"])
    for name, cycles in (("overhead", "mean_cycles"), ("fault_free_overhead", "cycles")):
        if bare_cycles and cycles in measures:
            measures[name] = measures[cycles].plus(Measure(-bare_cycles)).scaled(1 / bare_cycles)
    return measures


def rate_measures(results: Results) -> dict[str, Measure]:
    """Return the failure rates, if any group has a rate."""
    if not any(group.rated for group in results.manifest.groups):
        return {}
    evaluation = evaluate_results(results, results.manifest.rates)
    fit = weighted_share(results.totals, evaluation.group_fit, _DANGEROUS)
    per_job = fit.scaled(1 / (evaluation.jobs_per_hour * FIT_HOURS))
    measures = {"dangerous_undetected_fit": fit, "dangerous_undetected_probability": per_job}
    measures |= evaluation.measures
    return {name: measures[name] for name in RATE_MEASURES}


def _sums(results: Results) -> tuple[dict[str, list[float]], int]:
    """Return the count, sum and sum of squares of three quantities, and how many runs delivered.

    Only runs with the right result count: one that goes wrong may end early, or never.
    """
    manifest, delivered = results.manifest, 0
    sums = {name: np.zeros(3) for name in ("errors_met", "recoveries", "lost_cycles")}
    several = ["faults"] if any(group.several for group in manifest.groups) else []
    for table in results.tables(["weight", "mode", "recoveries", "cycles", "delivered", *several]):
        column = {name: table[name].to_numpy().astype(float) for name in table.column_names}
        delivered += round(column["weight"] @ column["delivered"])
        weight = column["weight"] * np.isin(column["mode"], _SHARES["right"])
        for name, values in (
            ("errors_met", column.get("faults", np.ones(len(table)))),
            ("recoveries", column["recoveries"]),
            ("lost_cycles", column["cycles"] - manifest.cycles),
        ):
            sums[name] += [weight @ values**power for power in range(3)]
    return {name: each.tolist() for name, each in sums.items()}, delivered


def _mean(sums: list[float], sampled: bool) -> Measure:
    """Return Student's interval. Pooling the groups' spread can only widen it."""
    from scipy.special import stdtrit

    count, total, squares = sums
    mean = total / count
    if not sampled:
        return Measure(mean)
    variance = max(squares - total * mean, 0) / (count - 1)
    half = float(stdtrit(count - 1, 1 - RISK / 2)) * math.sqrt(variance / count)
    return Measure(mean, mean - half, mean + half) if half else Measure(mean)
