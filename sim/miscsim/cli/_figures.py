"""What `evaluate`, `explore` and `flow` print."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import miscsim
from miscsim.base.measure import Measure, cell_text
from miscsim.cli._printing import ASSUMED, as_json, table

if TYPE_CHECKING:
    from miscsim.campaign import Results
    from miscsim.explore.result import Exploration
    from miscsim.reliability.breakdown import Row
    from miscsim.reliability.flow import Stage
    from miscsim.reliability.fmeda import Fmeda
    from miscsim.reliability.metrics import Verdict
    from miscsim.reliability.model.result import ModelResult
    from miscsim.workflows.flow import FlowResult


def evaluation(
    results: Results, safety: Fmeda, rows: Sequence[Row], verdicts: Sequence[Verdict], in_json: bool
) -> None:
    """Print the failure rates, the safety metrics, their assumptions, and any rows."""
    figures = safety.evaluation
    if in_json:
        return as_json(
            figures.measures | safety.measures,
            rates=figures.assumptions,
            assumptions=safety.assumptions,
            rows=[vars(row) for row in rows],
            requirements=[vars(each) for each in verdicts],
        )
    named = {mode.label: each for mode, each in figures.modes.items()}
    named["any failure (3 to 6)"] = figures.failure
    lines = [[name, *(m.text() for m in vars(each).values())] for name, each in named.items()]
    table([["mode", "probability per job", "FIT", "MTTF, hours"], *lines])
    print()
    _measures(safety.measures)
    if not any(group.lasting and group.rated for group in results.manifest.groups):
        print("No lasting fault was injected, so pfd_avg and the SIL leave out every defect.")
    print(f"\n{ASSUMED}")
    table([[f"  {name}", cell_text(value)] for name, value in safety.assumptions.items()])
    for index, group in enumerate(results.manifest.groups):
        own = f", at its own {group.own_fit:g} FIT a site" if group.own_fit else ""
        rate = f"{figures.group_fit[index]:.3g} FIT of faults" if group.rated else "no rate"
        print(f"{group.label}: {group.sites:,} sites, {rate}{own}")
    for position in dict.fromkeys(row.group for row in rows):
        lines = [
            [row.name, row.detail, f"{row.faults:,}"]
            + [share.text(".1%") for share in row.probabilities.values()]
            + [fit.text() if fit else "" for fit in (row.silent_fit, row.failure_fit)]
            for row in rows
            if row.group == position
        ]
        header = ["", "", "faults", *_mode_heads(), "FIT, 4", "FIT, 3 to 6"]
        print(
            "\nall groups" if position is None else f"\n{results.manifest.groups[position].label}"
        )
        table([header, *lines], texts=2)
    return _verdicts(verdicts)


def model(result: ModelResult, verdicts: Sequence[Verdict], in_json: bool) -> None:
    """Print a system model's figures and tables."""
    if in_json:
        return as_json(
            result.measures,
            mission_hours=result.mission_hours,
            curves=result.curves,
            notes=result.notes,
            **result.tables,
            requirements=[vars(each) for each in verdicts],
        )
    mission = f", over {result.mission_hours:,g} hours" if result.mission_hours else ""
    print(f"{result.title}{mission}\n")
    _measures(result.measures)
    for note in result.notes:
        print(note)
    _tables(result.tables)
    return _verdicts(verdicts)


def exploration(result: Exploration, in_json: bool) -> None:
    """Print the best design, and the tables that compare it with the others."""
    from miscsim.reliability.metrics import measure_text

    if in_json:
        return as_json(
            result.measures,
            search=result.search,
            design=result.design,
            notes=result.notes,
            **result.tables,
            requirements=[vars(each) for each in result.requirements],
            files={what: str(path) for what, path in result.files.items()},
        )
    print(f"{result.title}, by {result.search} search\n")
    table([[name, measure_text(name, each)] for name, each in result.measures.items()], texts=2)
    _tables({"design": [{"": name, "choice": each} for name, each in result.design.items()]})
    _tables(result.tables)
    print("", *result.notes, sep="\n")
    for what, path in result.files.items():
        print(f"{what.capitalize()}: {path}")
    return _verdicts(result.requirements)


def flow(result: FlowResult, stages: Sequence[Stage], in_json: bool) -> None:
    """Print the analytic probabilities beside any measured ones, or else some diagrams."""
    shares, modes = result.flow.shares, result.measured.modes if result.measured else {}
    measured_fits = {f"measured_mode_{mode}_fit": each.fit for mode, each in modes.items()}
    if in_json:
        return as_json(
            result.flow.measures | measured_fits,
            parts=[vars(share) for share in shares],
            groups={
                label: [row._asdict() for row in rows] for label, rows in result.groups.items()
            },
            diagrams={stage.title: stage.details() for stage in stages},
        )
    for stage in stages:
        print(f"\n{stage.title}")
        _tables(stage.details())
    if stages:
        return None
    for label, pairs in result.groups.items():
        rows = [["", "", *_mode_heads()]]
        for name, analytic, measured in pairs:
            rows.append([name, "analytic", *(Measure(p).text(".1%") for p in analytic.values())])
            if measured:
                rows.append(["", "measured", *(each.text(".1%") for each in measured.values())])
        print(f"{label}, given a fault")
        table(rows, texts=2)
        print()
    print("Analytic probabilities in one pass, at the assumed rates")
    rows = [[share.level, share.name, f"{share.passes:,}", *share.texts] for share in shares]
    fits = [m.text() for name, m in result.flow.measures.items() if name.endswith("_fit")]
    rows.append(["FIT", "analytic", "", "", *fits])
    if measured_fits:
        rows.append(["FIT", "measured", "", "", *(m.text() for m in measured_fits.values())])
    table([["", "", "passes", *_mode_heads()], *rows], texts=2)
    if left_out := len(result.flow.manifest.groups) - len(result.groups):
        print(f"Left out: {left_out} groups, with `together`, `cycles`, a late onset or no rate.")
    return None


def _mode_heads() -> list[str]:
    return [f"mode {mode}" for mode in miscsim.Mode]


def _measures(measures: Mapping[str, Measure]) -> None:
    from miscsim.reliability.metrics import NO_CERTIFICATE, measure_text

    table([[name, measure_text(name, each)] for name, each in measures.items()], texts=2)
    print(NO_CERTIFICATE)


def _tables(tables: Mapping[str, Sequence[Mapping[str, Any]]]) -> None:
    for name, rows in tables.items():
        if rows:
            print(f"\n{name.replace('_', ' ').capitalize()}")
            table([[*rows[0]], *([*map(cell_text, row.values())] for row in rows)], len(rows[0]))


def _verdicts(verdicts: Sequence[Verdict]) -> None:
    for number, verdict in enumerate(verdicts):
        outcome = "met" if verdict.met else "NOT met"
        print(
            "\n" * (not number)
            + f"Requirement {verdict.requirement}: {outcome}, with {verdict.found}"
        )
