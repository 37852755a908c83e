"""Lifetime laws fitted by maximum likelihood, with 95 % confidence intervals."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import numpy.typing as npt
from scipy import special

from miscsim.base.errors import InputError, suggest
from miscsim.base.measure import RISK, Measure
from miscsim.reliability.lifetimes._likelihood import NORMAL, SMALLEST_EXTREME, Family, Likelihood
from miscsim.reliability.lifetimes._lives import Lives
from miscsim.reliability.model.laws import Reals

LawName = Literal["exponential", "weibull", "lognormal", "normal"]
LAWS = get_args(LawName)


class NoFitError(InputError):
    """The lives cannot determine a law. The message says why."""


@dataclass(frozen=True)
class Fit:
    """A law, as the location and the scale of a life (`normal`) or of its logarithm.

    Attributes:
        location: the estimate, and then its values all round the edge of the confidence region.
        scale: likewise.
    """

    law: str
    location: Reals
    scale: Reals
    log_likelihood: float

    @property
    def aic(self) -> float:
        """Akaike's criterion: the lower, the better the law suits the lives."""
        return 2 * (1 if self.law == "exponential" else 2) - 2 * self.log_likelihood

    @property
    def parameters(self) -> dict[str, Measure]:
        """The law's own parameters, by name."""
        location, scale = self.location, self.scale
        match self.law:
            case "exponential":
                named = {"rate_per_hour": np.exp(-location)}
            case "weibull":
                named = {"scale_hours": self._hours(location), "shape": 1 / scale}
            case "lognormal":
                named = {"mu": location, "sigma": scale}
            case _:
                named = {"mean_hours": location, "deviation_hours": scale}
        return {name: _measure(values) for name, values in named.items()}

    @property
    def mttf_hours(self) -> Measure:
        """The mean life."""
        if family_of(self.law) is SMALLEST_EXTREME:
            return _measure(self._hours(self.location + special.gammaln(1 + self.scale)))
        return _measure(self._hours(self.location + (self.law != "normal") * self.scale**2 / 2))

    def life_hours(self, share: float) -> Measure:
        """Return the time by which a share has failed: 0.1 gives the B10 life."""
        return _measure(self._hours(self.location + self.scale * family_of(self.law).score(share)))

    def reliability(self, hours: float) -> Measure:
        """Return the probability that a unit still works at a time."""
        return _measure(np.exp(self._log_survival(hours)))

    def unreliability(self, hours: float) -> Measure:
        """Return the probability that it has failed by then."""
        return _measure(0 - np.expm1(self._log_survival(hours)))

    def score(self, hours: float) -> Measure:
        """Return the height of a time on the law's probability paper."""
        return _measure((axis_of(self.law, hours) - self.location) / self.scale)

    def _log_survival(self, hours: float) -> Reals:
        if hours == 0 and self.law != "normal":
            return np.zeros_like(self.location)
        scores = (axis_of(self.law, hours) - self.location) / self.scale
        return np.where(np.isinf(self.location), 0, family_of(self.law).survival(scores)[0])

    def _hours(self, x: Reals) -> Reals:
        with np.errstate(over="ignore"):
            return x if self.law == "normal" else np.exp(x)


def family_of(law: str) -> Family:
    """Return the standard law that a law's scores have."""
    return NORMAL if law.endswith("normal") else SMALLEST_EXTREME


def axis_of(law: str, hours: npt.ArrayLike) -> Reals:
    """Return times on the axis along which a law's scores are linear."""
    return np.asarray(hours if law == "normal" else np.log(hours), dtype=float)


def fit_law(lives: Lives, law: str) -> Fit:
    """Fit one of `LAWS`. Without any failure, `exponential` gives the rate 0 and its upper bound.

    Raises:
        NoFitError: if there is too little to go on.
    """
    if law not in LAWS:
        raise InputError(f"there is no law '{law}'; {suggest(law, LAWS)}")
    if not lives.total_hours:
        raise NoFitError("no unit has worked for any time")
    if law == "exponential":
        return _exponential(float(lives.failures.sum()), lives.total_hours)
    failed, working = lives.failures > 0, (lives.survivors > 0) & (lives.hours > 0)
    if law == "normal":
        working = lives.survivors > 0
    elif lives.hours[0] == 0 and failed[0]:
        raise NoFitError("it allows no failure at 0 hours")
    split, hours = int(failed.sum()), np.append(lives.hours[failed], lives.hours[working])
    if split < 2 or hours[split - 1] - hours[0] < 1e-9 * hours[0]:
        raise NoFitError("it takes failures at two different times at least")
    x, weights = axis_of(law, hours), np.append(lives.failures[failed], lives.survivors[working])
    # Survivors far below the failures say nothing of the scale.
    centre, width = x[:split].mean(), (x.max() - x[0]) / 4
    likelihood = Likelihood(family_of(law), (x - centre) / width, weights, split)
    offset, slope, height = likelihood.peak()
    height -= likelihood.failures * math.log(width)
    height -= 0 if law == "normal" else float((x * weights)[:split].sum())
    around = likelihood.in_scores(offset, slope).thinned()
    offsets, slopes = around.contour(likelihood_drop(likelihood.failures))
    scales = width / slope / np.append(1, slopes)
    return Fit(
        law, centre + width * offset / slope + scales * np.append(0, offsets), scales, height
    )


def likelihood_drop(failures: float) -> float:
    """Return how far the log-likelihood falls from its peak to the end of an interval.

    Half of chi-squared's 3.84 covers too seldom with few failures. This tends to it, and is what
    gives Student's exact interval for the mean of a normal sample.
    """
    count = max(failures, 2)
    student = special.stdtrit(count - 1, 1 - RISK / 2)
    return count * math.log1p(student**2 / (count - 1)) / 2


def _exponential(failures: float, total_hours: float) -> Fit:
    """The interval is Garwood's, which is exact for a Poisson count."""
    low = special.gammaincinv(failures, RISK / 2) if failures else 0
    counts = np.array([failures, low, special.gammaincinv(failures + 1, 1 - RISK / 2)])
    with np.errstate(divide="ignore"):
        location = np.log(total_hours / counts)
    height = special.xlogy(failures, failures / total_hours) - failures
    return Fit("exponential", location, np.ones(3), float(height))


def _measure(values: Reals) -> Measure:
    return Measure(float(values[0]), float(values.min()), float(values.max()))
