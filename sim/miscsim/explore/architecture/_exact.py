"""Exact search: lists every feasible design, or else branches and bounds."""

import math
from collections.abc import Iterator

import numpy as np

from miscsim.explore.architecture._cases import Cases
from miscsim.explore.architecture._feasibility import Rules
from miscsim.explore.architecture._goals import Goal, Limit, Rated, measure_forms
from miscsim.explore.architecture._space import UNDECIDED, Designs, Space
from miscsim.explore.front import TIE

_AT_ONCE = 2048
_SAMPLE = 128


class TooLargeError(Exception):
    """An exact search would take more effort than it was allowed."""


def extended(rules: Rules, designs: Designs, choice: int) -> Designs:
    """Return each feasible way to make the next choice. Of twins, the first unused one is taken."""
    size = rules.space.sizes[choice]
    children = np.repeat(designs, size, axis=0)
    children[:, choice] = np.tile(np.arange(size), len(designs))
    children = children[rules.space.in_order(children, choice)]
    return children[rules.allow(children, choice)]


def every_design(rules: Rules, most: int) -> Designs:
    """Return all feasible designs, if there are no more than so many."""

    def batches() -> Iterator[Designs]:
        pending, tried = [(0, rules.space.undecided())], 0
        while pending:
            choice, designs = pending.pop()
            if choice == len(rules.space.names):
                yield designs
                continue
            if (tried := tried + len(designs)) > 100 * most:  # most of them lead nowhere
                raise TooLargeError
            children = extended(rules, designs, choice)
            starts = range(0, len(children), _AT_ONCE)
            pending += [(choice + 1, children[n : n + _AT_ONCE]) for n in reversed(starts)]

    found, count = [rules.space.undecided(0)], 0
    for batch in batches():
        found.append(batch)
        if (count := count + len(batch)) > most:
            raise TooLargeError
    return np.concatenate(found)


class BranchAndBound:
    """Drops a partial design once no completion of it can be among the best.

    Attributes:
        tried: how many partial designs were bounded.
    """

    def __init__(self, rules: Rules, cases: Cases, effort: float = math.inf) -> None:
        self._rules, self._cases, self._most = rules, cases, effort / cases.effort
        self._known, self.tried = self._rated(rules.space.undecided(0)), 0
        self._answers: dict[tuple[Goal, int], Rated] = {}
        self._order = _most_telling_first(rules.space, cases)

    def best(self, goal: Goal, count: int) -> Rated:
        """Return so many of the best, or all that are within the limits."""
        if (goal, count) not in self._answers:
            self._answers[goal, count] = self._search(goal, count)
            self._known = self._known.plus(self._answers[goal, count])
        return self._answers[goal, count]

    def front(self, risk: Goal) -> Rated:
        """Find the safest design, then the safest of those that are cheaper, and so on."""
        cost, found = np.eye(len(risk.form))[0], self.best(risk, 1)
        while len(found.designs) and found.figures[0, 0] > 0:
            cheaper = Limit.of(cost, "<", found.figures[0, 0])
            found = self.best(Goal(risk.form, (*risk.limits, cheaper)), 1)
        return self._known.front(risk)

    def _search(self, goal: Goal, count: int) -> Rated:
        space, batch = self._rules.space, self._cases.batch
        forms = np.array([goal.form, *(limit.form for limit in goal.limits)])
        least = np.array([limit.least for limit in goal.limits])
        best = self._known.best(goal, count)
        pending = [(0, space.undecided(), np.array([np.inf]))]
        while pending:
            choice, designs, bounds = pending.pop()
            bar = -np.inf
            if len(best.designs) == count:  # an equal design is not wanted either
                bar = best.figures[-1] @ goal.form + TIE * abs(best.figures[-1] * goal.form).sum()
            if not len(designs := designs[bounds > bar]):
                continue
            if choice == len(space.names):
                best = best.plus(self._rated(designs).best(goal, count)).best(goal, count)
                continue
            children = extended(self._rules, designs, self._order[choice])
            self.tried += len(children)
            if self.tried > self._most:
                raise TooLargeError
            highest = self._cases.highest(children, forms)
            hopeful = np.flatnonzero((highest[:, 0] > bar) & (highest[:, 1:] >= least).all(1))
            hopeful = hopeful[np.argsort(-highest[hopeful, 0], kind="stable")]
            parts = [hopeful[n : n + batch] for n in range(0, len(hopeful), batch)]
            pending += [(choice + 1, children[part], highest[part, 0]) for part in parts[::-1]]
        return best

    def _rated(self, designs: Designs) -> Rated:
        return Rated(self._rules.space.canonical(designs), self._cases.figures(designs))


def _most_telling_first(space: Space, cases: Cases) -> list[int]:
    """Order the choices from the last: it is the one whose doubt raises the bounds least."""
    sample = np.random.default_rng(0).integers(space.sizes, size=(_SAMPLE, len(space.sizes)))
    sample, score = sample.astype(np.int16), measure_forms(space.model)["score"][None]
    leaves = [n for n, name in enumerate(space.names) if space.model.functions[name].hosts]
    order: list[int] = []
    while leaves:
        trials = np.tile(sample, (len(leaves), 1, 1))
        trials[np.arange(len(leaves)), :, leaves] = UNDECIDED
        least = int(np.argmin([cases.highest(each, score).mean() for each in trials]))
        sample = trials[least]
        order.insert(0, leaves.pop(least))
    return [choice for choice in range(len(space.names)) if choice not in order] + order
