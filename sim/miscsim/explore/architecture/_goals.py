"""What a search looks for, and the designs that it knows."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from miscsim.explore.architecture._model import Model
from miscsim.explore.architecture._space import Designs, Flags
from miscsim.explore.front import TIE, pareto_front
from miscsim.reliability.model.laws import Reals


def measure_forms(model: Model) -> dict[str, Reals]:
    """Return each measure as weights on the figures: the cost, the shares, then the counts.

    The risk is what the events lose, and the gain that is forgone outside the best state.
    """
    gains, losses = 100 * np.array([*model.gains.values()]), np.array([*model.losses.values()])
    cost, *outcomes = np.eye(1 + len(gains) + len(losses))
    return {
        "score": np.concatenate([[-1], gains, -losses]),
        "cost": cost,
        "risk": np.concatenate([[0], gains.max() - gains, losses]),
        **dict(zip([*model.gains, *model.losses], outcomes, strict=True)),
    }


class Limit(NamedTuple):
    """A weighted sum of the figures must reach a value."""

    form: tuple[float, ...]
    least: float

    @classmethod
    def of(cls, form: Reals, sign: str, number: float) -> "Limit":
        """Return it for a sign such as `<=`. What differs only by rounding is equal."""
        way, margin = 1 if ">" in sign else -1, max(TIE * abs(number), 1e-300)
        return cls(tuple(way * form), way * number + (-margin if "=" in sign else margin))


@dataclass(frozen=True)
class Goal:
    """The largest weighted sum of the figures, within some limits."""

    form: tuple[float, ...]
    limits: tuple[Limit, ...] = ()

    def shortfalls(self, figures: Reals) -> Reals:
        """Return by what share each design misses each limit, or 0."""
        found = np.zeros((len(figures), len(self.limits)))
        for column, (form, least) in zip(found.T, self.limits, strict=True):
            values = figures @ form
            column += np.maximum(least - values, 0) / (abs(least) + abs(values))
        return found

    def values(self, figures: Reals) -> Reals:
        """Return the sums on a common scale, on which those that differ by rounding are equal."""
        scale = abs(figures * self.form).sum(1).max(initial=0) or 1
        return np.asarray(np.round(figures @ self.form / scale, 13))

    def allows(self, figures: Reals) -> Flags:
        """Tell which designs are within the limits."""
        return np.asarray(~self.shortfalls(figures).any(1))


class Rated(NamedTuple):
    """Designs, with their figures."""

    designs: Designs
    figures: Reals

    def at(self, rows: Any) -> "Rated":
        """Return some of them."""
        return Rated(self.designs[rows], self.figures[rows])

    def plus(self, *others: "Rated") -> "Rated":
        """Return them with some more, each once."""
        designs, figures = map(np.concatenate, zip(self, *others, strict=True))
        return Rated(designs, figures).at(distinct(designs))

    def best(self, goal: Goal, count: int) -> "Rated":
        """Return the best, in their order. Of equals, the cheaper comes first."""
        allowed = self.at(goal.allows(self.figures))
        values = goal.values(allowed.figures)
        return allowed.at(np.lexsort((allowed.figures[:, 0], -values))[:count])

    def front(self, risk: Goal) -> "Rated":
        """Return those that no other beats in both cost and that goal."""
        allowed = self.at(risk.allows(self.figures))
        return allowed.at(pareto_front(allowed.figures[:, 0], -allowed.figures @ risk.form))


def distinct(designs: Designs) -> list[int]:
    """Return the row in which each design first appears."""
    return sorted({row.tobytes(): n for n, row in reversed([*enumerate(designs)])}.values())


class Evaluator(Protocol):
    """Decision diagrams, or cases."""

    def figures(self, designs: Designs) -> Reals:
        """Return for each its cost, the share of each top state and the count of each top event."""


class Search(Protocol):
    """Answers questions about the feasible designs."""

    def best(self, goal: Goal, count: int) -> Rated:
        """Return so many of the best, or all that are within the limits."""

    def front(self, risk: Goal) -> Rated:
        """Return those that no other beats in both cost and that goal."""
