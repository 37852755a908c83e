"""From a fault tree, a Markov model or a block diagram to its solver."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from miscsim.base.errors import InputError
from miscsim.base.measure import Measure
from miscsim.base.settings import Overrides, Settings
from miscsim.reliability.blocks import BlockModel, DiagramFile, load_diagram
from miscsim.reliability.model.file import checked_file, file_and_rest
from miscsim.reliability.model.kinds import Source
from miscsim.reliability.model.scope import Scope
from miscsim.reliability.model.tables import HOURS_A_YEAR
from miscsim.reliability.trees import MAX_NODES, TreeFile, TreeModel, tree_model

if TYPE_CHECKING:
    from miscsim.reliability.markov import MarkovModel


@dataclass(frozen=True)
class Loaded:
    """A model that is ready to solve.

    Attributes:
        hours: of its mission, if anything depends on that.
        files: those that it was read from.
    """

    kind: str
    title: str
    scope: Scope
    solver: "TreeModel | MarkovModel"
    hours: float | None
    files: set[Path]

    def measures(self, figures: dict[str, Measure]) -> dict[str, Measure]:
        """Return the solver's figures and their safety measures, under their public names."""
        figures = figures | self.scope.safety_measures(figures, self.hours)
        return {self._public_name(name): each for name, each in figures.items()}

    def _public_name(self, figure: str) -> str:
        name = re.sub(r"mode_\d$", r"\g<0>_probability", figure)
        return re.sub(r"pfd$", "probability", name) if self.kind == "tree" else name


def load_model(
    source: Source, overrides: Overrides, top: str | None = None, max_nodes: int | None = None
) -> Loaded:
    """Check a fault tree, a Markov model or a block diagram, and build its solver."""
    (kind, settings, paths), limit = source, max_nodes or MAX_NODES
    files, replacing = {path.resolve() for path in paths}, False
    solver: TreeModel | MarkovModel
    if kind == "markov":
        scope, solver = _markov_model(settings, overrides)
    elif kind == "tree":
        tree, rest = file_and_rest(settings, TreeFile, overrides)
        scope = Scope(settings, tree)
        solver = tree_model(scope, tree.tree, rest, top, scope.hours or HOURS_A_YEAR, limit)
        files |= solver.tree.files
        # Beside Open-PSA files, an unused name is likely a misspelt replacement for one of theirs.
        replacing = bool(tree.tree.files)
    else:
        scope = Scope(settings, blocks := checked_file(settings, DiagramFile, overrides))
        solver = BlockModel(load_diagram(scope, blocks.diagram), scope.hours or HOURS_A_YEAR, limit)
    hours = solver.hours
    if isinstance(solver, TreeModel) and not solver.varies and scope.file.safety.trip_cost is None:
        hours = None
        if "mission_hours" in overrides:
            problem = "nothing in this model depends on time"
            raise InputError(f"{problem}; leave it unset", "--set mission_hours")
    scope.tell_of_unused(
        solver.roots, overrides, "not" if top else "refuse" if replacing else "warn"
    )
    return Loaded(kind, scope.file.title or paths[0].stem, scope, solver, hours, files)


def _markov_model(settings: Settings, overrides: Overrides) -> tuple[Scope, "MarkovModel"]:
    """Only this needs scipy.sparse, which is slow to load."""
    from miscsim.reliability.markov import MarkovFile, MarkovModel, load_chain

    scope = Scope(settings, file := checked_file(settings, MarkovFile, overrides))
    return scope, MarkovModel(load_chain(scope, file.markov), scope.hours, scope.blame(("markov",)))
