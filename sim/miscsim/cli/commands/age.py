"""`miscsim age`."""

from pathlib import Path
from typing import Annotated

import miscsim
from miscsim.cli import _options as options
from miscsim.cli import _printing as show
from miscsim.cli._progress import progress_shown


def age(
    firmware: options.Firmware = "magnetometer",
    years: Annotated[float, options.flag("YEARS", "How long.")] = 20,
    units: Annotated[int, options.flag("N", "How many sensors.")] = 100,
    checks: Annotated[int, options.flag("N", "At how many ages each runs a job.")] = 20,
    spread: Annotated[float, options.flag("SIGMA", "Of the logarithm of a channel's wear.")] = 0.3,
    seed: Annotated[int, options.flag("N", "Of that spread.")] = 0,
    report: Annotated[Path | None, options.report("Plot the shares over time here.")] = None,
    engine: options.Engine = "fast",
    jobs: options.Jobs = None,
    assignments: options.Set = None,
    json: options.Json = False,
) -> None:
    """Age a population of sensors, with and without each defence."""
    with progress_shown(resumable=False) as progress:
        results = miscsim.run_ageing(
            firmware,
            years=years,
            units=units,
            checks=checks,
            spread=spread,
            seed=seed,
            engine=engine,
            jobs=jobs,
            overrides=options.overrides(assignments),
            report=report,
            progress=progress,
        )
    show.ageing(results, json)
