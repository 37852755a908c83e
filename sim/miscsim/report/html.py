"""One HTML file that needs no network: the answer, the campaigns side by side, each in detail."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from miscsim.base.settings import Overrides
from miscsim.campaign import Results
from miscsim.reliability.breakdown import Row, breakdown, parts
from miscsim.reliability.culprits import culprits
from miscsim.reliability.evaluation import Evaluation
from miscsim.reliability.flow import Flow
from miscsim.reliability.fmeda import Fmeda
from miscsim.reliability.metrics import Verdict
from miscsim.report._answer import command, fix_of, remedies
from miscsim.report._listing import listing
from miscsim.report._map import MOST_COLUMNS, MOST_ROWS, SEVERITY, site_map
from miscsim.report._page import COLOURS, write_page
from miscsim.report._sharing import fair_share
from miscsim.report.flow import flow_details

_FIXES, _MOST_TABLE_ROWS = 3, 200
# The page's size does not grow with the faults. Its tables, sources and maps share these.
_ALL_TABLE_ROWS, _ALL_LINES, _ALL_CELLS = 3000, 2500, 500_000
_LEAST_TABLE_ROWS, _LEAST_LINES, _LEAST_COLUMNS = 10, 50, 20


class Run(NamedTuple):
    """A campaign, and its figures and verdicts if it has rates.

    Attributes:
        flow: its information flow, or why it has none, or None if none was asked for.
    """

    results: Results
    overrides: Overrides
    fmeda: Fmeda | None
    verdicts: Sequence[Verdict]
    flow: Flow | str | None


def write_html(runs: Sequence[Run], path: Path) -> None:
    """Write the report of one or more campaigns."""
    maps = sum(group.timed for run in runs for group in run.results.manifest.groups)
    columns = min(max(_ALL_CELLS // (MOST_ROWS * (maps or 1)), _LEAST_COLUMNS), MOST_COLUMNS)
    lines = fair_share([len(run.results.manifest.lines) for run in runs], _ALL_LINES, _LEAST_LINES)
    # Campaigns compare only if they ran the same kind of job.
    by_kind: dict[tuple[str, bool], list[Run]] = {}
    for run in runs:
        manifest = run.results.manifest
        title = "The design" if manifest.design else "The processor"
        kind = "The sensor" if manifest.sensor else title, not run.fmeda
        by_kind.setdefault(kind, []).append(run)
    sections, shown = [], list[dict[str, Any]]()
    for (title, _), own in by_kind.items():
        for name, run in zip(_names([run.results for run in own]), own, strict=True):
            target = run.results.manifest.target  # "none" alone would read as no campaign
            label = f"protection {name}" if target and name == target.protection else name
            about = {"name": name, "label": label, "id": f"run-{len(shown) + 1}"}
            about |= {"deadline_note": run.results.deadline_note or ""}
            shown.append(about | _answer(run) | _details(run, columns, lines))
        sections.append({"title": title, "runs": shown[-len(own) :], "comparable": _alike(own)})
    tables = [rows for run in shown for item in run["groups"] for rows in item["tables"].values()]
    tables += [run[key] for run in shown for key in ("parts", "culprits")]
    most_rows = fair_share([*map(len, tables)], _ALL_TABLE_ROWS, _LEAST_TABLE_ROWS)
    write_page(
        "report.html.jinja",
        path,
        title=", ".join(dict.fromkeys(run.results.manifest.subject for run in runs)),
        sections=sections,
        runs=shown,
        most_rows=min(most_rows, _MOST_TABLE_ROWS),
        has_plots=bool(maps),
        legend=[{"name": mode.label, "colour": COLOURS[mode]} for mode in SEVERITY],
    )


def _alike(runs: Sequence[Run]) -> bool:
    coverage = {
        (
            run.fmeda and run.fmeda.evaluation.rates,
            run.results.manifest.limits,
            *sorted((g.label, g.own_fit or 0, g.severities) for g in run.results.manifest.groups),
        )
        for run in runs
    }
    return len(coverage) == 1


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


def _answer(run: Run) -> dict[str, Any]:
    results, fmeda = run.results, run.fmeda
    ranked = culprits(results, fmeda, _MOST_TABLE_ROWS + 1) if fmeda else []
    fixes = [fix_of(results, fmeda, each) for each in ranked[:_FIXES]] if fmeda else []
    return {
        "fmeda": fmeda,
        "verdicts": run.verdicts,
        "culprits": ranked,
        "fixes": fixes,
        "remedies": remedies(results, run.overrides, fixes),
    }


def _details(run: Run, columns: int, lines: int) -> dict[str, Any]:
    results, flow, manifest = run.results, run.flow, run.results.manifest
    evaluation = run.fmeda.evaluation if run.fmeda else None
    has_lines = manifest.has_instructions and any(g.timed and not g.analog for g in manifest.groups)
    return {
        "manifest": manifest,
        "evaluation": evaluation,
        "command": partial(command, results, run.overrides),
        "flow": flow_details(flow, results, evaluation) if isinstance(flow, Flow) else flow,
        "totals": results.totals,
        "changed": manifest.sensor and manifest.sensor.model_dump(exclude_defaults=True),
        "parts": parts(results, evaluation) if evaluation and manifest.has_instructions else [],
        "listing": listing(results, evaluation, lines) if has_lines else None,
        "groups": [
            {
                "group": group,
                "tables": _tables(results, evaluation, index),
                "map": site_map(results, group, columns) if group.timed else None,
            }
            for index, group in enumerate(manifest.groups)
        ],
    }


def _tables(results: Results, evaluation: Evaluation | None, index: int) -> dict[str, list[Row]]:
    manifest, group = results.manifest, results.manifest.groups[index]
    if group.several:
        return {}
    kinds = ["instruction", "line"] if manifest.target else ["instruction"]
    kinds = [*kinds * (group.timed and manifest.has_instructions), "element", "site"]
    kinds = ["element"] if group.analog else kinds
    kinds += ["severity"] * bool(group.analog or group.together)
    kinds += ["failure"] * bool(manifest.sensor)
    return {by: breakdown(results, evaluation, by, index, _MOST_TABLE_ROWS + 1) for by in kinds}
