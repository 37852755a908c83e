"""What `sweep` and `study` share: how they run, and what they print."""

from __future__ import annotations

import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from miscsim.base.measure import Measure
from miscsim.cli._options import overrides
from miscsim.cli._printing import as_json, table
from miscsim.cli._progress import progress_shown

if TYPE_CHECKING:
    from miscsim.reliability.study import Study, Sweep


def run(
    workflow: Callable[..., Study],
    out: Path,
    engine: str,
    jobs: int | None,
    scheduler: str | None,
    overwrite: bool,
    assignments: list[str] | None,
    in_json: bool,
) -> None:
    """Give `run_sweep` or `run_study` the rest of its arguments, and print each sweep's table."""
    with progress_shown(unit="campaigns") as progress:
        result = workflow(
            out,
            overrides=overrides(assignments),
            engine=engine,
            jobs=jobs,
            scheduler=scheduler,
            overwrite=overwrite,
            progress=progress,
        )
    _show(result, in_json)


def _show(result: Study, in_json: bool) -> None:
    from miscsim.campaign import IDEAL_DETECTOR
    from miscsim.reliability.study import figure_text

    if in_json:
        count = Measure(sum(len(sweep.points) for sweep in result.sweeps))
        sweeps = [*map(_plain, result.sweeps)]
        return as_json({"points": count}, sweeps=sweeps, report=str(result.report))
    for sweep in result.sweeps:
        print(sweep.title, *[IDEAL_DETECTOR] * sweep.ideal, sep="\n")
        table(sweep.table, texts=len(sweep.points[0].settings))
        for each in sweep.published:
            theirs = figure_text(each.measure, Measure(each.value))
            text = f"Published, {each.label}: {theirs}; ours {each.ours}. {each.reason}"
            print(textwrap.fill(text, 100, subsequent_indent="  "))
        print()
    print(f"Figures: {result.csv}\nReport: {result.report}")
    return None


def _plain(sweep: Sweep) -> dict[str, object]:
    return {
        "title": sweep.title,
        "ideal_detector": sweep.ideal,
        "points": [vars(point) | {"folder": str(point.folder)} for point in sweep.points],
        "published": [
            vars(each) | {"points": [sweep.points.index(point) for point in each.points]}
            for each in sweep.published
        ],
    }
