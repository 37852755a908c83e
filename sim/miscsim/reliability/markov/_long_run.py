"""Where a chain spends its time in the long run, and how long it takes to fail."""

import math

import numpy as np
import numpy.typing as npt
from scipy import sparse
from scipy.sparse import csgraph

from miscsim.reliability.markov._stationary import Rates, stationary, without_loops
from miscsim.reliability.model.laws import Reals

Flags = npt.NDArray[np.bool_]


def shares(rates: Rates, start: Reals) -> Reals:
    """Return each state's share of the long run. It depends on `start` if there are dead ends."""
    reached = _reached(rates, start)
    rates, start, result = rates[reached][:, reached], start[reached], np.zeros(len(start))
    classes, closed = _classes(rates)
    weights = np.ones(1)
    if len(closed) > 1:
        passing = ~np.isin(classes, closed)
        ends = sparse.csr_array(
            (
                np.ones((~passing).sum()),
                (np.flatnonzero(~passing), np.searchsorted(closed, classes[~passing])),
            ),
            (len(classes), len(closed)),
        )
        weights = _renewed(rates, start, passing, ends)[1]
    members = np.split(np.argsort(classes, kind="stable"), np.cumsum(np.bincount(classes))[:-1])
    for number, weight in zip(closed, weights / weights.sum(), strict=True):
        own = members[number]
        result[reached[own]] = weight * (stationary(rates[own][:, own]) if len(own) > 1 else 1)
    return result


def mean_time_to(rates: Rates, start: Reals, down: Flags) -> float:
    """Return the mean hours until the first `down` state, or infinity if it may never come."""
    rates = without_loops(sparse.diags_array((~down).astype(float)) @ rates)
    reached = _reached(rates, start)
    rates, start, down = rates[reached][:, reached], start[reached], down[reached]
    classes, closed = _classes(rates)
    if not down[np.isin(classes, closed)].all():
        return math.inf
    before, after = _renewed(rates, start, ~down, sparse.csr_array(down[:, None].astype(float)))
    with np.errstate(divide="ignore", over="ignore"):
        return float(before / after[0])


def _reached(rates: Rates, start: Reals) -> npt.NDArray[np.intp]:
    steps = csgraph.dijkstra(rates, indices=np.flatnonzero(start), unweighted=True, min_only=True)
    return np.flatnonzero(np.isfinite(steps))


def _classes(rates: Rates) -> tuple[npt.NDArray[np.intp], npt.NDArray[np.intp]]:
    """Return the class of each state, in which all reach each other, and those with no exit."""
    count, classes = csgraph.connected_components(rates, connection="strong")
    sources, targets = (classes[each] for each in rates.nonzero())
    return classes, np.setdiff1d(np.arange(count), sources[sources != targets])


def _renewed(rates: Rates, start: Reals, passing: Flags, ends: Rates) -> tuple[float, Reals]:
    """Let the chain start again an hour after each end; return the time before them, and in each.

    `ends` has a column for each end, which marks its states.
    """
    kept = np.flatnonzero(passing)
    restart = sparse.csr_array(np.concatenate([start[kept], start @ ends])[None, :])
    leaving = rates[kept]
    chain = sparse.vstack(
        [
            sparse.hstack([leaving[:, kept], leaving @ ends]),
            sparse.csr_array(np.ones((ends.shape[1], 1))) @ restart,
        ]
    )
    times = stationary(without_loops(chain))
    return float(times[: len(kept)].sum()), times[len(kept) :]
