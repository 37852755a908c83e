"""The likelihood of a law with a location and a scale: its peak, and a contour around that.

A life `x`, or its logarithm, has the standard score `z = slope * x - offset`. In these two numbers
the log-likelihood is concave, so Newton's method finds its one peak.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from miscsim.reliability.model.laws import Reals

Terms = tuple[Reals, Reals, Reals]  # a function of the scores, and its first two derivatives
_LOG_ROOT_2PI = math.log(2 * math.pi) / 2
_MOST_STEPS = 500
_ANGLES, _FINE_ANGLES = 64, 4096  # at which a contour is solved, and interpolated
_BIN = 0.01  # in scores


@dataclass(frozen=True)
class Family:
    """A standard law: the logarithms of its density and its survival, and its quantiles."""

    density: Callable[[Reals], Terms]
    survival: Callable[[Reals], Terms]
    score: Callable[[Reals | float], Reals]


def _extreme_survival(z: Reals) -> Terms:
    hazard = -np.exp(np.minimum(z, 300))
    return hazard, hazard, hazard


def _extreme_density(z: Reals) -> Terms:
    hazard = _extreme_survival(z)[0]
    return z + hazard, 1 + hazard, hazard


def _normal_density(z: Reals) -> Terms:
    return -z * z / 2 - _LOG_ROOT_2PI, -z, np.full_like(z, -1)


def _normal_survival(z: Reals) -> Terms:
    hazard = math.sqrt(2 / math.pi) / special.erfcx(z / math.sqrt(2))
    return special.log_ndtr(-z), -hazard, -np.clip(hazard * (hazard - z), 0, 1)


SMALLEST_EXTREME = Family(_extreme_density, _extreme_survival, lambda p: np.log(-np.log1p(-p)))
NORMAL = Family(_normal_density, _normal_survival, special.ndtri)


@dataclass(frozen=True)
class Likelihood:
    """That of the lives `x`, of which the first `split` ended in a failure."""

    family: Family
    x: Reals
    weights: Reals
    split: int

    @property
    def failures(self) -> float:
        """Their number."""
        return float(self.weights[: self.split].sum())

    def peak(self) -> tuple[float, float, float]:
        """Return the likeliest offset and slope, and the log-likelihood there."""
        point = np.array([self._first_offset(np.ones(1)).item(), 1.0])
        height, gradient, curvature = self._local(*point)
        for _ in range(_MOST_STEPS):
            step = np.linalg.solve(curvature, -gradient)
            is_last = step @ gradient < 1e-12 * self.failures  # rounding would hide a smaller gain
            while point[1] + step[1] <= 0 or (
                (trial := self._local(*(point + step)))[0] < height and not is_last
            ):
                step /= 2
            point, (height, gradient, curvature) = point + step, trial
            if is_last:
                return float(point[0]), float(point[1]), height
        raise ArithmeticError("the likelihood has no peak")

    def in_scores(self, offset: float, slope: float) -> "Likelihood":
        """Return it for the lives' scores, so that this offset and slope become 0 and 1."""
        return Likelihood(self.family, slope * self.x - offset, self.weights, self.split)

    def thinned(self) -> "Likelihood":
        """Return it with two lives for each narrow bin of scores, of the same mean and variance."""
        bins = np.floor(self.x / _BIN)
        starts = np.flatnonzero((np.diff(bins) != 0) | (np.arange(1, len(bins)) == self.split)) + 1
        starts = np.append(0, starts)
        if 2 * len(starts) >= len(bins):
            return self
        within = self.x - bins * _BIN
        weight, first, second = (
            np.add.reduceat(self.weights * within**k, starts) for k in range(3)
        )
        mean = bins[starts] * _BIN + first / weight
        spread = np.sqrt(np.maximum(second / weight - (first / weight) ** 2, 0))
        pairs = np.column_stack([mean - spread, mean + spread]).ravel()
        split = 2 * int(np.searchsorted(starts, self.split))
        return Likelihood(self.family, pairs, np.repeat(weight / 2, 2), split)

    def contour(self, drop: float) -> tuple[Reals, Reals]:
        """Return offsets and slopes all round the peak at (0, 1), `drop` below its height."""
        from scipy.optimize import brentq

        level = self._along(np.zeros(1), np.ones(1))[0].item() - drop

        def above(log_slope: float) -> float:
            return float(self._ridge(np.exp([log_slope]))[1].item() - level)

        ends = []
        for side in (-1, 1):
            reach = side / math.sqrt(self.failures)
            while above(reach) > 0:
                reach *= 2
            ends.append(brentq(above, 0, reach, xtol=abs(reach) * 1e-9))

        def slopes_at(count: int) -> Reals:
            turn = np.cos(np.arange(count) * 2 * np.pi / count)
            return np.asarray(np.exp(np.mean(ends) + np.ptp(ends) / 2 * turn))

        # The first half of the way round lies on one side of the ridge, the second on the other.
        slopes = slopes_at(_ANGLES)
        offsets, heights, curvatures = self._ridge(slopes)
        inner = np.arange(_ANGLES) % (_ANGLES // 2) > 0
        sides = np.where(np.arange(_ANGLES) < _ANGLES // 2, 1, -1)[inner]
        found = offsets[inner] + sides * np.sqrt(2 * (level - heights[inner]) / curvatures[inner])
        for _ in range(_MOST_STEPS):
            height, gradient, _ = self._along(found, slopes[inner])
            found -= (step := (height - level) / gradient)
            if np.abs(step).max() < 1e-8:
                break
        offsets[inner] = found
        fine = np.fft.irfft(np.fft.rfft(offsets)[:-1], _FINE_ANGLES) * _FINE_ANGLES / _ANGLES
        return fine, slopes_at(_FINE_ANGLES)

    def _terms(self, z: Reals) -> list[Reals]:
        failed = self.family.density(z[..., : self.split])
        working = self.family.survival(z[..., self.split :])
        return [
            np.concatenate(p, axis=-1) * self.weights for p in zip(failed, working, strict=True)
        ]

    def _local(self, offset: float, slope: float) -> tuple[float, Reals, Reals]:
        """Return the log-likelihood, its gradient and its Hessian."""
        x, failures = self.x, self.failures
        value, first, second = self._terms(slope * x - offset)
        mixed = -(second * x).sum()
        return (
            float(value.sum() + failures * math.log(slope)),
            np.array([-first.sum(), (first * x).sum() + failures / slope]),
            np.array(
                [[second.sum(), mixed], [mixed, (second * x * x).sum() - failures / slope**2]]
            ),
        )

    def _along(self, offsets: Reals, slopes: Reals) -> Terms:
        """Return the log-likelihood at many points, and its derivatives by the offset."""
        terms = self._terms(slopes[:, None] * self.x - offsets[:, None])
        value, first, second = (each.sum(axis=1) for each in terms)
        return value + self.failures * np.log(slopes), -first, second

    def _first_offset(self, slopes: Reals) -> Reals:
        """Return the likeliest offsets of the extreme law, or else a start for finding them."""
        z = slopes[:, None] * self.x
        if self.family is NORMAL:
            return np.asarray(np.average(z, axis=1, weights=self.weights))
        top = z.max(axis=1)
        total = (np.exp(z - top[:, None]) * self.weights).sum(axis=1)
        return np.asarray(top + np.log(total / self.failures))

    def _ridge(self, slopes: Reals) -> Terms:
        """Return the likeliest offset for each slope, and the height and curvature there."""
        offsets = self._first_offset(slopes)
        for _ in range(_MOST_STEPS):
            height, gradient, curvature = self._along(offsets, slopes)
            offsets = offsets - (step := gradient / curvature)
            if np.abs(step).max() < 1e-9:
                break
        return offsets, height, curvature
