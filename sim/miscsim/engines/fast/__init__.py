"""The `fast` engine: the netlist as vector code, with one faulty machine in each bit lane.

Building: `_lookups` optimises the logic, and `_kernel` writes it as LLVM IR, with the memory ports
of `_ports` and `_care` and the `_monitors`. `_compile` makes native code of that, and of `_sweep`
and `_merging`, which decide what each lane does and when.

Running: `_lanes` holds the memory that `_layout` describes, `_runs` the list of faults, and
`_golden` what is known of the run without any. `_following` records one run in full.
`_engine` joins them.
"""

from miscsim.engines.fast._engine import FastEngine
from miscsim.engines.fast._golden import stream_of

__all__ = ["FastEngine", "stream_of"]
