"""From the files of a system model to its solver."""

import functools
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from miscsim.base.errors import InputError
from miscsim.base.files import locate
from miscsim.base.settings import Overrides, Settings
from miscsim.reliability.blocks import BlockModel, DiagramFile, load_diagram
from miscsim.reliability.model.expressions import Expression
from miscsim.reliability.model.file import ModelFile, apply_overrides, unknown_override
from miscsim.reliability.model.laws import Reals
from miscsim.reliability.model.scope import Scope
from miscsim.reliability.model.tables import FIT, HOURS_A_YEAR
from miscsim.reliability.model.uncertainty import with_intervals
from miscsim.reliability.model.values import Scenarios, Values
from miscsim.reliability.trees import MAX_NODES, TreeFile, TreeModel, tree_model

if TYPE_CHECKING:
    from miscsim.reliability.markov import MarkovModel

_KINDS = {"tree": "a fault tree", "markov": "a Markov model", "diagram": "a block diagram"}
_SUITS = {  # the kinds of model that each option is for
    **dict.fromkeys(
        ("--cut-sets", "--list-cut-sets", "--export", "--max-nodes"), ("tree", "diagram")
    ),
    "--top": ("tree",),
    "--importance": ("tree",),
    "--states": ("markov",),
    "--lists": ("diagram",),
}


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

    def refuse_unsuited(self, options: Iterable[str]) -> None:
        """Refuse an option that this kind of model would ignore."""
        _refuse_unsuited(self.kind, options)

    def public_name(self, figure: str) -> str:
        """Return the name of a figure among the measures."""
        name = re.sub(r"mode_\d$", r"\g<0>_probability", figure)
        return re.sub(r"pfd$", "probability", name) if self.kind == "tree" else name

    def rates(self) -> list[dict[str, Any]]:
        """Return each rate of the file that is in use, as its mean over the mission."""
        hours, rows = np.full((1, 1), self.hours or 1.0), []

        def mean(rate: Expression, scenarios: Scenarios) -> dict[str, Reals]:
            fit = Values(scenarios).exposure(rate, hours) / hours / FIT
            return {"fit": np.resize(fit, scenarios.count)}

        for name, source in self.scope.sources.items():
            rate = self.scope.named(name)
            fit = with_intervals(functools.partial(mean, rate), [rate])
            rows.append({"name": name, **fit, "source": source})
        return rows


def load_model(
    names: Sequence[str | Path], overrides: Overrides, top: str | None, max_nodes: int | None
) -> Loaded:
    """Read a TOML model, or the Open-PSA files of one tree."""
    if not names:
        raise InputError("there is no model to evaluate; give a file")
    if max_nodes is not None and not 100 <= max_nodes < 1 << 30:
        raise InputError(f"give 100 to {(1 << 30) - 1:,} nodes", "--max-nodes")
    paths = [_locate(name) for name in names]
    if all(path.suffix.lower() != ".toml" for path in paths):
        settings = Settings({"tree": {"files": [str(path) for path in paths]}})
    elif len(paths) > 1:
        raise InputError(
            "a TOML model stands alone; name Open-PSA files in its [tree] `files`", paths[0]
        )
    else:
        settings = Settings.read(paths[0])
    kinds = [kind for kind in _KINDS if kind in settings.data]
    if len(kinds) != 1:
        hint = "; run a campaign file first, and evaluate its folder" * ("target" in settings.data)
        raise InputError(f"a model needs one of [tree], [markov] and [diagram]{hint}", paths[0])
    kind, limit = kinds[0], max_nodes or MAX_NODES
    _refuse_unsuited(
        kind, ["--top"] * (top is not None) + ["--max-nodes"] * (max_nodes is not None)
    )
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


def _locate(name: str | Path) -> Path:
    if Path(name).is_dir():
        raise InputError(
            "this is a folder; evaluate a result folder alone, or name the files", name
        )
    return locate(
        name,
        "campaigns/models",
        ".toml",
        what="neither a result folder, a file nor a bundled model",
    )


def _refuse_unsuited(kind: str, options: Iterable[str]) -> None:
    for option in options:
        if kind not in _SUITS[option]:
            suited = " or ".join(_KINDS[each] for each in _SUITS[option])
            raise InputError(
                f"this is for {suited}, and the model is {_KINDS[kind]}; leave it out", option
            )
