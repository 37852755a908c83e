"""Finds a feasible design by integer programming, or else constraints that cannot all hold."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import lil_array

from miscsim.explore.architecture._feasibility import Rules
from miscsim.explore.architecture._space import Designs


class ConflictError(Exception):
    """No design obeys all the constraints named in `args`, but one obeys all but any of them."""


class _Row(NamedTuple):
    name: str | None
    weights: dict[int, float]
    low: float
    high: float


def some_design(rules: Rules) -> Designs:
    """Return one feasible design, or raise `ConflictError`."""
    rows, width = _rows(rules)
    matrix = lil_array((len(rows), width))
    for number, row in enumerate(rows):
        for column, weight in row.weights.items():
            matrix[number, column] = weight
    matrix, space = matrix.tocsr(), rules.space
    low, high = np.array([row[2:] for row in rows]).T

    def solve(names: Collection[str]) -> Designs | None:
        kept = [number for number, row in enumerate(rows) if row.name is None or row.name in names]
        found = milp(
            np.zeros(width),
            constraints=LinearConstraint(matrix[kept], low[kept], high[kept]),
            integrality=np.ones(width),
            bounds=Bounds(0, 1),
        )
        if found.x is None:
            return None
        taken = zip(space.options, found.x, strict=False)
        return space.numbered(dict(option for option, x in taken if x > 0.5))[None]

    names = list(dict.fromkeys(row.name for row in rows if row.name))
    if (design := solve(set(names))) is not None:
        return design
    for name in reversed(names.copy()):
        if solve(set(names) - {name}) is None:
            names.remove(name)
    raise ConflictError(*names)


def _rows(rules: Rules) -> tuple[list[_Row], int]:
    """There is a variable for each option, and after those one for each type of each link."""
    options, rows = rules.space.options, []
    for name, each in rules.space.model.choices.items():
        rows.append(_Row(None, {options[name, option]: 1 for option in each}, 1, 1))
    for name_, weights, limit in rules.budgets:
        scale = max(weights.values())  # the solver's tolerance is absolute
        scaled = {options[option]: weight / scale for option, weight in weights.items()}
        rows.append(_Row(name_, scaled, -np.inf, limit / scale))
    users: dict[tuple[str, str], dict[int, float]] = {}
    width = len(options)
    for link in rules.links:
        kinds = {kind: width + number for number, kind in enumerate(link.types)}
        width += len(kinds)
        for one, other, name in link.causes:
            both = {options[one]: 1.0, options[other]: 1.0}
            rows.append(_Row(name, both | dict.fromkeys(kinds.values(), -1), -np.inf, 1))
        for end in link.ends:
            for kind, column in kinds.items():
                users.setdefault((end, kind), {})[column] = 1
    for (end, kind), columns in users.items():
        count = rules.ports[end, kind]
        name = f"{end} has {count:g} port{'s' * (count != 1)} of type {kind}"
        rows.append(_Row(name, columns, -np.inf, count))
    return rows, width
