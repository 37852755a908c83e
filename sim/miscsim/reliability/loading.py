"""From a fault tree, a Markov model or a block diagram to its solver."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from miscsim.base.errors import InputError
from miscsim.base.settings import Overrides
from miscsim.reliability.blocks import BlockModel, DiagramFile, load_diagram
from miscsim.reliability.model.file import ModelFile, apply_overrides, unknown_override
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

    def public_name(self, figure: str) -> str:
        """Return the name of a figure among the measures."""
        name = re.sub(r"mode_\d$", r"\g<0>_probability", figure)
        return re.sub(r"pfd$", "probability", name) if self.kind == "tree" else name


def load_model(
    source: Source, overrides: Overrides, top: str | None, max_nodes: int | None
) -> Loaded:
    """Check a fault tree, a Markov model or a block diagram, and build its solver."""
    if max_nodes is not None and not 100 <= max_nodes < 1 << 30:
        raise InputError(f"give 100 to {(1 << 30) - 1:,} nodes", "--max-nodes")
    (kind, settings, paths), limit = source, max_nodes or MAX_NODES
    form: type[ModelFile] = TreeFile if kind == "tree" else DiagramFile
    if kind == "markov":  # only this needs scipy.sparse, which is slow to load
        from miscsim.reliability.markov import MarkovFile, MarkovModel, load_chain

        form = MarkovFile
    rest = apply_overrides(settings, settings.check(form), overrides)
    file: Any = settings.check(form)
    scope, files = Scope(settings, file), {path.resolve() for path in paths}
    if rest and kind != "tree":
        raise unknown_override(next(iter(rest)), [*file.parameters, *file.campaigns])
    solver: TreeModel | MarkovModel
    if kind == "markov":
        solver = MarkovModel(load_chain(scope, file.markov), scope.hours, scope.blame(("markov",)))
        hours = scope.hours
    else:
        hours = scope.hours or HOURS_A_YEAR
        if kind == "tree":
            solver = tree_model(scope, file.tree, rest, top, hours, limit)
            files |= solver.tree.files
        else:
            solver = BlockModel(load_diagram(scope, file.diagram), hours, limit)
        if not (solver.varies or file.safety.trip_cost is not None):
            if "mission_hours" in overrides:
                raise InputError(
                    "nothing in this model depends on time; leave it unset", "--set mission_hours"
                )
            hours = None
    # Beside Open-PSA files, an unused name is likely a misspelt replacement for one of theirs.
    replacing = kind == "tree" and bool(file.tree.files)
    scope.tell_of_unused(
        solver.roots, overrides, "not" if top else "refuse" if replacing else "warn"
    )
    return Loaded(kind, file.title or paths[0].stem, scope, solver, hours, files)
