"""What automata and nets are both turned into: variables, and transitions that change them.

Expressions here have three more operations: `variable`, whose `value` is its name; `draw`, a
fresh random number from the law `value`; and `table`, the entry of `value` at a drawn position.
A condition is 1 or 0.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from miscsim.reliability.model.expressions import Blame, Expression, combine

Clock = Literal["keep", "pause", "resample"]
TRUE, FALSE = Expression("float", (), 1.0), Expression("float", (), 0.0)


def variable(name: str) -> Expression:
    """Return a variable's present value. Names with a space are hidden from the user."""
    return Expression("variable", (), name)


def draw(law: str, *parameters: Expression | float) -> Expression:
    """Return a draw from one of `_layout.LAWS`, whose parameters are those of numpy."""
    made = combine("draw", *parameters)
    return Expression("draw", made.args, law, made.blame)


def all_of(conditions: Iterable[Expression]) -> Expression:
    """Return the condition that each of these holds."""
    return combine("and", *conditions, TRUE)


def any_of(conditions: Iterable[Expression]) -> Expression:
    """Return the condition that one of these holds."""
    return combine("or", *conditions, FALSE)


HOURS = variable("the hours")


class Check(NamedTuple):
    """Where `broken` holds, the simulation stops with this problem. `{}` in it becomes `shown`."""

    broken: Expression
    blame: Blame
    problem: str
    shown: Expression = FALSE


def negative(value: Expression, blame: Blame, what: str, during: Expression = TRUE) -> Check:
    """Return the check that a value is a finite number of 0 or more."""
    sound = all_of([combine("geq", value, 0), combine("lt", value, math.inf)])
    problem = f"{what} is {{}}; keep it finite and at 0 or more, as with max(0, ...)"
    return Check(all_of([during, combine("not", sound)]), blame, problem, value)


def not_finite(value: Expression, blame: Blame, what: str) -> Check:
    """Return the check that a value is a finite number."""
    problem = f"{what} is {{}}; check divisions, roots, logs and the parameters of laws"
    return Check(
        combine("not", combine("lt", combine("abs", value), math.inf)), blame, problem, value
    )


@dataclass(frozen=True)
class Variable:
    """A number of the state. It is *continuous* if it has a flow, and else *discrete*.

    Attributes:
        initial: may use the variables before it.
        flow: its derivative, per hour.
        labels: the name of each of its values, if it is an automaton's mode.
        is_count: it counts tokens, so it may well be 1 where only 0 has been seen.
    """

    initial: Expression
    blame: Blame
    flow: Expression | None = None
    labels: tuple[str, ...] = ()
    is_count: bool = False


@dataclass(frozen=True)
class Transition:
    """It is *armed* while `enabled` and `guard` hold. It then fires at its rate, after its delay,
    or else at once.

    Of those that are due together, the highest priority fires. Among equals the first does, but
    neighbours that have weights draw lots.

    Attributes:
        enabled: depends on discrete variables only. While it is false, `guard` is not watched.
        sets: new values, all worked out from the state before.
        prepares: values that are set just before, such as a draw that several of `sets` share.
        checks: made as it fires.
        rate: per hour.
        delay: in hours, worked out when its clock starts.
        clock: `keep` runs while it stays armed, `pause` also keeps its age while it is not, and
            `resample` starts anew after every firing of any transition.
        pace: the hours by which the clock ages in an hour; of discrete variables only.
        renews: the names of transitions whose clocks it clears.
        event: the name under which an observer may see it.
    """

    name: str
    blame: Blame
    enabled: Expression
    sets: Mapping[str, Expression]
    guard: Expression = TRUE
    prepares: Mapping[str, Expression] = field(default_factory=dict)
    checks: tuple[Check, ...] = ()
    rate: Expression | None = None
    delay: Expression | None = None
    clock: Clock = "keep"
    pace: Expression = TRUE
    renews: tuple[str, ...] = ()
    priority: int = 0
    weight: Expression | None = None
    event: str = ""


@dataclass
class System:
    """A stochastic hybrid system.

    Attributes:
        checks: made in every state.
        states: what `--states` lists, such as each mode's condition or each place's tokens.
        lists: returns the tables of `--lists`.
    """

    variables: dict[str, Variable] = field(default_factory=dict)
    transitions: list[Transition] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    states: dict[str, Expression] = field(default_factory=dict)
    lists: Callable[[], dict[str, list[dict[str, Any]]]] = dict
