"""Where the best design changes as one loss varies."""

from typing import NamedTuple

import numpy as np

from miscsim.explore.architecture._goals import Goal, Rated, Search
from miscsim.explore.front import TIE


class Reign(NamedTuple):
    """The design that is best between two values of the loss."""

    start: float
    stop: float
    winner: Rated


def reigns(search: Search, goal: Goal, figure: int, largest: float) -> list[Reign]:
    """Return them for the loss on one of the figures, from 0 to `largest`.

    Each design's score is a line in the loss. So between two winners it is enough to search where
    their lines cross: if none is better there, none is anywhere between (Eisner and Severance).
    """

    def form(loss: float) -> tuple[float, ...]:
        return (*goal.form[:figure], -loss, *goal.form[figure + 1 :])

    def winner(loss: float) -> Rated:
        return search.best(Goal(form(loss), goal.limits), 1)

    def beats(one: Rated, other: Rated, loss: float) -> bool:
        margin = 10 * TIE * abs(other.figures * form(loss)).sum()
        return bool((one.figures[0] - other.figures[0]) @ form(loss) > margin)

    def between(start: float, left: Rated, stop: float, right: Rated) -> list[Reign]:
        if not beats(right, left, stop):
            return [Reign(start, stop, left)]
        if not beats(left, right, start):
            return [Reign(start, stop, right)]
        lead = left.figures[0] - right.figures[0]
        crossing = float(np.dot(lead, form(0)) / lead[figure])
        if not beats(middle := winner(crossing), left, crossing):
            return [Reign(start, crossing, left), Reign(crossing, stop, right)]
        before, after = (
            between(start, left, crossing, middle),
            between(crossing, middle, stop, right),
        )
        if np.allclose(before[-1].winner.figures, after[0].winner.figures, rtol=TIE, atol=0):
            after[0] = after[0]._replace(start=before.pop().start)
        return before + after

    return between(0, winner(0), largest, winner(largest))
