"""A one-sided bound on a weighted sum of probabilities, of which some are known from samples.

It is the melded bound of Fay, Proschan and Brittain (2015), taken over all strata. Each sampled
probability is replaced by the beta variable whose quantiles are its Clopper-Pearson bounds, on the
side that lowers the sum. With one sample that is the exact binomial test, and with two of equal
weight Fisher's exact test. A count of zero keeps its uncertainty, which a normal law would drop.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, betaincinv

_CELLS = 1 << 14
_TAIL = 1e-12


class Term(NamedTuple):
    """`weight` times the probability of what was seen `hits` times. The weight has either sign."""

    weight: float
    hits: int
    faults: int
    exhaustive: bool


def lower_bound(terms: Sequence[Term], risk: float) -> float:
    """Return what the true sum lies below with a probability of `risk` at most."""
    certain = 0.0
    variables: list[tuple[float, tuple[int, int], float, float]] = []
    for weight, hits, faults, exhaustive in terms:
        if exhaustive:
            certain += weight * hits / faults
            continue
        if weight < 0:  # w p = w + |w| (1 - p)
            certain, weight, hits = certain + weight, -weight, faults - hits
        if hits and weight:
            shape = hits, faults - hits + 1
            low, high = betaincinv(*shape, [_TAIL, 1 - _TAIL])
            variables.append((weight, shape, low, high))
    if not variables:
        return certain
    # The law of the sum is the convolution of theirs. Each is rounded down to a common grid.
    step = sum(weight * (high - low) for weight, _, low, high in variables) / _CELLS
    spectrum = np.ones(_CELLS + 1, complex)
    for weight, shape, low, high in variables:
        edges = low + np.arange(int(weight * (high - low) / step) + 2) * step / weight
        spectrum *= np.fft.rfft(np.diff(betainc(*shape, edges.clip(0, 1))), 2 * _CELLS)
        certain += weight * low
    return float(certain + step * np.argmax(np.fft.irfft(spectrum).cumsum() >= risk))


def upper_bound(terms: Sequence[Term], risk: float) -> float:
    """Return what the true sum lies above with a probability of `risk` at most."""
    return -lower_bound([term._replace(weight=-term.weight) for term in terms], risk)
