"""Lifetime laws: fitted to censored lives, or worked out from a limit state."""

from miscsim.reliability.lifetimes._fit import LAWS, Fit, NoFitError, fit_law
from miscsim.reliability.lifetimes._lives import Lives

__all__ = ["LAWS", "Fit", "Lives", "NoFitError", "fit_law"]
