"""`miscsim campaign`."""

from pathlib import Path
from typing import Annotated

import miscsim
from miscsim.cli import _options as options
from miscsim.cli import _printing as show
from miscsim.cli._progress import progress_shown

_SHORTCUTS = ("checkpoints", "merging", "refill", "packing", "pruning", "gating", "avx512")


def campaign(
    campaign: options.Campaign,
    out: Annotated[Path, options.out("DIR", "The result folder.")],
    engine: options.Engine = "fast",
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    without: Annotated[
        list[str] | None,
        options.flag(
            "SHORTCUT",
            f"Turn off {', '.join(_SHORTCUTS[:-1])} or {_SHORTCUTS[-1]}; may be repeated.",
            autocompletion=options.words(*_SHORTCUTS),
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
