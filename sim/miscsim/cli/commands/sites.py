"""`miscsim sites`."""

from typing import Annotated

import typer

import miscsim
from miscsim.cli import _options as options
from miscsim.cli import _printing as show


def sites(
    campaign: options.Campaign,
    everything: Annotated[
        bool, typer.Option("--all", help="List every register, memory and signal of the design.")
    ] = False,
    assignments: options.Set = None,
    json: options.Json = False,
) -> None:
    """List the sites that a campaign selects."""
    overrides = options.overrides(assignments)
    show.sites(miscsim.list_sites(campaign, overrides=overrides, everything=everything), json)
