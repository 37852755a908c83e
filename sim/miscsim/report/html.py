"""One HTML file that needs no network: campaigns side by side, then each in detail."""

from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
from plotly.offline import get_plotlyjs

from miscsim.base.files import written_whole
from miscsim.campaign import Group, Results
from miscsim.faults import Mode
from miscsim.reliability.breakdown import breakdown, parts
from miscsim.reliability.evaluation import Evaluation
from miscsim.report._map import SEVERITY, site_map

# From Okabe and Ito's palette, which stays distinct with impaired colour vision.
_COLOURS = dict(
    zip(Mode, ("#c9d3d0", "#009e73", "#0072b2", "#d55e00", "#56b4e9", "#f0c419"), strict=True)
)
_MOST_ROWS = 200


def write_html(runs: Sequence[tuple[Results, Evaluation]], path: Path) -> None:
    """Write the report of one or more campaigns."""
    # Campaigns compare only if they ran the same kind of job.
    by_kind: dict[str, list[tuple[Results, Evaluation]]] = {}
    for run in runs:
        manifest = run[0].manifest
        by_kind.setdefault("The sensor" if manifest.sensor else "The processor", []).append(run)
    sections = [_section(title, own) for title, own in by_kind.items()]
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("miscsim.report", "page"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html.jinja").render(
        sections=sections,
        runs=[column for section in sections for column in section["runs"]],
        modes={mode: mode.meaning for mode in Mode},
        colours=_COLOURS,
        most_rows=_MOST_ROWS,
        legend=[{"name": m.label, "colour": _COLOURS[m]} for m in SEVERITY],
        plotly=get_plotlyjs(),
        script=_asset("report.js"),
        style=_asset("report.css"),
    )
    with written_whole(path) as scratch:
        scratch.write_text(page, encoding="utf-8")


def _section(title: str, runs: Sequence[tuple[Results, Evaluation]]) -> dict[str, Any]:
    columns = [
        {
            "name": name,
            "manifest": results.manifest,
            "evaluation": evaluation,
            "totals": results.totals,
            "changed": results.manifest.sensor
            and results.manifest.sensor.model_dump(exclude_defaults=True),
            "parts": parts(results, evaluation),
            "groups": [_group(results, evaluation, n) for n in range(len(results.totals))],
        }
        for name, (results, evaluation) in zip(_names([r for r, _ in runs]), runs, strict=True)
    ]
    coverage = {
        (
            evaluation.rates,
            results.manifest.limits,
            *sorted((g.label, g.own_fit or 0, g.severities) for g in results.manifest.groups),
        )
        for results, evaluation in runs
    }
    return {"title": title, "runs": columns, "comparable": len(coverage) == 1}


def _asset(name: str) -> str:
    return resources.files("miscsim.report").joinpath("page", name).read_text(encoding="utf-8")


def _names(runs: Sequence[Results]) -> list[str]:
    """Name each campaign by its protection, or by as much more as tells them apart."""
    protections: list[str] = [run.manifest.target.protection for run in runs]
    for places in ([run.folder.resolve().name for run in runs], [run.folder for run in runs]):
        if len(set(protections)) == len(runs) and not runs[0].manifest.sensor:
            return protections
        names = [f"{place} ({name})" for name, place in zip(protections, places, strict=True)]
        if len(set(names)) == len(runs):
            break
    return names


def _group(results: Results, evaluation: Evaluation, index: int) -> dict[str, Any]:
    group: Group = results.manifest.groups[index]
    timed = group.onsets == results.manifest.cycles
    kinds = ["instruction", "line", "element", "site"] if timed else ["element", "site"]
    kinds = ["element"] if group.analog else kinds
    kinds += ["severity"] * bool(group.analog or group.together)
    kinds += ["failure"] * bool(results.manifest.sensor)
    details = {
        "group": group,
        "tables": {by: breakdown(results, evaluation, by, index, _MOST_ROWS + 1) for by in kinds},
        "map": None,
    }
    if timed:
        rows, span, ranks = site_map(results, group)
        cells = ["".join(map(str, row)) for row in ranks.tolist()]
        details["map"] = {"rows": rows, "span": span, "cells": cells}
    return details
