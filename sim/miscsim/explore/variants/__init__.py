"""The variants of one system that a table of choices spans. See docs/variants.md."""

from miscsim.explore.variants._choices import Space, Variant, read_space
from miscsim.explore.variants._figures import Figures, Formulas
from miscsim.explore.variants._file import SearchFile
from miscsim.explore.variants._goals import Goal, Judged, judged, read_goals
from miscsim.explore.variants._ranking import ranked
from miscsim.explore.variants._times import recovered_cycles

__all__ = [
    "Figures",
    "Formulas",
    "Goal",
    "Judged",
    "SearchFile",
    "Space",
    "Variant",
    "judged",
    "ranked",
    "read_goals",
    "read_space",
    "recovered_cycles",
]
