"""Seeded genetic search, by pymoo, for spaces that are too large for an exact one."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2, binary_tournament
from pymoo.algorithms.soo.nonconvex.ga import GA, comp_by_cv_and_fitness
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.mating import Mating
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.selection.tournament import TournamentSelection

from miscsim.explore.architecture._cases import Cases
from miscsim.explore.architecture._feasibility import Rules
from miscsim.explore.architecture._goals import Evaluator, Goal, Rated, distinct
from miscsim.explore.architecture._space import Designs, Flags
from miscsim.explore.architecture._variation import Climber, mended
from miscsim.reliability.model.laws import Reals

POPULATION = 100
_STARTS = 3
_MOST_GENERATIONS = 150  # of each start, of the front, and of all later runs together
_ALL_GENERATIONS = (_STARTS + 2) * _MOST_GENERATIONS
_PATIENCE = 30  # generations without progress, after which a run ends
_PATIENCE_OF_CLIMBERS = 6  # if designs are so cheap to evaluate that half of the children climb


class Genetic:
    """Answers from all the designs that it has met, after a run for each new question.

    Attributes:
        known: those designs.
        asked: those questions.
    """

    def __init__(
        self,
        rules: Rules,
        evaluator: Evaluator,
        start: Designs,
        seed: int,
        progress: Callable[[int, int], None] | None = None,
    ) -> None:
        self._rules, self._evaluator, self._random = rules, evaluator, np.random.default_rng(seed)
        self._climber = Climber(rules, evaluator) if isinstance(evaluator, Cases) else None
        self.asked: set[object] = set()
        self._progress, self._generations, self._later = progress, 0, _MOST_GENERATIONS
        start = rules.space.canonical(start)
        self.known = Rated(start, evaluator.figures(start))

    def best(self, goal: Goal, count: int) -> Rated:
        """Return so many of the best that it finds."""
        patience = _PATIENCE_OF_CLIMBERS if self._climber else _PATIENCE
        if not self.asked:  # one population can settle on a false peak, so several start afresh
            for _ in range(_STARTS):
                self._run(goal, [goal.form], self.known.at([]), patience)
        if goal not in self.asked:
            self.asked.add(goal)
            start = self.known.best(goal, POPULATION // 5)
            self._later -= self._run(
                goal, [goal.form], start, patience // 3, min(self._later, patience)
            )
        return self.known.best(goal, count)

    def front(self, risk: Goal) -> Rated:
        """Return those that none of the others that it finds beats in both cost and that goal."""
        self.best(risk, 1)
        thrift = Goal(tuple(-np.eye(len(risk.form))[0]), risk.limits)
        if self.known.figures[:, 0].any() and (risk, thrift) not in self.asked:
            self.asked.add((risk, thrift))
            self._run(risk, [risk.form, thrift.form], self.known.front(risk), _PATIENCE)
        return self.known.front(risk)

    def finish(self) -> None:
        """Tell that the generations that are left will not be needed."""
        if self._progress:
            self._progress(self._generations, self._generations)

    def _run(
        self,
        goal: Goal,
        forms: list[tuple[float, ...]],
        start: Rated,
        patience: int,
        most: int = _MOST_GENERATIONS,
    ) -> int:
        """Return the number of generations that it took."""
        if not most:
            return 0
        single, met, before = len(forms) == 1, list[Rated](), self._generations

        def rate(designs: Designs) -> tuple[Reals, Reals]:
            met.append(Rated(designs, self._evaluator.figures(designs)))
            return -met[-1].figures @ np.transpose(forms), goal.shortfalls(met[-1].figures)

        rule = comp_by_cv_and_fitness if single else binary_tournament
        mating = Mating(
            TournamentSelection(func_comp=rule),
            UniformCrossover(),
            _Mutation(self._mutated),
            repair=_Repair(lambda wishes: self._feasible(wishes, goal if single else None)),
            eliminate_duplicates=_Alike(self._evaluator),
            n_max_iterations=3,
        )
        problem = _Problem(rate, len(self._rules.space.names), len(forms), len(goal.limits))
        algorithm = (GA if single else NSGA2)(POPULATION, self._population(start), mating=mating)
        algorithm.setup(problem, termination=NoTermination(), seed=self._random.integers(1 << 31))
        leaders, since = None, 0
        for _ in range(most):
            algorithm.next()
            self._generations += 1
            if self._progress and self._generations < _ALL_GENERATIONS:
                self._progress(self._generations, _ALL_GENERATIONS)
            found = {
                tuple(f"{x:.11g}" for x in row) for row in np.hstack(algorithm.opt.get("F", "CV"))
            }
            leaders, since = found, since + 1 if found == leaders else 0
            if since == patience:
                break
        self.known = self.known.plus(*met)
        return self._generations - before

    def _population(self, start: Rated) -> Designs:
        sizes, designs = self._rules.space.sizes, start.designs
        for _ in range(20):
            wishes = self._random.integers(sizes, size=(POPULATION, len(sizes)), dtype=np.int16)
            designs = np.concatenate([designs, self._feasible(wishes, None)])
            if len(designs := designs[distinct(designs)]) >= POPULATION:
                break
        return designs[: max(POPULATION, len(start.designs))]  # a front may be longer

    def _mutated(self, designs: Designs) -> Designs:
        sizes = self._rules.space.sizes
        struck = self._random.random(designs.shape) < 2 / max(len(sizes), 4)
        return np.where(struck, self._random.integers(sizes, size=designs.shape), designs)

    def _feasible(self, wishes: Designs, goal: Goal | None) -> Designs:
        """A dead end becomes a design that is known, and is then dropped as a duplicate."""
        designs, alive = mended(self._rules, wishes, self._random)
        designs[~alive] = self._random.choice(self.known.designs, np.count_nonzero(~alive))
        if goal and self._climber:
            climbers = (len(designs) + 1) // 2
            designs[:climbers] = self._climber.climb(designs[:climbers], goal)
        return self._rules.space.canonical(designs)


class _Problem(Problem):  # type: ignore[misc]
    def __init__(
        self, rate: Callable[[Designs], tuple[Reals, Reals]], choices: int, aims: int, limits: int
    ) -> None:
        super().__init__(n_var=choices, n_obj=aims, n_ieq_constr=limits)
        self._rate = rate

    def _evaluate(self, designs: Any, out: dict[str, Reals], *_: Any, **__: Any) -> None:
        out["F"], shortfalls = self._rate(designs.astype(np.int16))
        out |= {"G": shortfalls} if self.n_ieq_constr else {}


class _Alike(DuplicateElimination):  # type: ignore[misc]
    """Drops a child whose figures another has: one plateau would soon fill the population."""

    def __init__(self, evaluator: Evaluator) -> None:
        super().__init__()
        self._evaluator = evaluator

    def _do(self, children: Any, others: Any, is_duplicate: Flags) -> Flags:
        seen = set() if others is None else set(self._keys(others))
        for number, key in enumerate(self._keys(children)):
            is_duplicate[number] |= key in seen
            seen.add(key)
        return is_duplicate

    def _keys(self, population: Any) -> list[bytes]:
        figures = self._evaluator.figures(population.get("X").astype(np.int16))
        return [row.tobytes() for row in figures.astype(np.float32)]


class _Applies:
    """An operator of pymoo that is one of our functions."""

    def __init__(self, change: Callable[[Designs], Designs]) -> None:
        super().__init__()
        self._change = change

    def _do(self, _: Any, designs: Any, **__: Any) -> Designs:
        return self._change(designs.astype(np.int16))


class _Mutation(_Applies, Mutation):  # type: ignore[misc]
    pass


class _Repair(_Applies, Repair):  # type: ignore[misc]
    pass
