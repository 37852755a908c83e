"""The probability that a margin over random variables falls below 0.

`_file` reads the margin and the `_marginals` of its variables. `_form` solves it for an instant,
`_phi2` for a mission, and `_analysis` makes figures of that.
"""

from miscsim.reliability.limit_states._analysis import evaluate_limit_state

__all__ = ["evaluate_limit_state"]
