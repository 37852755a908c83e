"""What a design search returns."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from miscsim.base.measure import Measure
from miscsim.reliability.metrics import Verdict
from miscsim.reliability.model.result import Plot


@dataclass(frozen=True)
class Exploration:
    """The best design that was found, and how the others compare.

    Attributes:
        search: `exact` if no design can be better, else `genetic`.
        measures: of the best design. Its `score` is what the search made largest.
        design: the best design: what was chosen, by name.
        tables: such as `best`, `front` and `winners`, as rows with the same keys.
        notes: how it was found, and what the result holds for.
        requirements: judged on the best design. If one is not met, no design that was tried meets
            them all, and the design is the one that comes nearest.
        plots: what its report draws.
        files: what was written, by what it is.
    """

    title: str
    search: Literal["exact", "genetic"]
    measures: dict[str, Measure]
    design: dict[str, Any]
    tables: dict[str, list[dict[str, Any]]]
    notes: list[str]
    requirements: list[Verdict] = field(default_factory=list)
    plots: list[Plot] = field(default_factory=list)
    files: dict[str, Path] = field(default_factory=dict)

    @property
    def met(self) -> bool:
        """Whether the design meets every requirement."""
        return all(verdict.met for verdict in self.requirements)
