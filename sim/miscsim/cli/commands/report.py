"""`miscsim report`."""

from pathlib import Path
from typing import Annotated

import typer

from miscsim.cli import _options as options
from miscsim.cli._printing import as_json


def report(
    folders: Annotated[list[str], options.argument("DIR", "Result folders.")],
    out: Annotated[
        Path | None,
        options.out("FILE.html", "By default report.html in the first folder."),
    ] = None,
    require: Annotated[
        list[str] | None,
        options.flag(
            "GOAL",
            "Show this target, and exit with 1 unless each folder meets it: sil=2, "
            "'dangerous_undetected_fit<1'; may be repeated.",
        ),
    ] = None,
    analytic: Annotated[bool, typer.Option(help="Also derive the information flow.")] = True,
    assignments: options.Set = None,
    json: options.Json = False,
) -> None:
    """Write one offline HTML report, with the campaigns side by side."""
    from miscsim.workflows.reporting import make_report

    made = make_report(folders, out, require or (), options.overrides(assignments), analytic)
    verdicts = [(f, each) for f, own in zip(folders, made.verdicts, strict=True) for each in own]
    if json:
        requirements = [{"folder": folder} | vars(each) for folder, each in verdicts]
        as_json({}, report=str(made.path), requirements=requirements)
    else:
        for folder, each in verdicts:
            outcome = "met" if each.met else "NOT met"
            print(f"{folder}: requirement {each.requirement}: {outcome}, with {each.found}")
        print(f"Report: {made.path}")
    if not all(each.met for _, each in verdicts):
        raise typer.Exit(1)
