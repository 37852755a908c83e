"""The laws of a limit state's variables, each as a function of a standard normal score."""

import math
from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from miscsim.reliability.model.laws import Reals

Marginal = Callable[[Reals], Reals]
POSITIVE = ("lognormal", "weibull", "gamma")
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(48)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()


def marginal(law: str, mean: float, deviation: float) -> Marginal:
    """Return the law of that name with this mean and standard deviation."""
    if law == "normal":
        return lambda z: mean + deviation * z
    if law == "uniform":
        return lambda z: mean + deviation * math.sqrt(3) * special.erf(z / math.sqrt(2))
    if law == "gumbel":
        width = deviation * math.sqrt(6) / math.pi
        return lambda z: mean - width * (np.euler_gamma + np.log(-special.log_ndtr(z)))
    squared = (deviation / mean) ** 2
    variance = math.log1p(squared)  # of the logarithm
    if law == "lognormal":
        return lambda z: mean * np.exp(math.sqrt(variance) * z - variance / 2)
    if law == "gamma":

        def gamma(z: Reals) -> Reals:
            tail, standard = special.ndtr(-np.abs(z)), np.empty_like(z)
            standard[z > 0] = special.gammainccinv(1 / squared, tail[z > 0])
            standard[z <= 0] = special.gammaincinv(1 / squared, tail[z <= 0])
            return mean * squared * standard

        return gamma
    power = optimize.brentq(
        lambda p: special.gammaln(1 + 2 * p) - 2 * special.gammaln(1 + p) - variance, 0, 1e3
    )
    return lambda z: mean / special.gamma(1 + power) * (-special.log_ndtr(-z)) ** power


def correlation_of(first: Marginal, second: Marginal, of_scores: float) -> float:
    """Return the correlation of two variables whose normal scores have this one (Nataf)."""

    def standardised(law: Marginal, z: Reals) -> Reals:
        mean = law(_NODES) @ _WEIGHTS
        return np.asarray((law(z) - mean) / math.sqrt((law(_NODES) - mean) ** 2 @ _WEIGHTS))

    other = of_scores * _NODES[:, None] + math.sqrt(1 - of_scores**2) * _NODES
    products = standardised(first, _NODES)[:, None] * standardised(second, other)
    return float(_WEIGHTS @ products @ _WEIGHTS)
