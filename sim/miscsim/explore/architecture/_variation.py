"""Ways to change designs that keep them feasible."""

import itertools

import numpy as np

from miscsim.explore.architecture._feasibility import Rules
from miscsim.explore.architecture._goals import Evaluator, Goal
from miscsim.explore.architecture._space import Designs, Flags


def mended(rules: Rules, wishes: Designs, random: np.random.Generator) -> tuple[Designs, Flags]:
    """Make each choice as wished, or else at random among those that the rules still allow.

    Returns the designs, and which of them met no dead end.
    """
    designs, alive = rules.space.undecided(len(wishes)), np.ones(len(wishes), bool)
    for choice, size in enumerate(rules.space.sizes):
        trials = np.repeat(designs, size, axis=0)
        trials[:, choice] = np.tile(np.arange(size), len(designs))
        allowed = rules.allow(trials, choice).reshape(-1, size)
        liking = random.random(allowed.shape) + 1 + (np.arange(size) == wishes[:, choice, None])
        designs[:, choice] = (liking * allowed).argmax(1)
        alive &= allowed.any(1)
    return designs, alive


class Climber:
    """Improves designs step by step: one leaf moves, or two trade their hosts."""

    def __init__(self, rules: Rules, evaluator: Evaluator) -> None:
        self._rules, self._evaluator = rules, evaluator
        choices = list(enumerate(rules.space.model.choices.values()))
        # A step is two changes, each a choice with the option that it has and the one that it gets.
        steps = [
            (choice, old, new) * 2
            for choice, options in choices
            for old, new in itertools.permutations(range(len(options)), 2)
        ]
        steps += [
            (one, mine.index(a), mine.index(b), other, theirs.index(b), theirs.index(a))
            for (one, mine), (other, theirs) in itertools.combinations(choices, 2)
            for a, b in itertools.permutations([each for each in mine if each in theirs], 2)
        ]
        self._steps = np.array(steps, np.int16).reshape(-1, 6)

    def climb(self, designs: Designs, goal: Goal) -> Designs:
        """Return them once no step makes one better."""
        designs, moving, steps = designs.copy(), np.arange(len(designs)), self._steps
        while len(moving):
            now = designs[moving]
            fits = (now[:, steps[:, 0]] == steps[:, 1]) & (now[:, steps[:, 3]] == steps[:, 4])
            owners, taken = np.nonzero(fits)
            near, rows = now[owners], np.arange(len(owners))
            near[rows, steps[taken, 0]], near[rows, steps[taken, 3]] = steps[taken][:, [2, 5]].T
            allowed = self._rules.allow(near)
            near = np.concatenate([now, near[allowed]])
            owners = np.concatenate([np.arange(len(now)), owners[allowed]])
            figures = self._evaluator.figures(near)
            order = np.lexsort((-goal.values(figures), goal.shortfalls(figures).sum(1), owners))
            best = order[np.unique(owners[order], return_index=True)[1]]
            designs[moving], moving = near[best], moving[best >= len(now)]
        return designs
