"""Three simulators behind one interface: `twin`, `rtl` and `fast`.

Each lives in its own module, which is imported only when it is used.
"""

from miscsim.engines._course import Course, Rerun, Wave, Word
from miscsim.engines._design import Bits, Design, Reset, Window
from miscsim.engines._interface import SHORTCUTS, Engine, Trace, pack_bits
from miscsim.engines._surroundings import Session, SingleRun, Surroundings

__all__ = [
    "SHORTCUTS",
    "Bits",
    "Course",
    "Design",
    "Engine",
    "Rerun",
    "Reset",
    "Session",
    "SingleRun",
    "Surroundings",
    "Trace",
    "Wave",
    "Window",
    "Word",
    "pack_bits",
]
