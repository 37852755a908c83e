"""The `fast` engine: the netlist as vector code, with one faulty machine in each bit lane.

`_lookups` optimises the logic, `_kernel` writes it as LLVM IR around the memory ports of
`_ports`, `_compile` makes native code of that, `_lanes` runs one batch of faults in the memory
that `_layout` describes, and `_engine` decides which faults share a batch.
"""

from miscsim.engines.fast._engine import FastEngine

__all__ = ["FastEngine"]
