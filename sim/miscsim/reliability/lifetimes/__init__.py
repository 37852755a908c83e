"""Lifetime laws, fitted to censored lives."""

from miscsim.reliability.lifetimes._field import evaluate_life_data
from miscsim.reliability.lifetimes._fit import LAWS, Fit, LawName, NoFitError, fit_law
from miscsim.reliability.lifetimes._lives import Lives

__all__ = ["LAWS", "Fit", "LawName", "Lives", "NoFitError", "evaluate_life_data", "fit_law"]
