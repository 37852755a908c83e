"""Three simulators behind one interface: `twin`, `rtl` and `fast`.

Each lives in its own module, which is imported only when it is used.
"""

from miscsim.engines._interface import Design, Engine, Trace, Window
from miscsim.engines._surroundings import Session, Surroundings

__all__ = ["Design", "Engine", "Session", "Surroundings", "Trace", "Window"]
