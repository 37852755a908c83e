"""`[life_data]`: a CSV file of field data, and the laws that it suggests."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from miscsim.base.errors import InputError
from miscsim.base.measure import Measure
from miscsim.base.settings import Overrides, Settings, Table
from miscsim.base.sheets import Row, read_sheet
from miscsim.reliability.lifetimes._fit import LAWS, Fit, LawName, NoFitError, fit_law
from miscsim.reliability.lifetimes._lives import Lives
from miscsim.reliability.lifetimes._plots import probability_plot, reliability_plot
from miscsim.reliability.model.result import ModelResult

_YES = dict.fromkeys(("1", "yes", "y", "true"), True)
_YES |= dict.fromkeys(("0", "no", "n", "false"), False)
_FAILED = dict.fromkeys(("failed", "failure"), True)
_FAILED |= dict.fromkeys(("working", "suspended", "censored"), False)
_SETTABLE = {"law": ("life_data", "law"), "mission_hours": ("mission", "hours")}
_CLEARLY_BETTER = 4  # in Akaike's criterion
_STEP = 1e-5


class LifeData(Table):
    """`[life_data]`."""

    file: str
    law: LawName = "weibull"


class _Mission(Table):
    hours: float | None = Field(default=None, gt=0, le=1e12)


class _File(Table):
    title: str = ""
    mission: _Mission = _Mission()
    life_data: LifeData


def read_lives(path: Path) -> Lives:
    """Read a CSV file with the columns hours, failed (or its opposite, censored) and count."""
    hours, failed, counts = [], [], []
    for row in read_sheet(path, ("hours", "failed"), ("count",), instead={"failed": "censored"}):
        count = row.amount("count") if row.cells["count"] else 1
        if count % 1:
            raise InputError(f"the count is {count:g}; give a whole number of units", row.place)
        hours.append(row.amount("hours"))
        failed.append(_has_failed(row))
        counts.append(count)
    lives = Lives.of(hours, failed, counts)
    if not lives.total_hours:
        raise InputError("no unit has worked for any time; add a row for each unit", path)
    return lives


def _has_failed(row: Row) -> bool:
    column = "failed" if "failed" in row.cells else "censored"
    word = row.cells[column].lower()
    if (yes := _YES.get(re.sub(r"^([01])[.,]0+$", r"\1", word))) is not None:
        return yes == (column == "failed")
    if word not in _FAILED:
        failure = int(column == "failed")
        remedy = f"write {failure} for a failure, and {1 - failure} for a unit that still worked"
        raise InputError(f"'{word:.40}' does not say whether it failed; {remedy}", row.place)
    return _FAILED[word]


def evaluate_life_data(settings: Settings, overrides: Overrides, sensitivity: bool) -> ModelResult:
    """Return the figures of the chosen law, and every law's beside them."""
    for name, value in overrides.items():
        if name not in _SETTABLE:
            raise InputError(
                "life data has no such setting; set law or mission_hours", f"--set {name}"
            )
        settings.override(_SETTABLE[name], value, f"--set {name}")
    file, key = settings.check(_File), ("life_data", "file")
    path, law, hours = (
        settings.file(key, file.life_data.file),
        file.life_data.law,
        file.mission.hours,
    )
    if not path.is_file():
        raise settings.error(key, "there is no such file; check the path")
    lives, fits = read_lives(path), {}
    unfitted: dict[str, list[str]] = {}
    for name in LAWS:
        try:
            fits[name] = fit_law(lives, name)
        except NoFitError as error:
            unfitted.setdefault(error.message, []).append(name)
    fit, failures = fits.get(law, fits["exponential"]), int(lives.failures.sum())
    notes = [f"No fit of {', '.join(names)}: {why}." for why, names in unfitted.items()]
    ranked = sorted(fits.values(), key=lambda each: each.aic) if failures else []
    measures = {"units": Measure(int(lives.units.sum())), "failures": Measure(failures)}
    measures |= fit.parameters | _figures(fit, hours)
    tables = {"laws": [_row(each, hours) for each in ranked]}
    if sensitivity and failures:
        tables["sensitivity"] = _elasticities(fit, hours)
    plots = [probability_plot(lives, fit)] if lives.failures[lives.hours > 0].any() else []
    plots.append(reliability_plot(lives, fit, hours or lives.hours[-1]))
    line = plots[-1].lines[0]
    curves = {"hours": line.x, "reliability": line.y}
    curves |= {"reliability_low": line.low or line.y, "reliability_high": line.high or line.y}
    notes += _cautions(lives, fit, ranked, hours)
    title = f"{file.title or path.stem}: {fit.law} law"
    return ModelResult(title, hours, measures, curves, tables, notes, plots)


def _figures(fit: Fit, hours: float | None) -> dict[str, Measure]:
    figures = {"mttf_hours": fit.mttf_hours, "b10_hours": fit.life_hours(0.1)}
    if hours:
        figures |= {
            "reliability": fit.reliability(hours),
            "unreliability": fit.unreliability(hours),
        }
    return figures


def _row(fit: Fit, hours: float | None) -> dict[str, Any]:
    figures = {name: each for name, each in _figures(fit, hours).items() if name != "reliability"}
    values = [f"{name} = {each.value:.5g}" for name, each in fit.parameters.items()]
    return {"law": fit.law, "aic": fit.aic, **figures, "parameters": values}


def _cautions(lives: Lives, fit: Fit, ranked: list[Fit], hours: float | None) -> list[str]:
    if not ranked:
        return ["No unit failed: these are bounds, and hold only if the rate is constant."]
    notes, last = [], lives.hours[-1]
    if fit.aic > ranked[0].aic + _CLEARLY_BETTER:
        notes.append(f"Another law suits the data better: try --set law={ranked[0].law}.")
    if max(hours or 0, fit.mttf_hours.value) > last:
        notes.append(
            f"No unit was watched beyond {last:,g} hours: later times rest on the law alone."
        )
    if (unborn := fit.unreliability(0).value) > 1e-3:
        notes.append(f"This law puts {unborn:.1%} of the lives below 0 hours.")
    return notes


def _elasticities(fit: Fit, hours: float | None) -> list[dict[str, Any]]:
    """Return the relative change of each figure over that of each parameter of the law."""
    location, scale = fit.location[:1], fit.scale[:1]
    shift = _STEP * min(scale[0], 1) if fit.law != "normal" else _STEP * scale[0]
    moves, rows = [(shift, 0), (0, _STEP * scale[0])], []
    for (name, parameter), (by, wider) in zip(fit.parameters.items(), moves, strict=False):
        up, down = (Fit(fit.law, location + s * by, scale + s * wider, 0) for s in (1, -1))
        change = up.parameters[name].value - down.parameters[name].value
        row: dict[str, Any] = {"parameter": name}
        for figure, measure in _figures(fit, hours).items():
            rise = _figures(up, hours)[figure].value - _figures(down, hours)[figure].value
            known = change and measure.value and math.isfinite(rise)
            row[figure] = (
                float(np.round(rise / change * parameter.value / measure.value, 6))
                if known
                else None
            )
        rows.append(row)
    return rows
