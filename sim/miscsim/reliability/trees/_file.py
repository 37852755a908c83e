"""The `[tree]` table of a model file, and the laws of failure that block diagrams share with it."""

import ast
from collections.abc import Callable, Mapping
from typing import Any

from pydantic import Field

from miscsim.base.errors import suggest
from miscsim.base.settings import Key, Table
from miscsim.reliability.model.expressions import (
    TIME,
    Blame,
    Expression,
    combine,
    positive,
    syntax,
    text_of,
)
from miscsim.reliability.model.file import MaybeQuantity, ModelFile, Quantity, one_of, only_with
from miscsim.reliability.model.scope import Scope
from miscsim.reliability.trees._reader import read_open_psa
from miscsim.reliability.trees._tree import CommonCause, FaultTree, Formula

_EXAMPLE = '"pump and not valve or atleast(2, a, b, c) or xor(a, b)"'


class Law(Table):
    """How something fails, and how it is mended."""

    probability: MaybeQuantity = None
    rate_per_hour: MaybeQuantity = None
    scale_hours: MaybeQuantity = None
    shape: MaybeQuantity = None
    repair_hours: MaybeQuantity = None
    test_hours: MaybeQuantity = None
    first_test_hours: MaybeQuantity = None


class Event(Law):
    """`[tree.events.NAME]`."""

    label: str = ""


class Group(Law):
    """`[tree.common_causes.NAME]`: the law of each member, and the share that strikes them all."""

    members: list[str] = Field(min_length=2)
    beta: Quantity


class Tree(Table):
    """`[tree]`."""

    top: str | None = None
    spurious: str | None = None
    files: list[str] = Field(default_factory=list)
    gates: dict[str, str] = Field(default_factory=dict)
    events: dict[str, Event] = Field(default_factory=dict)
    houses: dict[str, bool] = Field(default_factory=dict)
    common_causes: dict[str, Group] = Field(default_factory=dict)


class TreeFile(ModelFile):
    """A model file with a fault tree."""

    tree: Tree


def law_of(scope: Scope, key: Key, law: Law) -> Expression:
    """Return the probability of being failed, as an expression of time."""
    settings, blame = scope.settings, scope.blame(key)
    kind = one_of(settings, key, law, "probability", "rate_per_hour", "scale_hours")
    only_with(settings, key, law, kind == "scale_hours", "`scale_hours`", "shape")
    only_with(settings, key, law, kind == "rate_per_hour", "a rate", "repair_hours", "test_hours")
    only_with(settings, key, law, law.test_hours is not None, "`test_hours`", "first_test_hours")
    given = {
        name: scope.expression((*key, name), getattr(law, name))
        for name in Law.model_fields
        if name in law.model_fields_set
    }
    zero = scope.expression(key, 0)

    def timed(op: str, *args: Expression) -> Expression:
        return Expression(op, (*args, Expression(TIME, blame=blame)), blame=blame)

    if kind == "probability":
        return given[kind]
    if kind == "scale_hours":
        if "shape" not in given:
            raise blame("a Weibull law needs `shape` too; give it")
        return timed("Weibull", given[kind], given["shape"], zero)
    repair = given.get("repair_hours")
    repairs = [combine("div", 1, positive(repair, "the repair time"))] if repair else []
    if period := given.get("test_hours"):
        first = given.get("first_test_hours", period)
        return timed("periodic-test", given[kind], *repairs, period, first)
    return (
        timed("GLM", zero, given[kind], *repairs) if repairs else timed("exponential", given[kind])
    )


def load_tree(
    scope: Scope, table: Tree, overrides: Callable[[str], Expression | None]
) -> tuple[FaultTree, list[str]]:
    """Return the tree, and the names of the parameters in its Open-PSA files.

    An event, house event, parameter or rate of the model file replaces the one of its name there.
    """

    def replacement(name: str) -> Expression | None:
        return scope.named(name) if name in scope else overrides(name)

    paths = [scope.settings.file(("tree", "files"), file) for file in table.files]
    for number, file in enumerate(table.files):
        if not paths[number].is_file():
            raise scope.blame(("tree", "files", number))(f"there is no file {file}; check the path")
    tree, parameters = read_open_psa(paths, replacement, [*table.events])
    others = {*tree.gates, *tree.common_causes}
    others |= {name for group in tree.common_causes.values() for name in group.members}
    for name in (table.events.keys() - others - tree.houses.keys()) | (
        table.houses.keys() & tree.houses.keys()
    ):
        tree.blames.pop(name, None)

    def entries(kind: str, given: Mapping[str, Any]) -> list[tuple[str, Key, Any]]:
        for name in given:
            tree.declare(name, scope.blame(("tree", kind, name)))
        return [(name, ("tree", kind, name), value) for name, value in given.items()]

    for name, key, text in entries("gates", table.gates):
        formula = _formula(syntax(text, scope.blame(key), _EXAMPLE), scope.blame(key))
        tree.gates[name] = formula if isinstance(formula, Formula) else Formula("or", (formula,))
    for name, key, event in entries("events", table.events):
        tree.events[name] = law_of(scope, key, event)
        tree.labels |= {name: event.label} if event.label else {}
    tree.houses |= {name: value for name, _, value in entries("houses", table.houses)}
    for name, key, group in entries("common_causes", table.common_causes):
        for member in group.members:
            tree.declare(member, scope.blame((*key, "members")))
        beta = scope.expression((*key, "beta"), group.beta)
        tree.common_causes[name] = CommonCause(
            tuple(group.members), law_of(scope, key, group), beta
        )
    used = {name for formula in tree.gates.values() for name in formula.names()}
    for kind, given in (("events", table.events), ("houses", table.houses)):
        for name in (each for each in given if each not in used):
            remedy = suggest(name, used - tree.gates.keys(), "use it, or remove it")
            raise scope.blame(("tree", kind, name))(f"no gate uses this; {remedy}")
    return tree, parameters


def _formula(node: ast.expr, blame: Blame) -> Formula | str:
    def formula(op: str, args: list[ast.expr], least: int = 0) -> Formula:
        return Formula(op, tuple(_formula(each, blame) for each in args), least).checked(blame)

    match node:
        case ast.Name() | ast.Constant(str()):
            return text_of(node)
        case ast.BoolOp(op, values):
            return formula("and" if isinstance(op, ast.And) else "or", values)
        case ast.UnaryOp(ast.Not(), operand):
            return formula("not", [operand])
        case ast.Call(ast.Name("xor"), args, []):
            return formula("xor", args)
        case ast.Call(ast.Name("atleast"), [ast.Constant(int() as least), *args], []):
            return formula("atleast", args, least)
    raise blame(f"cannot use '{text_of(node):.60}' in a gate; write it like {_EXAMPLE}")
