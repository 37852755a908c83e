"""`miscsim sites`."""

from typing import Annotated

import miscsim
from miscsim.cli import _options as options
from miscsim.cli import _printing as show


def sites(
    campaign: options.Campaign,
    everything: Annotated[
        bool, options.flag(None, "List every register, memory and signal of the design.", "--all")
    ] = False,
    assignments: options.Set = None,
    json: options.Json = False,
) -> None:
    """List the sites that a campaign selects."""
    overrides = options.overrides(assignments)
    show.sites(miscsim.list_sites(campaign, overrides=overrides, everything=everything), json)
