"""`miscsim study`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import miscsim
from miscsim.cli import _options as options
from miscsim.cli import _studies


def study(
    study: Annotated[
        str, options.argument("STUDY", "A TOML file, or overhead or protections.", "study")
    ],
    out: Annotated[Path, options.out("DIR", "For the plots, and a result folder for each point.")],
    engine: options.Engine = "fast",
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    overwrite: options.Overwrite = False,
    assignments: options.Set = None,
    json: options.Json = False,
) -> None:
    """Run the sweeps of a study file, and plot them."""
    workflow = partial(miscsim.run_study, study)
    _studies.run(workflow, out, engine, jobs, scheduler, overwrite, assignments, json)
