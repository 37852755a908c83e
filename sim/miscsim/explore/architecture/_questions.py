"""What is asked of a search: the best designs, the front, and the winners as the losses vary."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from miscsim.explore.architecture._goals import Goal, Limit, Rated, Search, measure_forms
from miscsim.explore.architecture._model import Model
from miscsim.explore.architecture._winners import Reign, reigns

SPAN = 10  # each loss varies from 0 to so many times its value


class Answers(NamedTuple):
    """The designs that were found.

    Attributes:
        missed: the first limit that could not be met, if any. `best` then come nearest to it.
        against: the earlier limits that stood in its way, unless it cannot even be met alone.
    """

    best: Rated
    front: Rated
    winners: dict[str, list[Reign]]
    missed: int | None
    against: list[int]


def ask(model: Model, limits: Sequence[Limit], count: int, search: Search) -> Answers:
    """Put all questions to a search."""
    forms = measure_forms(model)
    goal, kept, missed = Goal(tuple(forms["score"]), tuple(limits)), [*range(len(limits))], None
    if not len(search.best(goal, count).designs):
        kept, missed, goal = _nearest(search, goal)
    within = tuple(limits[number] for number in kept)
    front, winners = search.front(Goal(tuple(-forms["risk"]), within)), {}
    for name, loss in model.losses.items() if missed is None else ():
        largest = SPAN * (loss or max(*model.losses.values(), 1))
        winners[name] = reigns(search, goal, int(np.argmax(forms[name])), largest)
    against = []
    if missed is not None:
        alone = Goal(limits[missed].form, (limits[missed],))
        against = [n for n in kept if n < missed and len(search.best(alone, 1).designs)]
    return Answers(search.best(goal, count), front, winners, missed, against)


def _nearest(search: Search, goal: Goal) -> tuple[list[int], int | None, Goal]:
    """Keep the limits in their order, and come as near as possible to each that cannot be kept."""
    kept, held, missed = list[int](), list[Limit](), None
    for number, limit in enumerate(goal.limits):
        nearest = search.best(Goal(limit.form, tuple(held)), 1).figures
        if Goal(goal.form, (limit,)).allows(nearest)[0]:
            kept.append(number)
            held.append(limit)
        else:
            missed = number if missed is None else missed
            held.append(Limit.of(np.array(limit.form), ">=", float(nearest[0] @ limit.form)))
    return kept, missed, Goal(goal.form, tuple(held))
