"""`miscsim age`."""

from pathlib import Path
from typing import Annotated

import typer

import miscsim
from miscsim.cli import _options as options
from miscsim.cli import _printing as show
from miscsim.cli._progress import progress_shown


def age(
    target: options.Target = "magnetometer",
    years: Annotated[float, typer.Option(help="How long.")] = 20,
    units: Annotated[int, typer.Option(help="How many sensors.")] = 100,
    checks: Annotated[int, typer.Option(help="At how many ages each runs a job.")] = 20,
    spread: Annotated[float, typer.Option(help="Of the logarithm of a channel's wear.")] = 0.3,
    seed: Annotated[int, typer.Option(help="Of that spread.")] = 0,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Plot the shares over time here.")
    ] = None,
    engine: options.Engine = "fast",
    jobs: options.Jobs = None,
    assignments: options.Set = None,
    json: options.Json = False,
) -> None:
    """Age a population of sensors, with and without each defence."""
    with progress_shown(resumable=False) as progress:
        results = miscsim.run_ageing(
            target,
            years=years,
            units=units,
            checks=checks,
            spread=spread,
            seed=seed,
            engine=engine,
            jobs=jobs,
            overrides=options.overrides(assignments),
            plot=plot,
            progress=progress,
        )
    show.ageing(results, json)
