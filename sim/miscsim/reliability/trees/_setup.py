"""A tree's model, with the gates and the values that the user chose."""

import functools
import math

from miscsim.base.errors import InputError, suggest
from miscsim.base.settings import Overrides, Settings
from miscsim.reliability.model.expressions import Expression, names_in
from miscsim.reliability.model.file import unknown_override
from miscsim.reliability.model.scope import Scope
from miscsim.reliability.trees._analysis import TreeModel
from miscsim.reliability.trees._file import Tree, load_tree
from miscsim.reliability.trees._tree import FaultTree

_NAMED_TOPS = 30


def tree_model(
    scope: Scope, table: Tree, overrides: Overrides, top: str | None, hours: float, max_nodes: int
) -> TreeModel:
    """Return the model. `overrides` has house events, and parameters of the Open-PSA files."""
    given = Settings.of_overrides(overrides)

    def replacement(name: str) -> Expression | None:
        if name not in given.data:
            return None
        value, blame = given.data[name], functools.partial(given.error, (name,))
        if isinstance(value, str) or not math.isfinite(value):
            raise blame("give a number")
        return Expression("float", (), float(value), blame)

    tree, parameters = load_tree(scope, table, replacement)
    for name, value in given.data.items():
        if name in tree.houses:
            if value not in (True, False):
                raise given.error((name,), "this is a house event; give true or false")
            tree.houses[name] = bool(value)
        elif name not in parameters:
            known = [*scope.file.parameters, *scope.file.campaigns, *parameters, *tree.houses]
            raise unknown_override(name, known)
    tree.check()
    model = TreeModel(tree, _gates(scope, table, tree, top), hours, max_nodes)
    used = names_in(model.roots, "parameter")
    for name in overrides.keys() - used - {*tree.reached_from(*model.gates.values())}:
        raise given.error((name,), "the result does not depend on this; leave it unset")
    return model


def _gates(scope: Scope, table: Tree, tree: FaultTree, top: str | None) -> dict[str, str]:
    tops = [name for name in tree.tops() if name != table.spurious]
    named = ", ".join([*tops[:_NAMED_TOPS], *["..."] * (len(tops) > _NAMED_TOPS)])
    for gate, blame in (
        (top, functools.partial(InputError, place="--top")),
        (table.top, scope.blame(("tree", "top"))),
        (table.spurious, scope.blame(("tree", "spurious"))),
    ):
        if gate is not None and gate not in tree.gates:
            remedy = suggest(gate, tree.gates, f"the unused ones are {named}")
            raise blame(f"there is no gate '{gate}'; {remedy}")
    if not (top or table.top or len(tops) == 1):
        problem = f"no gate uses {named}; choose one with --top"
        place = scope.settings.path or table.files[0]
        raise InputError(problem if tops else "it has no top gate; define one", place)
    return {"pfd": top or table.top or tops[0]} | (
        {"pfs": table.spurious} if table.spurious else {}
    )
