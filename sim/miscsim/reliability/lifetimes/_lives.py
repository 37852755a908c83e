"""Right-censored lives, and what they show without any law."""

from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from miscsim.base.errors import InputError
from miscsim.reliability.model.laws import Reals


@dataclass(frozen=True)
class Lives:
    """How many units failed at each time, and how many were last seen working then.

    Attributes:
        hours: rising, and each once.
    """

    hours: Reals
    failures: Reals
    survivors: Reals

    @classmethod
    def of(
        cls, hours: npt.ArrayLike, failed: npt.ArrayLike, counts: npt.ArrayLike | None = None
    ) -> "Lives":
        """Return rows in any order. A row stands for `counts` units, by default one."""
        times, flags = np.asarray(hours, dtype=float), np.asarray(failed)
        units = np.ones(times.shape) if counts is None else np.asarray(counts, dtype=float)
        if times.ndim != 1 or not times.shape == flags.shape == units.shape:
            raise InputError("the times, flags and counts differ in length; give one each a row")
        if not ((flags == 0) | (flags == 1)).all():
            raise InputError("a flag is neither true nor false; say whether each unit failed")
        if not all((np.isfinite(each) & (each >= 0)).all() for each in (times, units)):
            raise InputError("a time or a count is negative or not finite; mend that row")
        kept = units > 0
        distinct, row = np.unique(times[kept], return_inverse=True)
        units, flags = units[kept], flags[kept].astype(bool)
        sums = (np.bincount(row, units * which).astype(float) for which in (flags, ~flags))
        return cls(distinct, *sums)

    @property
    def units(self) -> Reals:
        """How many lives end at each time."""
        return self.failures + self.survivors

    @property
    def at_risk(self) -> Reals:
        """How many units were watched until each time."""
        return np.cumsum(self.units[::-1])[::-1]

    @property
    def total_hours(self) -> float:
        """The time that all units worked, together."""
        return float((self.hours * self.units).sum())

    def kaplan_meier(self) -> Reals:
        """Return the share that still works just after each time."""
        return np.cumprod(1 - self.failures / self.at_risk, dtype=float)

    def plotting_positions(self) -> tuple[Reals, Reals]:
        """Return each time of a failure, and the middle of the Kaplan-Meier step there."""
        after = self.kaplan_meier()
        middle = 1 - (np.append(1, after[:-1]) + after) / 2
        return self.hours[self.failures > 0], middle[self.failures > 0]
