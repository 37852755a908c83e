"""`miscsim sweep`."""

from pathlib import Path
from typing import Annotated

import miscsim
from miscsim.cli import _options as options
from miscsim.cli import _studies
from miscsim.cli._progress import progress_shown


def sweep(
    campaign: options.Campaign,
    over: Annotated[
        list[str],
        options.flag("NAME=A,B,C", "Values for any name that --set takes; may be repeated."),
    ],
    out: Annotated[Path, options.flag("DIR", "For the plot, and a result folder for each point.")],
    show: Annotated[
        list[str] | None, options.flag("MEASURE", "What to plot, such as cells; may be repeated.")
    ] = None,
    engine: options.Engine = "fast",
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    overwrite: options.Overwrite = False,
    assignments: options.Set = None,
    json: options.Json = False,
) -> None:
    """Run a campaign over the values of its parameters, and plot it."""
    lists = options.overrides(over, "--over")
    with progress_shown(unit="campaigns") as progress:
        result = miscsim.run_sweep(
            campaign,
            {name: [each.strip() for each in text.split(",")] for name, text in lists.items()},
            out,
            show=show or (),
            overrides=options.overrides(assignments),
            engine=engine,
            jobs=jobs,
            scheduler=scheduler,
            overwrite=overwrite,
            progress=progress,
        )
    _studies.study(result, json)
