"""The conditions in the rows of a table, such as `pump.ok and any(a, b).stuck`."""

import ast
import functools
import itertools
import operator
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from miscsim.base.errors import suggest
from miscsim.explore.architecture._circuit import Truth
from miscsim.reliability.model.expressions import Blame, syntax, text_of

_EXAMPLE = '"pump.ok and count(a, b, c).ok >= 2 -> up"'
_OVER = ("all", "any", "first", "count")
_SIGNS = {ast.GtE: operator.ge, ast.Gt: operator.gt, ast.LtE: operator.le, ast.Lt: operator.lt}
_SIGNS |= {ast.Eq: operator.eq, ast.NotEq: operator.ne}


@dataclass(frozen=True)
class Signals:
    """When something is in each of its states, and when it emits each of its events.

    Attributes:
        quiet: when it emits none. That follows from the events; but in a partial design it can be
            known that something is emitted while it is not yet known what.
    """

    states: Mapping[str, Truth]
    events: Mapping[str, Truth] = field(default_factory=dict)
    quiet: Truth = None

    @classmethod
    def of(cls, states: Mapping[str, Truth], events: Mapping[str, Truth], true: Truth) -> "Signals":
        """Return them for something that is quiet when it emits none of its events."""
        return cls(states, events, ~either(events.values(), true))


def either(truths: Iterable[Truth], true: Truth) -> Truth:
    """Return when any of them holds."""
    return functools.reduce(operator.or_, truths, ~true)


def first_of(truths: Iterable[Truth], true: Truth) -> list[Truth]:
    """Return when each is the first to hold, and at the end when none does."""
    firsts, none = [], true
    for each in truths:
        firsts.append(none & each)
        none = none & ~each
    return [*firsts, none]


@dataclass(frozen=True)
class Conditions:
    """What the conditions of one table can speak of.

    Attributes:
        others: the switches, and perhaps `mode` and `self`.
        groups: the names of entries with copies.
        sees_events: whether it is a table of events.
    """

    children: Mapping[str, Signals]
    others: Mapping[str, Signals]
    groups: Mapping[str, Sequence[str]]
    sees_events: bool
    true: Truth

    def holds(self, text: str, blame: Blame) -> Truth:
        """Return when a condition holds."""
        return self._convert(syntax(text, blame, _EXAMPLE), blame)

    def _convert(self, node: ast.expr, blame: Blame) -> Truth:
        match node:
            case ast.BoolOp(sign, parts):
                join = operator.and_ if isinstance(sign, ast.And) else operator.or_
                return functools.reduce(join, (self._convert(each, blame) for each in parts))
            case ast.UnaryOp(ast.Not(), part):
                return ~self._convert(part, blame)
            case ast.Compare(ast.Attribute() as left, [op], [ast.Constant(int() as number)]):
                over, tests = self._tests(left, blame)
                if over == "count" and type(op) in _SIGNS:
                    exactly = self._exactly([self._all(each) for each in tests])
                    fits = (e for n, e in enumerate(exactly) if _SIGNS[type(op)](n, number))
                    return either(fits, self.true)
            case ast.Attribute():
                over, tests = self._tests(node, blame)
                if over == "first":
                    chosen = first_of((each[0] for each in tests), self.true)
                    tests = [[one, *each[1:]] for one, each in zip(chosen, tests, strict=False)]
                if over != "count":
                    each_one = [self._all(each) for each in tests]
                    return self._all(each_one) if over == "all" else either(each_one, self.true)
        raise blame(f"cannot use '{text_of(node):.60}'; write a row like {_EXAMPLE}")

    def _all(self, truths: Iterable[Truth]) -> Truth:
        return functools.reduce(operator.and_, truths, self.true)

    def _exactly(self, truths: Iterable[Truth]) -> list[Truth]:
        """Return when none of them holds, when just one does, and so on."""
        counts = [self.true]
        for each in truths:
            pairs = itertools.pairwise([~self.true, *counts, ~self.true])
            counts = [fewer & each | same & ~each for fewer, same in pairs]
        return counts

    def _tests(self, node: ast.expr, blame: Blame) -> tuple[str, list[list[Truth]]]:
        """Return how the subjects are joined, and for each when each word after it holds."""
        words: list[str] = []
        while isinstance(node, ast.Attribute):
            words, node = [text_of(ast.Name(node.attr)), *words], node.value
        match node:
            case ast.Name(over) if over in _OVER:
                subjects = dict(self.children)
            case ast.Call(ast.Name(over), [_, *_] as listed, []) if over in _OVER:
                subjects = {n: s for one in listed for n, s in self._members(one, blame).items()}
            case _:
                over, name = "all", text_of(node)
                known = {**self.children, **self.others}
                if name not in known:
                    group = f"it has copies, so write all({name}), any({name}) or one of them"
                    raise blame(self._unknown(name, known, group))
                subjects = {name: known[name]}
        columns = [self._word(word, subjects, blame) for word in words]
        return over, [list(row) for row in zip(*columns, strict=True)]

    def _members(self, node: ast.expr, blame: Blame) -> dict[str, Signals]:
        name = text_of(node)
        found = {n: self.children[n] for n in self.groups.get(name, [name]) if n in self.children}
        if not found:
            raise blame(self._unknown(name, self.children, "add it to `of`"))
        return found

    def _unknown(self, name: str, known: Collection[str], for_a_group: str) -> str:
        if name == "mode":
            return "this function has no operating mode; give `modes` to it or to one above it"
        if name == "self":
            return "a state cannot depend on itself; use `self` only in `events`"
        remedy = suggest(name, known)
        if name in self.groups and "host" not in known:
            remedy = "add it to `of`" if self.groups[name] == [name] else for_a_group
        return f"'{name:.60}' is not one of this function's children; {remedy}"

    def _word(self, word: str, subjects: Mapping[str, Signals], blame: Blame) -> list[Truth]:
        """A state must be one of each subject, but an event may be one that only some emit."""
        is_event = any(word in each.events for each in subjects.values())
        is_event |= word == "quiet" and all(each.quiet is not None for each in subjects.values())
        if is_event and not any(word in each.states for each in subjects.values()):
            if not self.sees_events:
                raise blame(f"'{word}' is an event, and a state depends only on states; remove it")
            if word == "quiet":
                return [each.quiet for each in subjects.values()]
            return [each.events.get(word, ~self.true) for each in subjects.values()]
        for name, each in subjects.items():
            if word not in each.states:
                remedy = suggest(word, [*each.states, *(each.events if self.sees_events else ())])
                raise blame(f"{name} has no state '{word}'; {remedy}")
        return [each.states[word] for each in subjects.values()]
