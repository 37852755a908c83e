"""The `[markov]` table of a model file."""

import functools
import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import Field, PlainValidator

from miscsim.base.errors import InputError, InputWarning, suggest
from miscsim.base.settings import Key, Table
from miscsim.base.sheets import read_sheet
from miscsim.reliability.markov._long_run import Flags
from miscsim.reliability.model.expressions import Blame, Expression, parse
from miscsim.reliability.model.file import MaybeQuantity, ModelFile, Quantity, one_of, only_with
from miscsim.reliability.model.laws import Reals
from miscsim.reliability.model.scope import Scope

_NO_CHANGE = "this transition leads back to its own state, and so does nothing; remove it"


def _initial(given: Any) -> dict[str, float]:
    shares = {given: 1} if isinstance(given, str) else given
    if not isinstance(shares, dict) or not all(type(p) in (int, float) for p in shares.values()):
        raise ValueError("give the name of a state, or a table of probabilities by state")
    if min(shares.values(), default=0) < 0 or not math.isclose(sum(shares.values()), 1):
        raise ValueError("give probabilities from 0 to 1 whose sum is 1")
    return shares


class Transition(Table):
    """One of `[[markov.transitions]]`."""

    source: str = Field(alias="from")
    to: str
    rate_per_hour: MaybeQuantity = None
    delay_hours: MaybeQuantity = None
    scale_hours: MaybeQuantity = None
    shape: MaybeQuantity = None
    since: Literal["start", "entry"] | None = None


class Inspection(Table):
    """One of `[[markov.tests]]`: at intervals, a share of some states moves on at once."""

    every_hours: Quantity
    first_hours: MaybeQuantity = None
    moves: dict[str, str] = Field(min_length=1)
    coverage: Quantity = 1


class Markov(Table):
    """`[markov]`."""

    states: list[str] = Field(default_factory=list)
    initial: Annotated[dict[str, float], PlainValidator(_initial)]
    down: list[str] = Field(min_length=1)
    spurious: list[str] = Field(default_factory=list)
    transitions: list[Transition] = Field(default_factory=list)
    transitions_file: str | None = None
    tests: list[Inspection] = Field(default_factory=list)
    long_run: bool = True


class MarkovFile(ModelFile):
    """A model file with a Markov model."""

    markov: Markov


class Clock(NamedTuple):
    """A transition after a fixed `hours`, or after a Weibull time of that scale and this shape."""

    source: int
    target: int
    hours: Expression
    shape: Expression | None


class Test(NamedTuple):
    """An inspection, with its states as numbers."""

    period: Expression
    first: Expression
    coverage: Expression
    sources: list[int]
    targets: list[int]


@dataclass(frozen=True)
class Chain:
    """A model whose states are numbered.

    Attributes:
        arcs: a row for each transition at a rate: its source, its target, and its place in `rates`.
        factors: on the rate of each of those.
        clocks: the transitions whose time counts from the entry into their state.
        ageing: those whose time counts from the start of the mission.
    """

    states: list[str]
    initial: Reals
    down: Flags
    spurious: Flags
    arcs: Any
    factors: Reals
    rates: list[Expression]
    clocks: list[Clock]
    ageing: list[Clock]
    tests: list[Test]
    long_run: bool


