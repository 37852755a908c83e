"""What the evaluation of a system model returns."""

from dataclasses import dataclass
from typing import Any

from miscsim.base.measure import Measure


@dataclass(frozen=True)
class ModelResult:
    """The figures of a fault tree, a Markov model or a block diagram.

    Attributes:
        mission_hours: None if the figures do not depend on a mission.
        measures: by name, such as `probability` or `pfd_avg`.
        curves: `hours`, and `pfd` and `pfs` at those, as far as the model has them.
        tables: `rates`, and those that were asked for, as rows with the same keys.
        notes: why a figure is missing.
    """

    title: str
    mission_hours: float | None
    measures: dict[str, Measure]
    curves: dict[str, list[float]]
    tables: dict[str, list[dict[str, Any]]]
    notes: list[str]
