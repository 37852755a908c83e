"""The formulas of a dynamic model, which also know its state, conditions and random draws."""

import ast
import functools
import itertools
import math
import warnings
from collections.abc import Callable, Mapping

from miscsim.base.errors import InputWarning, suggest
from miscsim.base.settings import Key
from miscsim.reliability.dynamics._system import FALSE, HOURS, TRUE, draw
from miscsim.reliability.model.expressions import (
    DEVIATES,
    TRIGONOMETRIC,
    Blame,
    Expression,
    checked,
    combine,
    parse,
    positive,
    text_of,
)
from miscsim.reliability.model.scope import Scope

_Convert = Callable[[ast.expr], Expression]
_COMPARISONS = {
    ast.Lt: "lt",
    ast.LtE: "leq",
    ast.Gt: "gt",
    ast.GtE: "geq",
    ast.Eq: "eq",
    ast.NotEq: "df",
}
_PLAIN = (*TRIGONOMETRIC, "floor", "ceil", "ite")
_LAWS = {  # and their parameters
    "exponential": ("rate",),
    "weibull": ("scale", "shape"),
    "uniform": ("low", "high"),
    "triangular": ("low", "mode", "high"),
    "normal": ("mean", "deviation"),
    "lognormal": ("mu", "sigma"),
    "gamma": ("shape", "scale"),
    "beta": ("a", "b"),
}


class Language:
    """Turns a file's formulas into expressions, with the names that have been declared.

    Args:
        definitions: those of the file, which stand for their formulas.
        per_hour: how many units of `time` an hour has.
    """

    functions: tuple[str, ...] = (*_PLAIN, *_LAWS, "choice", "interpolate")

    def __init__(
        self, scope: Scope, definitions: Mapping[str, float | str], per_hour: float
    ) -> None:
        self.scope, self.per_hour, self._definitions = scope, per_hour, definitions
        self._names = {"time": HOURS if per_hour == 1 else combine("mul", HOURS, per_hour)}
        self._names |= {"true": TRUE, "false": FALSE}
        self._defined: dict[str, Expression] = {}
        self._pending: list[str] = []
        for name in definitions:
            self._check_free(("definitions", name), name, taken=self._names)

    def declare(self, key: Key, name: str, meaning: Expression) -> None:
        """Give a name, or a pair such as `pump.failed`, its meaning."""
        self._check_free(key, name, taken={**self._names, **self._definitions})
        self._names[name] = meaning

    def expression(self, key: Key, given: float | str, random: bool = False) -> Expression:
        """Return the value of a key. Only a `random` one may have draws."""
        blame = self.scope.blame(key)
        if isinstance(given, bool):
            return Expression("float", (), float(given), blame)
        found = parse(given, functools.partial(self._named, blame=blame), blame, self)
        if "draw" in found.uses and not random:
            remedy = "draw it into a variable, at the start or when something fires"
            raise blame(f"this holds all the time, so it cannot be a random draw; {remedy}")
        return found

    def flow(self, key: Key, given: float | str) -> Expression:
        """Return a derivative per hour, given one per unit of `time`."""
        flow = self.expression(key, given)
        return flow if self.per_hour == 1 else combine("mul", flow, self.per_hour)

    def warn_of_unused(self) -> None:
        """Tell of each definition that nothing has used."""
        for name in self._definitions.keys() - self._defined.keys():
            problem = "the result does not depend on this; use it, or remove it"
            remark = self.scope.settings.remark(("definitions", name), problem)
            warnings.warn(remark, InputWarning, stacklevel=1)

    def _check_free(self, key: Key, name: str, taken: Mapping[str, object]) -> None:
        if not all(p.isidentifier() and p not in ("and", "or", "not") for p in name.split(".", 1)):
            remedy = "use letters, digits and _, and start with a letter"
            raise self.scope.blame(key)(f"'{name}' cannot be a name; {remedy}")
        if name in taken or name in self.scope:
            raise self.scope.blame(key)(f"something else is called '{name}'; rename one")

    def _named(self, name: str, blame: Blame) -> Expression:
        if name in self._names:
            return self._names[name]
        if name in self._definitions:
            return self._definition(name, blame)
        owners = {each.partition(".")[0] for each in self._names if "." in each}
        if name not in self.scope and ("." not in name or name.partition(".")[0] in owners):
            file = self.scope.file
            known = [*self._names, *self._definitions, *file.parameters, *file.rates]
            raise blame(f"there is no '{name}'; {suggest(name, known, 'define it')}")
        found = self.scope.named(name, blame)
        if found.uses & DEVIATES.keys():
            remedy = "move it to [definitions], or to [variables] for one draw a history"
            raise found.blame(f"a parameter or rate cannot be random in a simulation; {remedy}")
        return found

    def _definition(self, name: str, blame: Blame) -> Expression:
        """One with a draw is read anew each time, so that each use draws for itself."""
        if name in self._pending:
            circle = " -> ".join([*self._pending[self._pending.index(name) :], name])
            raise blame(f"'{name}' is defined by itself, {circle}; break that")
        if name not in self._defined or "draw" in self._defined[name].uses:
            self._pending.append(name)
            given = self._definitions[name]
            self._defined[name] = self.expression(("definitions", name), given, random=True)
            self._pending.pop()
        return self._defined[name]

    def convert(self, node: ast.expr, convert: _Convert, blame: Blame) -> Expression | None:
        """Return the meaning of a node that other models do not have."""
        match node:
            case ast.Compare(first, signs, others) if all(type(s) in _COMPARISONS for s in signs):
                pairs = itertools.pairwise(map(convert, [first, *others]))
                tests = (
                    Expression(_COMPARISONS[type(sign)], pair, blame=blame)
                    for sign, pair in zip(signs, pairs, strict=True)
                )
                return combine("and", *tests)
            case ast.BoolOp(op, values):
                return combine("and" if isinstance(op, ast.And) else "or", *map(convert, values))
            case ast.UnaryOp(ast.Not(), operand):
                return combine("not", convert(operand))
            case ast.Call(ast.Name(name), args, []) if name in _PLAIN:
                return checked(name, map(convert, args), blame, f"{name}()")
            case ast.Call(ast.Name(name), args, []) if name in _LAWS:
                if len(args) != len(_LAWS[name]):
                    raise blame(f"write {name}({', '.join(_LAWS[name])})")
                return _law(name, *map(convert, args))
            case ast.Call(ast.Name("choice"), [ast.List(values), ast.List(weights)], []):
                _check_lists(node, values, weights, blame)
                return choice([*map(convert, values)], [*map(convert, weights)])
            case ast.Call(ast.Name("interpolate"), [x, ast.List(xs), ast.List(ys)], []):
                _check_lists(node, xs, ys, blame)
                return interpolate(convert(x), [*map(convert, xs)], [*map(convert, ys)])
            case ast.Call(ast.Name("choice" | "interpolate")):
                raise blame("write choice([values], [weights]), or interpolate(x, [xs], [ys])")
        return None


