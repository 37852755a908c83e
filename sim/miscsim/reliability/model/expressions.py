"""Numerical expressions, named as in Open-PSA, and their text form in model files."""

import ast
import contextlib
import itertools
import keyword
import re
import sys
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Protocol

from miscsim.base import limits
from miscsim.base.errors import InputError, suggest
from miscsim.base.graph import dependency_order
from miscsim.base.text import plain

Blame = Callable[[str], InputError]  # makes an error that names the place of something

TIME = "system-mission-time"
LAWS = {"exponential": (2,), "GLM": (4,), "Weibull": (4,), "periodic-test": (4, 5)}
WEIBULL_SHAPES = (0.1, 100)  # between which a rate is integrated
DEVIATES = {
    "uniform-deviate": (2,),
    "normal-deviate": (2,),
    "lognormal-deviate": (2, 3),
    "gamma-deviate": (2,),
    "beta-deviate": (2,),
}
UNARY = ("abs", "exp", "log", "log10", "sqrt", "ceil", "floor", "neg", "not")
TRIGONOMETRIC = ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")
# How many arguments each operation takes; none listed means one or more.
ARITIES: dict[str, tuple[int, ...]] = {
    **LAWS,
    **DEVIATES,
    **dict.fromkeys(UNARY + TRIGONOMETRIC, (1,)),
    **dict.fromkeys(("pow", "mod", "eq", "df", "lt", "gt", "leq", "geq"), (2,)),
    **dict.fromkeys(("add", "sub", "mul", "div", "min", "max", "mean", "and", "or"), ()),
    "ite": (3,),
}

_SIGNS = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "div", ast.Pow: "pow"}
_FUNCTIONS = {
    **{name: name for name in ("abs", "exp", "log", "log10", "sqrt", "min", "max")},
    **{name.removesuffix("-deviate"): name for name in DEVIATES},
}
# A mark after each of Python's own words frees them as names: `lambda` above all.
_KEYWORD = re.compile(rf"\b(?!(?:and|or|not)\b)(?:{'|'.join(keyword.kwlist)})\b")
_MARK = "\N{LATIN LETTER ALVEOLAR CLICK}"
_BOLTZMANN_eV = 8.617333262e-5  # per kelvin
_ZERO_C = 273.15
_FAULT_EXPOSURE = 4.2e-7  # Musa's ratio: failures for each fault and each pass through a program


@dataclass(frozen=True, eq=False)
class Expression:
    """An operation of `ARITIES` on its arguments, or one of these.

    - `float`: the number `value`.
    - `TIME`: the hours since the mission began.
    - `parameter`: its one argument, under the name `value`.
    - `phases`: one argument for each phase of the mission, whose hours are `value`.
    - `campaign`: the measured rate `value`.

    Attributes:
        uses: its operation, and all those within it.
    """

    op: str
    args: tuple["Expression", ...] = ()
    value: Any = None
    blame: Blame = InputError
    uses: frozenset[str] = field(init=False)

    def __post_init__(self) -> None:
        uses = frozenset([self.op]).union(*(each.uses for each in self.args))
        object.__setattr__(self, "uses", uses)

    @property
    def varies(self) -> bool:
        """Whether it changes during the mission."""
        return TIME in self.uses or "phases" in self.uses


class Dialect(Protocol):
    """Further forms that a kind of model has in its formulas."""

    functions: tuple[str, ...]

    def convert(
        self, node: ast.expr, convert: Callable[[ast.expr], Expression], blame: Blame
    ) -> Expression | None:
        """Return the meaning of a node, unless it has the usual one."""


def combine(op: str, *args: Expression | float) -> Expression:
    """Return an operation on expressions and numbers. Its errors blame the first expression."""
    blame = next((each.blame for each in args if isinstance(each, Expression)), InputError)
    parts = (a if isinstance(a, Expression) else Expression("float", (), a, blame) for a in args)
    return Expression(op, tuple(parts), blame=blame)


def positive(expression: Expression, what: str) -> Expression:
    """Return an expression that is refused, as `what`, wherever it is not more than 0."""
    return Expression("add", (expression,), what, expression.blame)


def checked(op: str, args: Iterable[Expression], blame: Blame, name: str) -> Expression:
    """Return an operation that a user wrote as `name`, if it has the right number of arguments."""
    args, counts = tuple(args), ARITIES[op]
    if not args or (counts and len(args) not in counts):
        wanted = " or ".join(map(str, counts)) or "one or more"
        raise blame(f"{name} has {len(args)} arguments; give {wanted}")
    return Expression(op, args, blame=blame)


def within(roots: Iterable[Expression]) -> list[Expression]:
    """Return the roots and every expression in them, each once and after its arguments."""
    return dependency_order(roots, lambda each: each.args[::-1])


def names_in(roots: Iterable[Expression], op: str) -> list[str]:
    """Return the name of each `parameter`, or each `variable`, that some expressions use."""
    return [*dict.fromkeys(each.value for each in within(roots) if each.op == op)]


