"""Chooses how to search a model, and answers all questions in that one way."""

import contextlib
import math
from collections.abc import Callable
from typing import Literal, NamedTuple, TypeVar

from miscsim.base.errors import InputError
from miscsim.explore.architecture._cases import Cases, count_cases
from miscsim.explore.architecture._conflicts import some_design
from miscsim.explore.architecture._diagrams import Diagrams
from miscsim.explore.architecture._exact import BranchAndBound, TooLargeError, every_design
from miscsim.explore.architecture._feasibility import Rules
from miscsim.explore.architecture._goals import Rated, Search

MOST_CASES = 1 << 14
MOST_LISTED = 20_000
_MOST_LISTED_ON_REQUEST = 5_000_000
MOST_EFFORT = 2e11  # about a minute. It is counted and not timed, so every machine chooses alike.
_T = TypeVar("_T")


class Method(NamedTuple):
    """How a model was searched."""

    search: Literal["exact", "genetic"]
    note: str


def searched(
    rules: Rules,
    diagrams: Diagrams,
    ask: Callable[[Search], _T],
    search: str | None,
    seed: int | None,
    progress: Callable[[int, int], None] | None = None,
) -> tuple[_T, Method]:
    """Return what `ask` finds. Raise `ConflictError` if no design is feasible."""
    start, space = some_design(rules), rules.space
    few_cases = count_cases(space.model) <= MOST_CASES
    twins = " Designs that differ only in which copy of a component they use count as one."
    twins *= bool(space.twins)
    if search != "genetic":
        with contextlib.suppress(TooLargeError):
            most = _MOST_LISTED_ON_REQUEST if search and not few_cases else MOST_LISTED
            designs = every_design(rules, most)
            figures = diagrams.figures(designs, progress)
            note = f"All {len(designs):,} feasible designs were evaluated.{twins}"
            note = note if len(designs) > 1 else "Only one design is feasible."
            return ask(Rated(designs, figures)), Method("exact", note)
        if search and not few_cases:
            problem = "this model has too many designs to list, and too many states to bound"
            raise InputError(f"{problem}; fix some choices with --set, or leave it out", "--search")
    cases = Cases(space) if few_cases else None
    if cases and search != "genetic":
        with contextlib.suppress(TooLargeError):
            bounded = BranchAndBound(rules, cases, math.inf if search else MOST_EFFORT)
            answer = ask(bounded)
            note = f"Branch and bound ruled out every other design, in {bounded.tried:,} steps."
            return answer, Method("exact", note + twins)
    from miscsim.explore.architecture._genetic import Genetic

    genetic = Genetic(rules, cases or diagrams, start, seed or 0, progress)
    asked = -1
    # A later run may have found a better answer to an earlier question.
    while asked < len(genetic.asked):
        asked, answer = len(genetic.asked), ask(genetic)
    genetic.finish()
    note = (
        f"A genetic search with seed {seed or 0} met {len(genetic.known.designs):,} designs. All "
        "results are the best among those, and better ones may exist: try other seeds."
    )
    return answer, Method("genetic", note + twins)
