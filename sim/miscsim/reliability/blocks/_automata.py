"""The acyclic automaton of a block, its lists of words, and their substitution."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from miscsim.base.errors import InputError

MOST_WORDS = 100_000
YES, NO = "yes", "no"


class Variable(NamedTuple):
    """`input`: a block's end. `d`: a resource's state. `bf`: a flip. `tf`: a test that misses."""

    kind: str
    name: str = ""


class Letter(NamedTuple):
    """A variable in one of its states."""

    variable: Variable
    state: str

    def __str__(self) -> str:
        kind, name = self.variable
        if kind in ("input", "d"):
            return f"{kind}({name}{',' * bool(name)}{self.state})"
        return ("not " if self.state == NO else "") + (f"{kind}({name})" if name else kind)


Word = tuple[Letter, ...]
Lists = dict[str, list[Word]]  # the words that reach each end
Ask = Callable[[Variable], str]
Rule = Callable[[Ask], str]  # asks for the states that it needs, and returns an end


class Automaton(NamedTuple):
    """From state 0, each edge reads a letter and leads to another state, or to an end."""

    edges: tuple[tuple[int, Letter, int | str], ...]

    def lists(self) -> Lists:
        """Return the words of all its paths."""
        lists: Lists = {}

        def follow(state: int | str, word: Word) -> None:
            if isinstance(state, str):
                lists.setdefault(state, []).append(word)
            for source, letter, target in self.edges:
                if source == state:
                    follow(target, (*word, letter))

        follow(0, ())
        return lists


class _UnknownError(Exception):
    """A rule has asked for the variable in `args[0]`, which has no state yet."""


def automaton_of(rule: Rule, states: Callable[[Variable], Sequence[str]]) -> Automaton:
    """Return the automaton that asks as a rule does. States with the same future are one."""
    futures: dict[tuple[tuple[Letter, int | str], ...], int] = {}

    def explore(known: Mapping[Variable, str]) -> int | str:
        def ask(variable: Variable) -> str:
            if variable not in known:
                raise _UnknownError(variable)
            return known[variable]

        try:
            return rule(ask)
        except _UnknownError as unknown:
            asked = unknown.args[0]
        future = tuple((Letter(asked, s), explore({**known, asked: s})) for s in states(asked))
        return futures.setdefault(future, len(futures))

    last = explore({})
    assert isinstance(last, int)
    return Automaton(
        tuple(
            (last - number, letter, target if isinstance(target, str) else last - target)
            for future, number in reversed(futures.items())
            for letter, target in future
        )
    )


def shortened(lists: Lists, rule: Rule, states: Callable[[Variable], Sequence[str]]) -> Lists:
    """Drop each letter on which a word's end does not depend, so that an OR becomes a union."""
    variables = list(
        dict.fromkeys(x.variable for words in lists.values() for w in words for x in w)
    )

    def always(word: Word, end: str) -> bool:
        fixed = dict(word)
        choices = ([fixed[each]] if each in fixed else states(each) for each in variables)
        cases = (dict(zip(variables, case, strict=True)) for case in itertools.product(*choices))
        return all(rule(case.__getitem__) == end for case in cases)

    def shorten(word: Word, end: str) -> Word:
        for letter in word:
            if always(shorter := tuple(each for each in word if each != letter), end):
                word = shorter
        return word

    return {end: _distinct(shorten(word, end) for word in words) for end, words in lists.items()}


def substitute(lists: Lists, earlier: Mapping[str, Lists]) -> Lists:
    """Replace each input from an `earlier` block by every word that brings it to that end.

    A letter that repeats counts once, and a word that gives a variable two states is dropped.
    """

    def expand(word: Word) -> list[Word]:
        words: list[Word] = [()]
        for letter in word:
            (kind, name), state = letter
            parts = (
                earlier[name].get(state, []) if kind == "input" and name in earlier else [(letter,)]
            )
            if len(words) * len(parts) > MOST_WORDS:
                raise _too_many()
            joined = (tuple(dict.fromkeys(start + part)) for start in words for part in parts)
            words = [each for each in joined if len(dict(each)) == len(each)]
        return words

    result = {
        end: _distinct(w for word in words for w in expand(word)) for end, words in lists.items()
    }
    return {end: words for end, words in result.items() if words}


def _distinct(words: Iterable[Word]) -> list[Word]:
    found: dict[frozenset[Letter], Word] = {}
    for word in words:
        found.setdefault(frozenset(word), word)
        if len(found) > MOST_WORDS:
            raise _too_many()
    return list(found.values())


def _too_many() -> InputError:
    return InputError(
        f"a list has more than the limit of {MOST_WORDS:,} words; ask for the cut sets instead"
    )
