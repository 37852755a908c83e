"""Fault sites, fault models, sampling, and the classification of outcomes."""

from miscsim.faults._outcomes import Mode, Outcomes
from miscsim.faults._sites import Element, Integers, Kind, SiteTable
from miscsim.faults._space import MODELS, TRANSIENT, Faults, FaultSpace, Model, suitable_sites

__all__ = [
    "MODELS",
    "TRANSIENT",
    "Element",
    "FaultSpace",
    "Faults",
    "Integers",
    "Kind",
    "Mode",
    "Model",
    "Outcomes",
    "SiteTable",
    "suitable_sites",
]