def syntax(text: str, blame: Blame, example: str) -> ast.expr:
    """Return the syntax tree of a formula in a model file. It is never run as Python."""
    words = plain(text).replace("\N{MINUS SIGN}", "-").split()
    marked = _KEYWORD.sub(rf"\g<0>{_MARK}", " ".join(words))
    brackets = (1 if each in "([{" else -1 for each in re.findall(r"[][(){}]", marked))
    if max(itertools.accumulate(brackets, initial=0)) > limits.NESTING.most:
        raise blame(limits.NESTING.problem("give some parts a name of their own"))
    if re.search(rf"(?<!\w)\d\w{{{limits.NUMBER_CHARACTERS.most}}}", marked):
        raise blame(limits.NUMBER_CHARACTERS.problem("shorten it"))
    with contextlib.suppress(SyntaxError, ValueError, RecursionError, MemoryError):
        if "#" not in text:  # which would hide the rest
            with warnings.catch_warnings(action="ignore"):
                return ast.parse(marked, mode="eval").body
    raise blame(f"cannot read '{text:.60}'; write it like {example}")


def text_of(node: ast.expr) -> str:
    """Return a part of such a tree as its author would write it."""
    try:
        text = str(node.value) if isinstance(node, ast.Constant) else ast.unparse(node)
    except RecursionError:
        return "a long formula"
    return text.replace(_MARK, "")


def parse(
    given: float | str,
    look_up: Callable[[str], Expression],
    blame: Blame,
    dialect: Dialect | None = None,
) -> Expression:
    """Return the expression for a number, or for a text such as `2 * pump`."""
    example = '"2.5e-3 * (pump + valve)"'

    def convert(node: ast.expr) -> Expression:
        if dialect and (own := dialect.convert(node, convert, blame)):
            return own
        match node:
            case ast.Constant(int() | float() as number) if not isinstance(number, bool):
                if number > 1e308:
                    raise blame("this number is too large; check its exponent")
                return Expression("float", (), float(number), blame)
            case ast.Name() | ast.Attribute(ast.Name()):
                # Wrapped, so that an error about its value names the place that uses it.
                return Expression("add", (look_up(text_of(node)),), blame=blame)
            case ast.UnaryOp(ast.USub(), operand):
                return Expression("neg", (convert(operand),), blame=blame)
            case ast.BinOp(left, sign, right) if type(sign) in _SIGNS:
                return Expression(_SIGNS[type(sign)], (convert(left), convert(right)), blame=blame)
            case ast.Call(ast.Name(name), args, []) if name in _FORMULAS:
                formula, arguments = _FORMULAS[name]
                if len(args) != len(arguments):
                    raise blame(f"write {name}({', '.join(arguments)})")
                return formula(*map(convert, args))
            case ast.Call(ast.Name(name), args, []):
                if name not in _FUNCTIONS:
                    remedy = suggest(
                        name, [*_FUNCTIONS, *_FORMULAS, *(dialect.functions if dialect else ())]
                    )
                    raise blame(f"there is no function '{name}'; {remedy}")
                return checked(_FUNCTIONS[name], map(convert, args), blame, f"{name}()")
        raise blame(f"cannot use '{text_of(node):.60}'; write it like {example}, with ** for ^")

    if isinstance(given, str):
        return convert(syntax(given, blame, example))
    if not abs(given) <= sys.float_info.max:
        raise blame("give a finite number")
    return Expression("float", (), float(given), blame)


def _arrhenius(energy_eV: Expression, reference_C: Expression, actual_C: Expression) -> Expression:
    kelvins = (combine("add", each, _ZERO_C) for each in (reference_C, actual_C))
    warming = combine(
        "sub", *(combine("div", 1, positive(t, "a temperature in kelvin")) for t in kelvins)
    )
    return combine("exp", combine("mul", combine("div", energy_eV, _BOLTZMANN_eV), warming))


def _musa(
    speed: Expression, lines: Expression, expansion: Expression, faults: Expression
) -> Expression:
    size = positive(lines, "the number of lines"), positive(expansion, "the expansion")
    passes = combine("div", positive(speed, "the instruction rate"), *size)
    return combine("mul", passes, faults, _FAULT_EXPOSURE, 3600)


def _basquin(cycles: Expression, constant: Expression, exponent: Expression) -> Expression:
    ratio = combine("div", positive(constant, "A"), positive(cycles, "the number of cycles"))
    return combine("pow", ratio, combine("div", 1, positive(exponent, "k")))


_FORMULAS: dict[str, tuple[Callable[..., Expression], tuple[str, ...]]] = {
    "arrhenius": (_arrhenius, ("activation in eV", "reference in C", "actual in C")),
    "musa": (_musa, ("instructions a second", "lines", "instructions a line", "faults")),
    "basquin": (_basquin, ("cycles", "A", "k")),
}
