"""The tables that the files of automata and of nets share."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field

from miscsim.base.settings import Key, Table
from miscsim.reliability.dynamics._lowering import RateRule
from miscsim.reliability.lifetimes import LawName
from miscsim.reliability.model.file import MaybeQuantity, ModelFile, Quantity

UNITS_AN_HOUR = {"hours": 1, "minutes": 60, "seconds": 3600}


def listed(given: Any) -> Any:
    """Let one text stand for a list of one."""
    return [given] if isinstance(given, str) else given


def _truth(given: Any) -> Any:
    return float(given) if isinstance(given, bool) else given


Names = Annotated[list[str], BeforeValidator(listed)]
Condition = Annotated[MaybeQuantity, BeforeValidator(_truth)]


class SimulationTable(Table):
    """`[simulation]`: what is down, how many histories to run, and how exactly."""

    down: Condition = None
    histories: int | None = Field(default=None, ge=2, le=10**12)
    seed: int = Field(default=0, ge=0)
    interval: float | None = Field(default=None, gt=0, le=1)
    relative_interval: float | None = Field(default=None, gt=0)
    stop_on: Names | None = Field(default=None, min_length=1)
    repairs: int = Field(default=20, ge=0)
    rate_rule: RateRule = "exact"
    time_unit: Literal["hours", "minutes", "seconds"] = "hours"
    tolerance: float = Field(default=1e-6, ge=1e-13, le=1e-2)
    max_step_hours: float | None = Field(default=None, gt=0)
    max_events: int = Field(default=10_000_000, ge=1, le=10**15)


class VariableTable(Table):
    """`[variables.NAME]`. A plain value stands for its `initial`."""

    initial: Quantity = 0
    flow: MaybeQuantity = None


def _variable(given: Any) -> Any:
    return given if isinstance(given, dict) else {"initial": _truth(given)}


class FitTable(Table):
    """`[fits.NAME]`. A plain text stands for its `law`."""

    law: LawName
    outcomes: Names | None = Field(default=None, min_length=1)
    age_hours: MaybeQuantity = None


def _fit(given: Any) -> Any:
    return given if isinstance(given, dict) else {"law": given}


class DynamicFile(ModelFile):
    """A file that is simulated, apart from its automata or its net."""

    settable: ClassVar[dict[str, Key]] = {
        name: ("simulation", name) for name in SimulationTable.model_fields
    }

    simulation: SimulationTable = SimulationTable()
    definitions: dict[str, Quantity] = Field(default_factory=dict)
    variables: dict[str, Annotated[VariableTable, BeforeValidator(_variable)]] = Field(
        default_factory=dict
    )
    outcomes: dict[str, Quantity] = Field(default_factory=dict)
    measures: dict[str, Quantity] = Field(default_factory=dict)
    averages: dict[str, Quantity] = Field(default_factory=dict)
    fits: dict[str, Annotated[FitTable, BeforeValidator(_fit)]] = Field(default_factory=dict)
