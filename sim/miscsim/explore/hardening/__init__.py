"""Selective hardening: which flip-flops to triplicate, and the design that has them so.

`_harm` reads from a campaign what each flip-flop's upsets do, and `_choice` finds the cheapest set
for some `_goals`. `_verilog` writes the design under the `_names` of its sites, `_campaign` the
campaign that verifies it, and `_comparison` puts that one's results beside the prediction.
`_size` measures the area, and `_outcome` tells it all.
"""

from miscsim.explore.hardening._campaign import verifying_campaign, written_design
from miscsim.explore.hardening._choice import Curve
from miscsim.explore.hardening._goals import Goals, meets
from miscsim.explore.hardening._harm import Harm, Rated
from miscsim.explore.hardening._names import Names
from miscsim.explore.hardening._outcome import Outcome
from miscsim.explore.hardening._size import size_of
from miscsim.explore.hardening._verilog import VERILOG, hardened_files

__all__ = [
    "VERILOG",
    "Curve",
    "Goals",
    "Harm",
    "Names",
    "Outcome",
    "Rated",
    "hardened_files",
    "meets",
    "size_of",
    "verifying_campaign",
    "written_design",
]
