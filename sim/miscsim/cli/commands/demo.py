"""`miscsim demo`."""

from pathlib import Path
from typing import Annotated

import typer

import miscsim
from miscsim.cli import _options as options
from miscsim.cli import _printing as show
from miscsim.cli._progress import progress_shown


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="For the results.")] = Path(
        "miscsim-demo"
    ),
    jobs: options.Jobs = None,
    overwrite: options.Overwrite = False,
    json: options.Json = False,
) -> None:
    """Inject faults into the sort and the sensor, with and without protection, and report."""
    with progress_shown() as progress:
        result = miscsim.run_demo(out, jobs=jobs, overwrite=overwrite, progress=progress)
    evaluations = {name: miscsim.evaluate(each.folder) for name, each in result.results.items()}
    show.demo(result, evaluations, json)