def load_chain(scope: Scope, table: Markov) -> Chain:
    """Return the chain, once every name in it is known."""
    settings, numbers = scope.settings, {name: n for n, name in enumerate(table.states)}
    if len(numbers) < len(table.states) or not (table.states or table.transitions_file):
        raise settings.error(("markov", "states"), "list the name of each state once")

    def state(name: str, blame: Blame) -> int:
        if name not in numbers:
            raise blame(
                f"there is no state '{name}'; {suggest(name, numbers, 'add it to `states`')}"
            )
        return numbers[name]

    def states(key: Key, names: Sequence[str]) -> list[int]:
        return [state(name, scope.blame(("markov", *key))) for name in names]

    rates, arcs, factors = [scope.expression(("markov",), 1)], list[tuple[int, int, int]](), []
    if table.transitions_file:
        path = settings.file(("markov", "transitions_file"), table.transitions_file)
        if not path.is_file():
            raise settings.error(("markov", "transitions_file"), "there is no such file; check it")
        known: dict[str, int] = {}
        for row in read_sheet(path, ("from", "to", "rate_per_hour")):
            blame, text = functools.partial(InputError, place=row.place), row.cells["rate_per_hour"]
            ends = [row.cells["from"], row.cells["to"]]
            for name in () if table.states else ends:
                numbers.setdefault(name, len(numbers))
            if ends[0] == ends[1]:
                raise blame(_NO_CHANGE)
            plain = not text.lower().strip("0123456789.,+-e\N{MINUS SIGN}") and text[0] not in "eE"
            if not plain and text not in known:
                known[text] = len(rates)
                rates.append(parse(text, functools.partial(scope.named, blame=blame), blame))
            arcs.append((state(ends[0], blame), state(ends[1], blame), known.get(text, 0)))
            factors.append(row.amount("rate_per_hour") if plain else 1)

    clocks: dict[str, list[Clock]] = {"entry": [], "start": []}
    for number, each in enumerate(table.transitions):
        key = ("markov", "transitions", number)
        kind = one_of(settings, key, each, "rate_per_hour", "delay_hours", "scale_hours")
        only_with(settings, key, each, kind == "scale_hours", "`scale_hours`", "shape", "since")
        source, target = (
            state(n, scope.blame((*key, k))) for k, n in (("from", each.source), ("to", each.to))
        )
        value = scope.expression((*key, kind), getattr(each, kind))
        if source == target and (kind == "rate_per_hour" or each.since == "start"):
            raise settings.error((*key, "to"), _NO_CHANGE)
        if kind == "rate_per_hour":
            arcs.append((source, target, len(rates)))
            rates.append(value)
            factors.append(1)
        elif kind == "delay_hours":
            clocks["entry"].append(Clock(source, target, value, None))
        elif each.shape is None or each.since is None:
            remedy = '`since`: "start" for ageing over the mission, "entry" for a semi-Markov clock'
            raise settings.error(key, f"a Weibull law needs `shape`, and {remedy}")
        else:
            shape = scope.expression((*key, "shape"), each.shape)
            clocks[each.since].append(Clock(source, target, value, shape))

    tests = []
    for number, test in enumerate(table.tests):
        given = {"first_hours": test.every_hours} | {n: v for n, v in test if v is not None}
        period, first, coverage = (
            scope.expression(("markov", "tests", number, name), given[name])
            for name in ("every_hours", "first_hours", "coverage")
        )
        moves = ("tests", number, "moves")
        sources, targets = states(moves, [*test.moves]), states(moves, [*test.moves.values()])
        tests.append(Test(period, first, coverage, sources, targets))

    initial, marks = np.zeros(len(numbers)), np.zeros((2, len(numbers)), bool)
    initial[states(("initial",), [*table.initial])] = [*table.initial.values()]
    marks[0, states(("down",), table.down)] = marks[1, states(("spurious",), table.spurious)] = True
    if marks.all(axis=0).any():
        raise settings.error(("markov", "spurious"), "a state is `down` too; list it only once")
    chain = Chain(
        [*numbers],
        initial / initial.sum(),
        marks[0],
        marks[1],
        np.array(arcs, dtype=np.intp).reshape(-1, 3),
        np.array(factors, dtype=float),
        rates,
        clocks["entry"],
        clocks["start"],
        tests,
        table.long_run,
    )
    _warn_of_loose_ends(scope, chain, listed=bool(table.states))
    return chain


def _warn_of_loose_ends(scope: Scope, chain: Chain, listed: bool) -> None:
    """A transition that is missing, or misspelt in a file, would make a model seem safe."""
    others = [clock[:2] for clock in chain.clocks + chain.ageing]
    others += [
        move for test in chain.tests for move in zip(test.sources, test.targets, strict=True)
    ]
    sources, targets = np.vstack([chain.arcs[:, :2], *others]).T
    unreached, final = chain.initial == 0, ~(chain.down | chain.spurious | listed)
    unreached[targets] = final[sources] = False
    for states, problem in ((unreached, "nothing leads to"), (final, "nothing leaves")):
        for state in np.flatnonzero(states)[:3]:
            remark = f"{problem} the state '{chain.states[state]}'; check the transitions"
            warnings.warn(scope.settings.remark(("markov",), remark), InputWarning, stacklevel=1)
