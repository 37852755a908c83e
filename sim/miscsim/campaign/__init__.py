"""Campaigns, in stages with plain data between them.

`_file` says what a campaign file holds, `_overrides` what `--set` reaches, and `_loading` reads
one. `_jobs` makes the run without faults, `_selection` matches the patterns, `_listed` reads a
user's fault list, and `_numbering` and `_stages` make the `_lists` of faults. `_plan` joins those,
`_runner` injects the faults, `_store` keeps their `_records`, and `_results` counts those. For a
replay, `_rebuilding` makes the subject again from the manifest and its `_origin`, and `_recalling`
the faults of a record.
"""

from miscsim.campaign._file import Rates, check_rates
from miscsim.campaign._jobs import Job
from miscsim.campaign._loading import (
    Campaign,
    campaign_of,
    load_campaign,
    load_setup,
    require_target,
)
from miscsim.campaign._manifest import IDEAL_DETECTOR, Group, Kinds, Manifest
from miscsim.campaign._overrides import with_own_paths
from miscsim.campaign._plan import make_plan
from miscsim.campaign._rebuilding import changes, rebuild, recording_of
from miscsim.campaign._recalling import named_faults, single_run
from miscsim.campaign._records import outcome_columns, verdict_columns
from miscsim.campaign._results import Results, text_column
from miscsim.campaign._runner import Progress, run_plan
from miscsim.campaign._selection import models_of, sites_of, with_analog_sites
from miscsim.campaign._statistics import Tally, proportion, weighted_share
from miscsim.campaign._store import REPORT

__all__ = [
    "IDEAL_DETECTOR",
    "REPORT",
    "Campaign",
    "Group",
    "Job",
    "Kinds",
    "Manifest",
    "Progress",
    "Rates",
    "Results",
    "Tally",
    "campaign_of",
    "changes",
    "check_rates",
    "load_campaign",
    "load_setup",
    "make_plan",
    "models_of",
    "named_faults",
    "outcome_columns",
    "proportion",
    "rebuild",
    "recording_of",
    "require_target",
    "run_plan",
    "single_run",
    "sites_of",
    "text_column",
    "verdict_columns",
    "weighted_share",
    "with_analog_sites",
    "with_own_paths",
]
