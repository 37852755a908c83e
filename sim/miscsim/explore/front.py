"""Comparing designs by cost and risk."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

TIE = 1e-11  # figures that differ by less than this share are equal, but for rounding


def pareto_front(costs: ArrayLike, risks: ArrayLike) -> NDArray[np.intp]:
    """Return the designs that no other beats in both, cheapest first. Of equals, the first."""
    cost, risk = np.asarray(costs, dtype=float), np.asarray(risks, dtype=float)
    order = np.lexsort((risk, cost))
    lowest = np.minimum.accumulate(risk[order])
    front: list[int] = []
    for index in order[np.append(True, lowest[1:] < lowest[:-1])[: len(order)]]:
        if front and np.isclose(risk[index], risk[front[-1]], rtol=TIE, atol=0):
            continue
        if front and np.isclose(cost[index], cost[front[-1]], rtol=TIE, atol=0):
            front.pop()
        front.append(index)
    return np.array(front, dtype=np.intp)
