"""Fault sites, fault models, sampling, and the classification of outcomes."""

from miscsim.faults._named import NamedFault, digital_site, fault_text
from miscsim.faults._outcomes import OUTCOME_ROW, Mode, Outcomes
from miscsim.faults._pruned import PrunedSpace
from miscsim.faults._sampling import SeveralFaults, draw_sample
from miscsim.faults._scenarios import Pattern, Scenario, ScenarioFaults
from miscsim.faults._sites import Element, Flags, Integers, Kind, SiteTable, distinct
from miscsim.faults._space import (
    MODELS,
    NOWHERE,
    TRANSIENT,
    Faults,
    FaultSpace,
    Model,
    Space,
    Strikes,
    expand,
    suitable_sites,
)

__all__ = [
    "MODELS",
    "NOWHERE",
    "OUTCOME_ROW",
    "TRANSIENT",
    "Element",
    "FaultSpace",
    "Faults",
    "Flags",
    "Integers",
    "Kind",
    "Mode",
    "Model",
    "NamedFault",
    "Outcomes",
    "Pattern",
    "PrunedSpace",
    "Scenario",
    "ScenarioFaults",
    "SeveralFaults",
    "SiteTable",
    "Space",
    "Strikes",
    "digital_site",
    "distinct",
    "draw_sample",
    "expand",
    "fault_text",
    "suitable_sites",
]
