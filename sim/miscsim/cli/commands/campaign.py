"""`miscsim campaign`."""

from pathlib import Path
from typing import Annotated

import typer

import miscsim
from miscsim.cli import _options as options
from miscsim.cli import _printing as show
from miscsim.cli._progress import progress_shown


def campaign(
    campaign: options.Campaign,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The result folder.")],
    engine: options.Engine = "fast",
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    without: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SHORTCUT",
            help="Turn off checkpoints, merging, refill, packing, pruning, gating or avx512; "
            "may be repeated.",
        ),
    ] = None,
    overwrite: options.Overwrite = False,
    assignments: options.Set = None,
    json: options.Json = False,
) -> None:
    """Inject a campaign's faults. The same command resumes it."""
    with progress_shown() as progress:
        results = miscsim.run_campaign(
            campaign,
            out,
            engine=engine,
            jobs=jobs,
            scheduler=scheduler,
            without=without or (),
            overrides=options.overrides(assignments),
            overwrite=overwrite,
            progress=progress,
        )
    show.campaign(results, json)
