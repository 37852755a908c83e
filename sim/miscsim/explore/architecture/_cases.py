"""Figures and bounds for thousands of designs at once, if the hardware has few states.

A *case* is a state of each candidate component, an outcome of each draw of a mode, and the failure
that is due. Each is one bit.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from miscsim.explore.architecture._behaviour import InMode, OfHost, host_does
from miscsim.explore.architecture._bits import BitProgram, Bits
from miscsim.explore.architecture._model import Model
from miscsim.explore.architecture._space import Designs, Space
from miscsim.reliability.model.laws import Reals

_WORDS_AT_ONCE = 2048


def count_cases(model: Model) -> int:
    """Return how many a model has."""
    return math.prod(len(shares) or 1 for shares in _draws(model).values())


def _draws(model: Model) -> dict[Any, Mapping[Any, float]]:
    hosts = {host for function in model.functions.values() for host in function.hosts}
    components = {name: each for name, each in model.components.items() if name in hosts}
    draws: dict[Any, Mapping[Any, float]] = {
        None: {
            (n, way): count
            for n, c in components.items()
            for way, count in c.failures.items()
            if count
        }
    }
    draws |= {name: each.states for name, each in components.items()}
    return draws | {(InMode, name): shares for name, shares in model.behaviour.modes.items()}


class Cases:
    """Evaluates designs by going through every case.

    Attributes:
        batch: how many designs are best given at once.
        effort: the operations on words that one design takes.
    """

    def __init__(self, space: Space) -> None:
        self.space, model = space, space.model
        draws, count, step = _draws(model), count_cases(model), 1
        self._failures, words = sum(draws[None].values()), -(-count // 64)
        cases, shares = np.arange(64 * words), np.arange(64 * words) < count
        when: dict[Any, dict[Any, Bits]] = {None: {}}
        for name, draw in draws.items():
            if draw:
                outcome, step = cases // step % len(draw), step * len(draw)
                shares = shares * np.array([*draw.values()])[outcome] / sum(draw.values())
                when[name] = {each: _packed(outcome == n) for n, each in enumerate(draw)}
        bits = np.unpackbits(np.arange(256, dtype=np.uint8)[None], axis=0, bitorder="little")
        self._share_of_byte = (shares.reshape(-1, 8) @ bits).ravel()
        self._true, self._when = _packed(cases >= 0), when
        program = model.behaviour.program
        self._possible = BitProgram(program, [self._input(*each) for each in program.inputs]).run
        self.batch = max(_WORDS_AT_ONCE // words, 1)
        self.effort = words * (len(program.steps) + 10 * len(program.inputs) + 2000) + 3000

    def figures(self, designs: Designs) -> Reals:
        """Return for each its cost, the share of each top state and the count of each top event."""
        behaviour = self.space.model.behaviour
        found = np.empty((len(designs), 1 + len(behaviour.states) + len(behaviour.events)))
        for start in range(0, len(designs), self.batch):
            part, rows = designs[start : start + self.batch], found[start : start + self.batch]
            rows[:, 0] = self.space.costs(part)
            rows[:, 1:] = np.transpose([self._share(each) for each in self._possible(part)[:-1]])
        found[:, 1 + len(behaviour.states) :] *= self._failures
        return found

    def highest(self, designs: Designs, forms: Reals) -> Reals:
        """Return what no completion of each design exceeds, for each weighted sum of the figures.

        In each case, it takes the best outcome that is still possible.
        """
        possible, states = self._possible(designs), len(self.space.model.behaviour.states)
        dearest = sum(each.cost for each in self.space.model.components.values())
        costs = self.space.costs(designs) if dearest else np.zeros(len(designs))
        found = np.where(forms[:, 0] > 0, dearest, costs[:, None]) * forms[:, 0]
        for column, form in zip(found.T, forms, strict=True):
            column += self._best(possible[:states], form[1 : 1 + states])
            column += (
                self._best(possible[states:], np.append(form[1 + states :], 0)) * self._failures
            )
        return found

    def _best(self, possible: list[Bits], values: Reals) -> Reals:
        total, covered = np.zeros(len(possible[0])), np.zeros_like(possible[0])
        for number in np.argsort(-values) if values.any() else ():
            if values[number]:
                total += values[number] * self._share(possible[number] & ~covered)
            covered |= possible[number]
        return total

    def _share(self, bits: Bits) -> Reals:
        offsets = 256 * np.arange(8 * bits.shape[1])
        return np.asarray(self._share_of_byte.take(bits.view(np.uint8) + offsets).sum(1))

    def _input(self, name: OfHost | InMode | None, negated: int) -> tuple[int, Bits]:
        """Return it as `BitProgram` takes it. Undecided, it may be what any option makes it."""
        model, when, true = self.space.model, self._when, self._true
        choice = name.leaf if isinstance(name, OfHost) else self.space.names[0]
        table = np.array(
            [
                host_does(model.components.get(option), name.word, when, when[None], true)
                if isinstance(name, OfHost)
                else (when[InMode, name.draw][name.mode] if name else ~true)
                for option in model.choices[choice]
            ]
        )
        table = ~table if negated else table
        return self.space.names.index(choice), np.vstack([np.bitwise_or.reduce(table), table])


def _packed(flags: NDArray[np.bool_]) -> Bits:
    return np.packbits(flags, bitorder="little").view(np.uint64)
