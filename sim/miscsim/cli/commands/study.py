"""`miscsim study`."""

from pathlib import Path
from typing import Annotated

import typer

import miscsim
from miscsim.cli import _options as options
from miscsim.cli import _studies
from miscsim.cli._progress import progress_shown


def study(
    study: Annotated[str, typer.Argument(help="A TOML file, or overhead or protections.")],
    out: Annotated[Path, options.flag("DIR", "For the plots, and a result folder for each point.")],
    engine: options.Engine = "fast",
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    overwrite: options.Overwrite = False,
    assignments: options.Set = None,
    json: options.Json = False,
) -> None:
    """Run the sweeps of a study file, and plot them."""
    with progress_shown(unit="campaigns") as progress:
        result = miscsim.run_study(
            study,
            out,
            overrides=options.overrides(assignments),
            engine=engine,
            jobs=jobs,
            scheduler=scheduler,
            overwrite=overwrite,
            progress=progress,
        )
    _studies.study(result, json)
