"""The analytic route: mode probabilities from the flow of information, without any injection.

`_dataflow` gets the Verilog's graph from `_pyverilog`, and `_golden` its values in the run without
faults. `_effects` finds what a wrong bit changes in one cycle, `_fates` where that ends, and
`_census` counts those. `_resources` lays out diagrams from the `_usage`, as `_analog` does for the
front end, and `_analysis` composes their `_modes` over the `_profile`.
"""

from miscsim.reliability.flow._analysis import analyse_flow, require_model
from miscsim.reliability.flow._comparison import Pair, beside_measured, understated
from miscsim.reliability.flow._result import Flow, Share, Stage

__all__ = [
    "Flow",
    "Pair",
    "Share",
    "Stage",
    "analyse_flow",
    "beside_measured",
    "require_model",
    "understated",
]
