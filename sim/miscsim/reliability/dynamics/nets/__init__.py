"""Stochastic Petri nets, as a front end of the engine.

`_loading` takes a `_file`, to which `_merging` adds what `_pnml` and `_annotations` read of a
drawing. `_net` makes a system of it, with the numbers that `_physics` gets from other models.
`_covering` looks for places that grow without bound, and `_export` writes PNML.
"""

from miscsim.reliability.dynamics.nets._export import write_pnml
from miscsim.reliability.dynamics.nets._loading import NetModel, load_net

__all__ = ["NetModel", "load_net", "write_pnml"]
