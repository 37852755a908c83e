"""Whether a change made the failures more frequent. docs/regression.md has the method.

`_pairing` finds each table's counterpart or refuses, `_difference` is the statistical test,
`_verdict` applies it, and `_rises` tells where the rate rose.
"""

from miscsim.reliability.comparison._rises import Rise
from miscsim.reliability.comparison._verdict import Check, Comparison, compare_folders

__all__ = ["Check", "Comparison", "Rise", "compare_folders"]
