"""How long a job takes when faults strike it, with the recoveries that they cause."""

import bisect
from collections import Counter

import numpy as np

from miscsim.base.measure import Measure
from miscsim.campaign import Group, Results, proportion
from miscsim.faults import Mode


def recovered_cycles(results: Results, late_share: float, risk: float) -> Measure:
    """Return the cycle after which only this share of any group's faults still give a result.

    Only modes 1 and 2 count, since the rates have the others. The longest run of a sample would be
    a matter of luck; a quantile has an interval that holds for any distribution.
    """
    groups = results.manifest.groups
    samples = sum(not group.exhaustive for group in groups)
    each = [_of_group(results, group, late_share, risk / max(samples, 1)) for group in groups]
    value, low, high = map(max, zip(*each, strict=True))
    return Measure(value, low, high) if samples else Measure(value)


def _of_group(results: Results, group: Group, share: float, risk: float) -> tuple[int, int, int]:
    manifest = results.manifest
    ends: Counter[int] = Counter({manifest.cycles: 0})
    for table in results.tables(["mode", "weight", "cycles"], group):
        mode, weight, cycles = (table[name].to_numpy() for name in ("mode", "weight", "cycles"))
        late = (mode <= Mode.TOLERATED) & (cycles > manifest.cycles)
        distinct, position = np.unique(cycles[late], return_inverse=True)
        counts = np.bincount(position, weight[late]).astype(np.int64)
        ends.update(dict(zip(distinct.tolist(), counts.tolist(), strict=True)))
    times = sorted(ends)
    later = ends.total() - np.cumsum([ends[time] for time in times])
    risk /= 1 + bool(group.interval)  # as for any sample whose size its counts chose

    def first(end: int) -> int:
        """A sample that is too small to bound the share leaves only the campaign's own deadline."""

        def is_rare(count: int) -> bool:
            found = proportion(count, group.faults, group.exhaustive, risk)
            return (found.value, *found.bounds)[end] <= share

        return [*times, manifest.deadline][bisect.bisect_left(later.tolist(), True, key=is_rare)]

    return first(0), first(1), first(2)
