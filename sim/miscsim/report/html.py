"""One HTML file that needs no network: campaigns side by side, then each in detail."""

from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

from plotly.offline import get_plotlyjs

from miscsim.campaign import Group, Results
from miscsim.reliability.breakdown import breakdown, parts
from miscsim.reliability.evaluation import Evaluation
from miscsim.reliability.flow import Flow
from miscsim.reliability.fmeda import Fmeda
from miscsim.report._map import SEVERITY, site_map
from miscsim.report._page import COLOURS, write_page
from miscsim.report.flow import flow_details

_MOST_ROWS = 200


class Run(NamedTuple):
    """A campaign, its figures if it has rates, and its information flow or why it has none."""

    results: Results
    fmeda: Fmeda | None
    flow: Flow | str


def write_html(runs: Sequence[Run], path: Path) -> None:
    """Write the report of one or more campaigns."""
    # Campaigns compare only if they ran the same kind of job.
    by_kind: dict[tuple[str, bool], list[Run]] = {}
    for run in runs:
        manifest = run.results.manifest
        title = "The design" if manifest.design else "The processor"
        by_kind.setdefault(("The sensor" if manifest.sensor else title, not run.fmeda), []).append(
            run
        )
    sections = [_section(title, own) for (title, _), own in by_kind.items()]
    write_page(
        "report.html.jinja",
        path,
        sections=sections,
        runs=[column for section in sections for column in section["runs"]],
        most_rows=_MOST_ROWS,
        legend=[{"name": m.label, "colour": COLOURS[m]} for m in SEVERITY],
        plotly=get_plotlyjs(),
        script=resources.files("miscsim.report").joinpath("page", "report.js").read_text("utf-8"),
    )


def _section(title: str, runs: Sequence[Run]) -> dict[str, Any]:
    names = _names([run.results for run in runs])
    coverage = {
        (
            fmeda and fmeda.evaluation.rates,
            results.manifest.limits,
            *sorted((g.label, g.own_fit or 0, g.severities) for g in results.manifest.groups),
        )
        for results, fmeda, _ in runs
    }
    columns = [_column(name, *run) for name, run in zip(names, runs, strict=True)]
    return {"title": title, "runs": columns, "comparable": len(coverage) == 1}


def _column(name: str, results: Results, fmeda: Fmeda | None, flow: Flow | str) -> dict[str, Any]:
    manifest, evaluation = results.manifest, fmeda.evaluation if fmeda else None
    return {
        "name": name,
        "manifest": manifest,
        "evaluation": evaluation,
        "fmeda": fmeda,
        "flow": flow if isinstance(flow, str) else flow_details(flow, results, evaluation),
        "totals": results.totals,
        "changed": manifest.sensor and manifest.sensor.model_dump(exclude_defaults=True),
        "parts": parts(results, evaluation) if evaluation and manifest.has_instructions else [],
        "groups": [_group(results, evaluation, n) for n in range(len(results.totals))],
    }


def _names(runs: Sequence[Results]) -> list[str]:
    """Name each campaign by its protection or top module, or by what more tells them apart."""
    manifests = [run.manifest for run in runs]
    protections = [m.target.protection if m.target else m.subject for m in manifests]
    for places in ([run.folder.resolve().name for run in runs], [run.folder for run in runs]):
        if len(set(protections)) == len(runs) and not runs[0].manifest.sensor:
            return protections
        names = [f"{place} ({name})" for name, place in zip(protections, places, strict=True)]
        if len(set(names)) == len(runs):
            break
    return names


def _group(results: Results, evaluation: Evaluation | None, index: int) -> dict[str, Any]:
    group: Group = results.manifest.groups[index]
    if group.several:
        return {"group": group, "tables": {}, "map": None}
    timed = group.timed
    kinds = ["instruction", "line"] if results.manifest.target else ["instruction"]
    kinds = [*kinds * (timed and results.manifest.has_instructions), "element", "site"]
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
