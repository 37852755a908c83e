"""The long-run shares of the states of a chain in which each state can reach every other."""

from typing import Any

import numpy as np
import numpy.typing as npt
from scipy import sparse
from scipy.linalg import solve_triangular
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from miscsim.base.errors import InputError
from miscsim.reliability.model.laws import Reals

Rates = Any  # a scipy.sparse.csr_array
_States = npt.NDArray[np.intp]

_BLOCK = 64  # states that are removed together
_HUB = 300  # neighbours, from which a state is kept to the end
_MOST_KEPT, _MOST_WORK = 6e7, 2e11  # numbers in memory, and multiplications, of the direct way
_NEGLIGIBLE = 1e-250
_SWEEPS = 5000
_TOLERANCE = 1e-10


def without_loops(rates: Rates) -> Rates:
    """Return a matrix without its diagonal and its zeros."""
    entries = sparse.coo_array(rates)
    kept = (entries.row != entries.col) & (entries.data > 0)
    return sparse.csr_array(
        (entries.data[kept], (entries.row[kept], entries.col[kept])), rates.shape
    )


def stationary(rates: Rates) -> Reals:
    """Return the shares: directly, unless too many states would be in play at once."""
    links = (rates + rates.T).tocsr()
    is_hub = np.diff(links.indptr) >= _HUB
    order = np.flatnonzero(~is_hub)
    if len(order) > _BLOCK:
        order = order[csgraph.reverse_cuthill_mckee(links[order][:, order], symmetric_mode=True)]
    order = np.append(order, np.flatnonzero(is_hub))
    position, entries = np.argsort(order), rates.tocoo()
    sources, targets = position[entries.row], position[entries.col]
    joins = np.arange(len(order))  # when each state comes into play
    np.minimum.at(joins, np.maximum(sources, targets), np.minimum(sources, targets))
    in_play = np.cumsum(np.bincount(joins, minlength=len(joins)) - 1.0)
    if in_play.sum() > _MOST_KEPT or in_play @ in_play > _MOST_WORK:
        return by_iteration(rates)
    return np.asarray(_by_reduction(len(order), sources, targets, entries.data)[position])


def _by_reduction(count: int, sources: _States, targets: _States, rates: Reals) -> Reals:
    """Grassmann, Taksar and Heyman (1985): remove states, and reroute what passed through them.

    Only the states next to those that are gone are in play, as a small dense matrix.
    """
    earlier = np.minimum(sources, targets)
    arcs = np.argsort(earlier)
    starts = list(range(0, count - 1, _BLOCK))
    front, matrix, removals = np.zeros(0, np.intp), np.zeros((0, 0)), []
    for start, new in zip(
        starts, np.split(arcs, np.searchsorted(earlier[arcs], starts[1:])), strict=False
    ):
        stop = min(start + _BLOCK, count - 1)
        wider = np.unique(
            np.concatenate([front, np.arange(start, stop), sources[new], targets[new]])
        )
        kept, grown = np.searchsorted(wider, front), np.zeros((len(wider), len(wider)))
        grown[np.ix_(kept, kept)] = matrix
        grown[np.searchsorted(wider, sources[new]), np.searchsorted(wider, targets[new])] += rates[
            new
        ]
        front, matrix = wider, grown
        while front[0] < stop:
            times = _times_within(matrix, stop - front[0])
            gone = times.shape[1]
            removals.append((front[:gone], front[gone:], times))
            front, matrix = front[gone:], matrix[gone:, gone:] + times @ matrix[:gone, gone:]
    shares = np.zeros(count)
    shares[-1] = 1
    for removed, rest, times in reversed(removals):
        shares[removed] = shares[rest] @ times
        if (largest := shares[removed].max()) > 1e20:
            shares[removed[0] :] /= largest
    return np.asarray(shares / shares.sum())


def _times_within(matrix: Reals, size: int) -> Reals:
    """Return the time spent in each of the first states, for an hour in each of the others.

    It takes `size` states as the first, or fewer if those times would be too large for a number.
    """
    block = np.column_stack([matrix[:size, :size], matrix[:size, size:].sum(axis=1)])
    outflow = np.empty(size)
    with np.errstate(all="ignore"):
        for state in range(size):
            onward = block[state, state + 1 :]
            outflow[state] = onward.sum()
            block[state + 1 :, state] /= outflow[state]
            block[state + 1 :, state + 1 :] += block[state + 1 :, state, None] * onward
        if outflow.min() > _NEGLIGIBLE:
            factors = -block[:, :-1].T  # both triangular ones, whose signs make every step a sum
            np.fill_diagonal(factors, outflow)
            times = solve_triangular(
                factors, matrix[size:, :size].T, lower=True, check_finite=False
            )
            times = solve_triangular(factors, times, unit_diagonal=True, check_finite=False).T
            if times.max() < 1 / _NEGLIGIBLE:
                return np.asarray(times)
    if size == 1:
        raise InputError(
            "some states of this chain reach the others less than once in 1e250 hours; remove the "
            "transitions between them"
        )
    return _times_within(matrix, size // 2)


def by_iteration(rates: Rates) -> Reals:
    """Gauss and Seidel's sweeps, forth and back, until the error left in each share is negligible.

    Two different starts must agree: slow exchange between groups of states can stall one unseen.
    """
    count, inflow = rates.shape[0], rates.T.tocsc()
    outflow = sparse.diags_array(rates.sum(axis=1))
    below, above = sparse.tril(inflow, format="csc"), sparse.triu(inflow, format="csc")
    options = {"permc_spec": "NATURAL", "diag_pivot_thresh": 0, "relax": 1, "panel_size": 1}
    forth, back = (splu((outflow - part).tocsc(), **options) for part in (below, above))
    shares = np.column_stack([np.ones(count), np.random.default_rng(0).random(count) ** 8])
    shares[0, 1] = count
    for _ in range(_SWEEPS):
        swept = back.solve(below @ forth.solve(above @ shares))
        # A part of the old shares stays, so that the sweeps are never periodic.
        swept = 0.9 * swept / swept.sum(axis=0) + 0.1 * shares / shares.sum(axis=0)
        unsettled = np.abs(swept - shares).max(axis=1) + np.abs(swept[:, 0] - swept[:, 1])
        shares = swept
        if (unsettled <= _TOLERANCE * shares[:, 0] + _NEGLIGIBLE).all():
            return np.asarray(shares[:, 0])
    raise InputError(
        f"the long run of these {count:,} states has not settled after {_SWEEPS:,} sweeps, as some "
        "change far more slowly than others; merge states, or set `long_run = false` in [markov]"
    )
