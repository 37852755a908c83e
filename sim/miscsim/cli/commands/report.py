"""`miscsim report`."""

from pathlib import Path
from typing import Annotated

import typer

import miscsim
from miscsim.cli import _options as options
from miscsim.cli._printing import as_json


def report(
    folders: Annotated[list[str], typer.Argument(metavar="DIR...", help="Result folders.")],
    output: Annotated[
        Path | None,
        options.out("FILE.html", "By default report.html in the first folder.", "--output"),
    ] = None,
    analytic: Annotated[bool, typer.Option(help="Also derive the information flow.")] = True,
    assignments: options.Set = None,
    json: options.Json = False,
) -> None:
    """Write one offline HTML report, with the campaigns side by side."""
    overrides = options.overrides(assignments)
    path = miscsim.write_report(folders, out=output, overrides=overrides, analytic=analytic)
    if json:
        as_json({}, report=str(path))
    else:
        print(f"Report: {path}")
