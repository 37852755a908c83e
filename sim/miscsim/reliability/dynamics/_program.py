"""The plain statements that a system is lowered to, and that `_emitter` compiles."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from miscsim.base.errors import InputError
from miscsim.reliability.dynamics._system import FALSE, HOURS, TRUE, Check, Variable, variable
from miscsim.reliability.model.expressions import Blame, Expression, combine, names_in, within

_ORDERINGS = {"geq": 0, "lt": 0, "leq": 1, "gt": 1}  # the argument that is greater at `>=`
_LOGIC = ("and", "or", "not")
_UNSMOOTH = ("floor", "ceil", "min", "max", "abs")
_PERIODIC = {"sin", "cos", "tan"}


class Set(NamedTuple):
    """Give variables new values, all worked out from the state before."""

    values: Mapping[str, Expression]


class When(NamedTuple):
    """Run some statements if a condition holds."""

    condition: Expression
    body: Sequence["Statement"]


class Return(NamedTuple):
    """End the section with this number."""

    number: int


Statement = Set | When | Return | Check


@dataclass
class Program:
    """The sections that the engine calls. See `_engine` for their order.

    Attributes:
        arrive: after time has passed. It returns 1 if the history is over.
        fire: fires one transition, and returns its number from 1 on, or else 0.
        rest: once nothing more fires. It returns 1 if the history is over.
        dues: the hours at which something may fire.
        flow_checks: made as time passes.
        margins: differences whose change of sign is located, each with when it is watched.
        smooth: for what has a jump or a corner, the piece that it is on, without an end.
        holding: notes those pieces, at rest.
        flags: the names of conditions, whose share of the histories is counted over time.
        results: what is kept of a history, after `final_checks`.
    """

    variables: dict[str, Variable]
    arrive: list[Statement] = field(default_factory=list)
    fire: list[Statement] = field(default_factory=list)
    rest: list[Statement] = field(default_factory=list)
    dues: list[Expression] = field(default_factory=list)
    flow_checks: list[Check] = field(default_factory=list)
    margins: dict[Expression, tuple[Expression, list[Expression]]] = field(default_factory=dict)
    smooth: dict[Expression, Expression] = field(default_factory=dict)
    holding: list[Statement] = field(default_factory=list)
    _corners: dict[Expression, list[Expression]] = field(default_factory=dict)
    flags: list[str] = field(default_factory=list)
    results: list[Expression] = field(default_factory=list)
    final_checks: list[Check] = field(default_factory=list)

    @classmethod
    def of(cls, variables: Mapping[str, Variable]) -> "Program":
        """Return one that has these variables, and does nothing yet."""
        own = {
            HOURS.value: Variable(FALSE, InputError, TRUE),
            AT_REST.value: Variable(FALSE, InputError),
        }
        program = cls(own | dict(variables))
        for each in variables.values():
            program.watch(each.flow or FALSE)
        return program

    def hidden(
        self,
        name: str,
        initial: Expression | float = 0,
        flow: Expression | None = None,
        blame: Blame = InputError,
    ) -> Expression:
        """Add a variable of its own, and return its value."""
        name = f"{name} #{len(self.variables)}"
        self.variables[name] = Variable(combine("add", initial), blame, flow)
        return variable(name)

    def held(self, value: Expression) -> Expression:
        """Return a variable that has what a value was when time last stood still."""
        kept = self.hidden("held")
        self.holding.append(assign((kept, value)))
        return kept

    def is_continuous(self, expression: Expression) -> bool:
        """Whether it can change while nothing fires."""
        return any(self.variables[name].flow for name in names_in([expression], "variable"))

    def watch(self, expression: Expression, during: Expression = TRUE) -> None:
        """See to it that time stops wherever an expression has a jump or a corner."""
        for each in within([expression]):
            if each.op in (*_LOGIC, "ite"):
                for operand in each.args[: 1 if each.op == "ite" else None]:
                    self._check_condition(operand)
            elif each.op in ("eq", "df") and self.is_continuous(each):
                problem = "a value that flows is equal to another only for an instant"
                raise each.blame(f"{problem}; compare with >= or <=")
            elif each.op in _ORDERINGS and self.is_continuous(each):
                if each not in self.margins:
                    self.margins[each] = self._margin(each), []
                self.margins[each][1].append(during)
            elif each.op in _UNSMOOTH and self.is_continuous(each):
                if each not in self._corners:
                    self._corners[each] = self._corner_margins(each)
                for margin in self._corners[each]:
                    self.margins.setdefault(margin, (margin, []))[1].append(during)

    def watch_condition(self, condition: Expression, during: Expression = TRUE) -> None:
        """Do the same for an expression that stands for true or false."""
        self.watch(combine("not", condition), during)

    def _margin(self, comparison: Expression) -> Expression:
        greater = _ORDERINGS[comparison.op]
        margin = combine("sub", comparison.args[greater], comparison.args[1 - greater])
        if margin.uses & _PERIODIC:  # integrating it keeps the steps short enough to see its waves
            self.hidden("a guard", flow=margin, blame=comparison.blame)
        return margin

    def _corner_margins(self, function: Expression) -> list[Expression]:
        """One that is no number counts as 1, since it may lie in the flow of another mode."""
        op, (x, *others) = function.op, function.args
        if op in ("floor", "ceil"):
            smooth = self.held(function)
            beyond = combine("sub", *((x, smooth) if op == "floor" else (smooth, x)))
            margins = [beyond, combine("sub", beyond, 1)]
        else:
            smooth, margins = x, []
            for other in [combine("neg", x)] if op == "abs" else others:
                pair = (other, smooth) if op == "min" else (smooth, other)
                margins.append(combine("sub", *pair))
                is_kept = combine(
                    "or", combine("geq", margins[-1], 0), combine("df", smooth, smooth)
                )
                smooth = combine("ite", self.held(is_kept), smooth, other)
        self.smooth[function] = smooth
        if margins and function.uses & _PERIODIC:
            self.hidden("a corner", flow=margins[0], blame=function.blame)
        return [combine("ite", combine("leq", each, math.inf), each, 1) for each in margins]

    def _check_condition(self, condition: Expression) -> None:
        inner = _unwrapped(condition)
        if inner.op == "ite":
            for each in inner.args[1:]:
                self._check_condition(each)
        elif not is_condition(inner) and self.is_continuous(inner):
            raise condition.blame("a value that flows is no condition; compare it, as in x >= 5")


AT_REST = variable("at rest")  # the engine sets it if nothing can ever happen again


def is_condition(expression: Expression) -> bool:
    """Whether it can only be 1 or 0."""
    return _unwrapped(expression).op in (*_LOGIC, *_ORDERINGS, "eq", "df")


def _unwrapped(expression: Expression) -> Expression:
    while expression.op == "add" and len(expression.args) == 1:
        expression = expression.args[0]
    return expression


def assign(*pairs: tuple[Expression, Expression | float]) -> Set:
    """Return the statement that gives these variables these values."""
    return Set({target.value: combine("add", value) for target, value in pairs})
