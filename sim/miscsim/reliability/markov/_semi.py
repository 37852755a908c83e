"""The race between the ways out of one state of a semi-Markov model."""

import math
from collections.abc import Sequence

import numpy as np

from miscsim.reliability.model.laws import Reals


def race(scales: Reals, shapes: Reals, delays: Sequence[float]) -> tuple[Reals, Reals, float]:
    """Return the chance of each Weibull clock to end first, that of each delay, and the mean stay.

    All start on entry. A constant rate has shape 1. Of equal delays the first wins.
    """
    limit = min(delays, default=math.inf)
    winners = np.zeros(len(delays))
    if len(delays):
        winners[np.argmin(delays)] = math.exp(-((limit / scales) ** shapes).sum())
    if not len(scales):
        return scales, winners, limit
    # Gauss and Legendre's rule over the logarithm of time, in which every law is smooth.
    logs = np.log(scales)
    stop = min((logs + math.log(750) / shapes).min(), math.log(limit))
    start = min(stop, logs.min()) - 40 / min(shapes.min(), 1)
    edges = np.linspace(
        start, stop, min(math.ceil((stop - start) * max(shapes.max(), 1) * 2), 10**5)
    )
    nodes, weights = np.polynomial.legendre.leggauss(8)
    half = (edges[1] - edges[0]) / 2
    times = (edges[:-1, None] + half * (nodes + 1)).ravel()
    hazards = np.exp(shapes * (times[:, None] - logs))
    surviving = np.exp(-hazards.sum(axis=1)) * np.tile(half * weights, len(edges) - 1)
    return surviving @ (shapes * hazards), winners, float(surviving @ np.exp(times))
