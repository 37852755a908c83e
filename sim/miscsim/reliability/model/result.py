"""What the evaluation of a system model returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from miscsim.base.measure import Measure

Style = Literal["line", "steps", "points"]
Rows = list[dict[str, Any]]  # of a table, all with the same keys


@dataclass(frozen=True)
class Line:
    """Points of a plot, with the ends of their intervals and their labels if they have any."""

    name: str
    x: list[float]
    y: list[float]
    low: list[float] | None = None
    high: list[float] | None = None
    style: Style = "line"
    labels: list[str] | None = None

    @classmethod
    def of(cls, name: str, x: list[float], y: Sequence[Measure], style: Style = "line") -> "Line":
        """Return the line through some figures."""
        low, high = ([each.bounds[end] for each in y] for end in (0, 1))
        if low == high:
            return cls(name, x, low, style=style)
        return cls(name, x, [each.value for each in y], low, high, style)


@dataclass(frozen=True)
class Plot:
    """Lines on common axes.

    Attributes:
        ticks: a label for some values of y, in place of the numbers.
    """

    title: str
    x_label: str
    y_label: str
    lines: list[Line]
    log_x: bool = False
    log_y: bool = False
    ticks: dict[float, str] = field(default_factory=dict)


@dataclass(frozen=True)
class ModelResult:
    """The figures of a system model.

    Attributes:
        mission_hours: None if the figures do not depend on a mission.
        measures: by name, such as `probability` or `pfd_avg`.
        curves: `hours`, and `pfd` and `pfs` at those, as far as the model has them.
        tables: `rates`, and those that were asked for, as rows with the same keys.
        notes: why a figure is missing.
        plots: what its report draws, beside `pfd` and `pfs`.
    """

    title: str
    mission_hours: float | None
    measures: dict[str, Measure]
    curves: dict[str, list[float]]
    tables: dict[str, list[dict[str, Any]]]
    notes: list[str]
    plots: list[Plot] = field(default_factory=list)
