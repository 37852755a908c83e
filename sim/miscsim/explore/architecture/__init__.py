"""Allocates functions to hardware, for the best balance of cost, availability and losses.

`_model` reads the `_components` and the `_functions`. Their `_tables`, once proven complete, become
one `_circuit`: the `_behaviour`. `_diagrams` evaluates it for one design, and `_cases` for many,
with bounds. `_rules` says what is feasible; `_feasibility` checks designs, and `_conflicts` tells
why there are none. `_choosing` picks the `_exact` or the `_genetic` search for the `_questions`.
"""

from miscsim.explore.architecture._analysis import explore_architecture

__all__ = ["explore_architecture"]
