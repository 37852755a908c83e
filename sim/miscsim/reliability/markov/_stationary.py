"""The long-run shares of the states of a chain in which each state can reach every other."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from miscsim.base.errors import InputError
from miscsim.reliability.model.laws import Reals

Rates = Any  # a scipy.sparse.csr_array

_DENSE = 400  # states that are always finished as a dense matrix
_LARGEST_DENSE = 2500
_NARROW = 600  # a bandwidth up to which removing states keeps a chain sparse enough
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
    """Return the shares: directly, unless that would fill the matrix."""
    if rates.shape[0] <= _LARGEST_DENSE or _bandwidth(rates) <= _NARROW:
        return by_reduction(rates)
    return by_iteration(rates)


def _bandwidth(rates: Rates) -> int:
    """Return the widest jump in a good numbering, among the states that are no hubs."""
    links = (rates + rates.T).tocsr()
    plain = np.flatnonzero(np.diff(links.indptr) < _NARROW)
    links = links[plain][:, plain]
    if rates.shape[0] - len(plain) > _NARROW:
        return int(rates.shape[0])
    position = np.argsort(csgraph.reverse_cuthill_mckee(links, symmetric_mode=True))
    rows, columns = links.nonzero()
    return int(np.abs(position[rows] - position[columns]).max(initial=0))


def by_reduction(rates: Rates) -> Reals:
    """Grassmann, Taksar and Heyman (1985): remove states, and reroute what passed through them.

    Each round removes, all at once, states with few neighbours that are not next to each other.
    """
    rounds, random = [], np.random.default_rng(0)
    while (count := rates.shape[0]) > _DENSE:
        if count <= _LARGEST_DENSE and rates.nnz > count**2 / 8:
            break
        links, outflow = (rates + rates.T).tocsr(), rates.sum(axis=1)
        neighbours = np.diff(links.indptr)
        eligible = (outflow > _NEGLIGIBLE) & (neighbours > 0)
        if not eligible.any():
            raise _too_far_apart()
        rank = np.where(eligible, neighbours + random.random(count), np.inf)
        lowest = np.minimum.reduceat(np.append(rank[links.indices], np.inf), links.indptr[:-1])
        chosen = (rank < lowest) & (rank <= 2 * rank.min() + 8)
        gone, kept = np.flatnonzero(chosen), np.flatnonzero(~chosen)
        rest = rates[kept]
        inflow = rest[:, gone] @ sparse.diags_array(1 / outflow[gone])
        rates = without_loops(rest[:, kept] + inflow @ rates[gone][:, kept])
        rounds.append((gone, kept, inflow))
    shares = _dense(rates.toarray())
    for gone, kept, inflow in reversed(rounds):
        more = np.empty(len(gone) + len(kept))
        more[kept], more[gone] = shares, shares @ inflow
        shares = more / more.sum()
    return shares


def _dense(rates: Reals) -> Reals:
    """Remove one state at a time: the one that is left fastest, so that none divides by 0."""
    count = len(rates)
    order = np.arange(count)
    for last in range(count - 1, 0, -1):
        np.fill_diagonal(rates, 0)
        outflow = rates[: last + 1, : last + 1].sum(axis=1)
        pair = [int(outflow.argmax()), last]
        if outflow[pair[0]] < _NEGLIGIBLE:
            raise _too_far_apart()
        rates[pair], order[pair] = rates[pair[::-1]], order[pair[::-1]]
        rates[:, pair] = rates[:, pair[::-1]]
        rates[:last, last] /= outflow[pair[0]]
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last])
    shares = np.ones(count)
    for state in range(1, count):
        shares[state] = shares[:state] @ rates[:state, state]
        shares[: state + 1] /= shares[: state + 1].sum()
    return shares[np.argsort(order)]


def _too_far_apart() -> InputError:
    return InputError(
        "some states of this chain reach each other less than once in 1e250 hours; remove the "
        "transitions between them"
    )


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
        swept = 0.9 * swept / swept.sum(axis=0) + 0.1 * shares / shares.sum(
            axis=0
        )  # never periodic
        unsettled = np.abs(swept - shares).max(axis=1) + np.abs(swept[:, 0] - swept[:, 1])
        shares = swept
        if (unsettled <= _TOLERANCE * shares[:, 0] + _NEGLIGIBLE).all():
            return np.asarray(shares[:, 0])
    raise InputError(
        f"the long run of these {count:,} states has not settled after {_SWEEPS:,} sweeps, as some "
        "change far more slowly than others; merge states, or set `long_run = false` in [markov]"
    )
