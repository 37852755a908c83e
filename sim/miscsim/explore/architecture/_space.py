"""Designs as rows of numbers, so that many are handled at once."""

import itertools
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from miscsim.explore.architecture._model import Model

# A row for each design, and a column for each choice, with the number of the option that it takes.
Designs = NDArray[np.int16]
Flags = NDArray[np.bool_]
UNDECIDED = -1


class Space:
    """All designs of a model, whether or not they are feasible.

    Attributes:
        names: of the choices.
        options: every option of every choice, as their two names, with its number among all.
        twins: groups of components that can trade places without any effect.
    """

    def __init__(self, model: Model) -> None:
        self.model, self.names = model, [*model.choices]
        pairs = [(name, option) for name, options in model.choices.items() for option in options]
        self.options = {pair: number for number, pair in enumerate(pairs)}
        self.sizes = np.array([len(options) for options in model.choices.values()])
        self.choice_of = np.repeat(np.arange(len(self.names)), self.sizes)
        self._within = np.concatenate([np.arange(size, dtype=np.int16) for size in self.sizes])
        self._hosts = np.array(
            [[option == name for name in model.components] for _, option in pairs], np.float32
        )
        self._costs = np.array([each.cost for each in model.components.values()])
        self.twins = _twins(model)

    def undecided(self, count: int = 1) -> Designs:
        """Return designs in which nothing is chosen yet."""
        return np.full((count, len(self.names)), UNDECIDED, np.int16)

    def taken(self, designs: Designs) -> Flags:
        """Return whether each design takes each of `options`."""
        found: Flags = designs[:, self.choice_of] == self._within
        return found

    def costs(self, designs: Designs) -> NDArray[np.float64]:
        """Return the cost of what each design has bought so far."""
        costs: NDArray[np.float64] = (self.taken(designs) @ self._hosts > 0) @ self._costs
        return costs

    def named(self, design: Designs) -> dict[str, str]:
        """Return the option that one design takes for each choice."""
        pairs = zip(self.model.choices.items(), design.tolist(), strict=True)
        return {name: options[number] for (name, options), number in pairs}

    def numbered(self, design: Mapping[str, str]) -> Designs:
        """Return the row of a design."""
        choices = self.model.choices.items()
        return np.array([options.index(design[name]) for name, options in choices], np.int16)

    def in_order(self, designs: Designs, choice: int) -> Flags:
        """Tell which designs do not, in their latest choice, pass over a twin that is unused."""
        allowed, choices = np.ones(len(designs), bool), [*self.model.choices.values()]
        for twins in (each for each in self.twins if each[0] in choices[choice]):
            shared = [n for n, options in enumerate(choices) if twins[0] in options]
            for before, twin in itertools.pairwise(twins):
                used = designs[:, shared] == [choices[n].index(before) for n in shared]
                allowed &= (designs[:, choice] != choices[choice].index(twin)) | used.any(1)
        return allowed

    def canonical(self, designs: Designs) -> Designs:
        """Return them with their twins renamed, so that each is first used after the one before."""
        designs, rows = designs.copy(), np.arange(len(designs))[:, None]
        for twins in self.twins:
            shared = [n for n, o in enumerate(self.model.choices.values()) if twins[0] in o]
            numbers = np.array(
                [[self.model.choices[self.names[n]].index(t) for t in twins] for n in shared]
            )
            uses = designs[:, shared, None] == numbers
            first = np.where(uses.any(1), uses.argmax(1), len(shared))
            rank = first.argsort(1, kind="stable").argsort(1)
            renamed = numbers[np.arange(len(shared)), rank[rows, uses.argmax(2)]]
            designs[:, shared] = np.where(uses.any(2), renamed, designs[:, shared])
        return designs


def _twins(model: Model) -> list[list[str]]:
    lists = [*model.choices.values(), *model.pins.values()]
    hosts = [name for name in model.components if any(name in each for each in lists)]
    groups: list[list[str]] = []

    def alike(one: str, other: str) -> bool:
        reaches = [each.connects for each in model.components.values()]
        same_kind = model.components[one].kind == model.components[other].kind
        return same_kind and all((one in each) == (other in each) for each in [*lists, *reaches])

    for name in hosts:
        if group := next((each for each in groups if alike(each[0], name)), None):
            group.append(name)
        else:
            groups.append([name])
    return [group for group in groups if len(group) > 1]