def _check_lists(node: ast.expr, one: list[ast.expr], other: list[ast.expr], blame: Blame) -> None:
    if not one or len(one) != len(other):
        problem = f"the lists of '{text_of(node):.40}' have {len(one)} and {len(other)} entries"
        raise blame(f"{problem}; give both the same number")


def _law(name: str, first: Expression, *rest: Expression) -> Expression:
    def above_zero(parameter: Expression, position: int) -> Expression:
        return positive(parameter, f"the {_LAWS[name][position]} of {name}()")

    if name == "exponential":
        return combine("div", draw("exponential", 1), _not_negative(first, "the rate"))
    if name == "weibull":
        return combine("mul", above_zero(first, 0), draw(name, above_zero(rest[0], 1)))
    if name == "uniform":
        width = combine("sub", rest[0], first)
        return draw(name, first, _not_negative(width, "high - low of uniform()"))
    if name == "triangular":
        rise = _not_negative(combine("sub", rest[0], first), "mode - low of triangular()")
        fall = _not_negative(combine("sub", rest[1], rest[0]), "high - mode of triangular()")
        return combine("add", first, draw(name, 0, rise, combine("add", rise, fall)))
    if name in ("normal", "lognormal"):
        return draw(name, first, _not_negative(rest[0], f"the {_LAWS[name][1]} of {name}()"))
    return draw(name, above_zero(first, 0), above_zero(rest[0], 1))


def _not_negative(value: Expression, what: str) -> Expression:
    """Return it with the check of `positive`, which lets 0 pass here."""
    is_zero = combine("eq", value, 0)
    return combine("ite", is_zero, 0, positive(combine("ite", is_zero, 1, value), what))


def choice(values: list[Expression], weights: list[Expression]) -> Expression:
    """Return a draw of one of some values, with chances in the ratio of their weights."""
    sound = (_not_negative(each, "a weight") for each in weights)
    *steps, total = itertools.accumulate(sound, functools.partial(combine, "add"))
    luck = draw("uniform", 0, positive(total, "the sum of the weights"))
    chosen = values[-1]
    for step, value in reversed([*zip(steps, values, strict=False)]):
        chosen = combine("ite", combine("lt", luck, step), value, chosen)
    return combine("ite", combine("geq", luck, 0), chosen, math.nan)


def interpolate(x: Expression, xs: list[Expression], ys: list[Expression]) -> Expression:
    """Return the broken line through some points at x. Beyond them it is level."""
    ramps = []
    for (x0, y0), (x1, y1) in itertools.pairwise(zip(xs, ys, strict=True)):
        width = positive(combine("sub", x1, x0), "each step of the xs of interpolate()")
        along = combine("min", combine("max", combine("sub", x, x0), 0), width)
        ramps.append(combine("mul", along, combine("div", combine("sub", y1, y0), width)))
    return combine("add", ys[0], *ramps)
