"""`miscsim sweep`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import miscsim
from miscsim.cli import _options as options
from miscsim.cli import _studies


def sweep(
    campaign: options.Campaign,
    over: Annotated[
        list[str],
        options.flag("NAME=A,B,C", "Values for any name that --set takes; may be repeated."),
    ],
    out: Annotated[Path, options.out("DIR", "For the plot, and a result folder for each point.")],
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
    """Run a campaign over some values, and plot it."""
    lists = options.overrides(over, "--over")
    values = {name: [each.strip() for each in text.split(",")] for name, text in lists.items()}
    workflow = partial(miscsim.run_sweep, campaign, values, show=show or ())
    _studies.run(workflow, out, engine, jobs, scheduler, overwrite, assignments, json)
