"""The little that is kept of any number of histories, and the intervals that follow from it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from miscsim.base.measure import Measure
from miscsim.reliability.model.laws import Reals


@dataclass(frozen=True)
class Moments:
    """Of each column of the histories' results.

    Attributes:
        divisors: the column that each is set against.
        squares: the sum of the squared distances from the mean.
        products: the same for a column's distance times that of its divisor.
    """

    count: int
    divisors: tuple[int, ...]
    totals: Reals
    squares: Reals
    products: Reals
    least: Reals
    most: Reals

    @classmethod
    def of(cls, rows: Reals, divisors: Sequence[int]) -> "Moments":
        """Return those of some rows."""
        columns = np.ascontiguousarray(rows.T)
        totals = columns.sum(axis=1)
        apart = columns - totals[:, None] / len(rows)
        squares = np.einsum("ij,ij->i", apart, apart)
        products = np.einsum("ij,ij->i", apart, apart[[*divisors]])
        ends = columns.min(axis=1), columns.max(axis=1)
        return cls(len(rows), tuple(divisors), totals, squares, products, *ends)

    def joined(self, other: "Moments") -> "Moments":
        """Return those of both, by the formula of Chan, Golub and LeVeque."""
        count, gap = self.count + other.count, self.totals / self.count - other.totals / other.count
        weighted = gap * (self.count * other.count / count)
        return Moments(
            count,
            self.divisors,
            self.totals + other.totals,
            self.squares + other.squares + weighted * gap,
            self.products + other.products + weighted * gap[[*self.divisors]],
            np.minimum(self.least, other.least),
            np.maximum(self.most, other.most),
        )

    def value(self, column: int) -> float:
        """Return a column's sum over its divisor's. That of a mean is a column of ones."""
        divisor = self.totals[self.divisors[column]]
        return float(self.totals[column] / divisor) if divisor else math.nan

    def ratio(self, column: int, risk: float, usual: float = 0) -> Measure:
        """Return `value` with an interval, from the variance that the delta method gives.

        What is never negative is often skewed: most histories add nothing to a time down, and a few
        add much. It gets Fay and Feuer's gamma interval, whose upper end allows for one more
        history as large as the largest, or as `usual` if that is more. The rest get Student's.
        """
        from scipy import special

        value, other, count = self.value(column), self.divisors[column], self.count
        total, divisor = float(self.totals[column]), float(self.totals[other])
        residue = self.squares[column] - 2 * value * self.products[column]
        variance = max(float(residue + value**2 * self.squares[other]), 0) * count / (count - 1)
        quantile = float(special.stdtrit(count - 1, 1 - risk / 2))
        if self.least[column] < 0:
            half = quantile * math.sqrt(variance) / divisor
            return Measure(value, value - half, value + half)
        variance *= (quantile / float(special.ndtri(1 - risk / 2))) ** 2
        usual = min(usual, float(self.most[other])) if other else usual
        extra = max(float(self.most[column]), usual) - total / count
        if other and total:  # a long history adds to both sides, so only its excess counts
            extra = min(extra, math.sqrt(variance))
        ends = [
            _gamma(total, variance, risk / 2),
            _gamma(total + extra, variance + extra**2, 1 - risk / 2),
        ]
        return Measure(value, min(ends[0] / divisor, value), max(ends[1] / divisor, value))


def _gamma(mean: float, variance: float, level: float) -> float:
    """Return a quantile of the gamma law with this mean and variance."""
    from scipy import special

    if variance <= (1e-7 * mean) ** 2:
        return mean + math.sqrt(variance) * float(special.ndtri(level))
    return float(special.gammaincinv(mean**2 / variance, level)) * variance / mean
