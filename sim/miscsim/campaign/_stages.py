"""A sample that grows in stages, until the interval of every mode is narrow enough."""

import bisect
import math
from collections.abc import Iterable

import numpy as np

from miscsim.campaign._statistics import Tally
from miscsim.faults import Integers, Mode, draw_sample

_GROWTH = 1.25


def is_narrow(counts: Iterable[int], size: int, interval: float) -> bool:
    """Tell whether no count of a sample leaves a wider interval than this."""
    tallies = (Tally((count, size - count), exhaustive=False, staged=True) for count in counts)
    bounds = (tally.share([Mode(1)]).bounds for tally in tallies)
    return all(high - low <= interval for low, high in bounds)


def stage_sizes(interval: float, most: int | None) -> list[int]:
    """Return the size after each stage. The first may be enough, and the last is, or is `most`."""
    sizes = range(1, math.ceil(10 / interval**2))
    size, last = (
        1 + bisect.bisect(sizes, False, key=lambda n: is_narrow([int(n * share)], n, interval))
        for share in (0, 0.5)
    )
    stages, last = [], min(last, most or last)
    while size < last:
        stages.append(size)
        size = math.ceil(size * _GROWTH)
    return [*stages, last]


def draw_in_stages(population: int, stages: list[int], seed: int) -> Integers:
    """Return numbers that rise within each stage, and are a uniform sample up to its end."""
    numbers = draw_sample(population, stages[-1], seed)
    np.random.default_rng([seed, 1]).shuffle(numbers)
    for stage in np.split(numbers, stages[:-1]):
        stage.sort()
    return numbers
