"""Checks many designs at once against the rules, also designs that are not yet complete."""

from collections import Counter

import numpy as np

from miscsim.explore.architecture._rules import Link, budgets, links
from miscsim.explore.architecture._space import Designs, Flags, Space


class Rules:
    """No further choice can mend a rule that a design has broken."""

    def __init__(self, space: Space) -> None:
        self.space, self.budgets, self.links = space, budgets(space.model), links(space.model)
        self.weights = np.zeros((len(space.options), len(self.budgets)))
        for column, budget in enumerate(self.budgets):
            for option, weight in budget.weights.items():
                self.weights[space.options[option], column] = weight
        self.limits = np.array([budget.limit for budget in self.budgets])
        self._touched = [
            np.flatnonzero(self.weights[space.choice_of == choice].any(0))
            for choice in range(len(space.names))
        ]
        causes = [cause[:2] for link in self.links for cause in link.causes]
        self._causes = np.array([[space.options[o] for o in pair] for pair in causes], int)
        self._starts = np.cumsum([0, *(len(link.causes) for link in self.links)])[:-1]
        self.ports = {
            (name, kind): count
            for name, component in space.model.components.items()
            for kind, count in component.ports.items()
        }
        self._takes = np.array(
            [
                [n in link.ends and link.types == [kind] for n, kind in self.ports]
                for link in self.links
            ],
            np.float32,
        )
        self._has_a_choice = np.array([len(link.types) > 1 for link in self.links], bool)
        self._wired: dict[bytes, bool] = {}

    def allow(self, designs: Designs, choice: int | None = None) -> Flags:
        """Tell which obey them. If only one choice was made since they did, it may be named."""
        taken = self.space.taken(designs)
        rows = slice(None) if choice is None else self._touched[choice]
        allowed: Flags = np.all(taken @ self.weights[:, rows] <= self.limits[rows], axis=1)
        if self.links:
            allowed[allowed] = self._have_ports(taken[allowed])
        return allowed

    def _have_ports(self, taken: Flags) -> Flags:
        needed = taken[:, self._causes[:, 0]] & taken[:, self._causes[:, 1]]
        used = np.logical_or.reduceat(needed, self._starts, axis=1)
        allowed: Flags = np.all(used @ self._takes <= list(self.ports.values()), axis=1)
        for row in np.flatnonzero(allowed & used[:, self._has_a_choice].any(1)):
            if (key := used[row].tobytes()) not in self._wired:
                wanted = [self.links[number] for number in np.flatnonzero(used[row])]
                wanted.sort(key=lambda link: len(link.types))
                self._wired[key] = self._can_wire(wanted, Counter())
            allowed[row] = self._wired[key]
        return allowed

    def _can_wire(self, wanted: list[Link], used: Counter[tuple[str, str]]) -> bool:
        """Try each type of port for each link."""
        for kind in wanted[0].types if wanted else ():
            ports = [(end, kind) for end in wanted[0].ends]
            free = all(used[port] < self.ports[port] for port in ports)
            if free and self._can_wire(wanted[1:], used + Counter(ports)):
                return True
        return not wanted
