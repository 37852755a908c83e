"""Labels and constants. A constant is worked out when it is first needed."""

from collections.abc import Sequence

from miscsim.base.errors import InputError, suggest
from miscsim.base.graph import LoopError, dependency_order
from miscsim.isa._expressions import Value, evaluate
from miscsim.isa._lexer import Token


class Symbols:
    """The names of one program."""

    def __init__(self) -> None:
        self.complete = False  # every definition has been read
        self.used: set[str] = set()
        self._meanings: dict[str, Value | Sequence[Token]] = {}
        self._origins: dict[str, Token] = {}

    def provide(self, name: str, value: Value) -> None:
        """Define a name that the assembler itself supplies."""
        if name in self._origins:
            raise InputError(f"'{name}' is a built-in name; rename it", self._origins[name].place)
        self._meanings[name] = value

    def define(self, name: Token, meaning: Value | Sequence[Token]) -> None:
        """Define a name of the program's, as a value or an expression."""
        if name.kind != "name" or name.text[0] in ".@":
            raise InputError(f"'{name.text}' cannot be a name; start it with a letter", name.place)
        if name.key in self._meanings:
            earlier = self._origins.get(name.key)
            where = f"already defined at {earlier.place}" if earlier else "a built-in name"
            raise InputError(f"'{name.text}' is {where}; rename it", name.place)
        self._meanings[name.key] = meaning
        self._origins[name.key] = name

    def value(self, expression: Sequence[Token]) -> Value:
        """Evaluate an expression over these names."""
        try:
            return evaluate(expression, self._look_up)
        except RecursionError:
            raise InputError("this nests too deeply; simplify it", expression[0].place) from None

    def numbers(self) -> dict[str, int]:
        """Return the value of every name that the program defines, in lower case."""
        return {key: self.value([name]).number for key, name in self._origins.items()}

    def _look_up(self, name: Token) -> Value:
        key = self._key(name)
        if not isinstance(self._meanings[key], Value):
            self._work_out(key)
        value = self._meanings[key]
        assert isinstance(value, Value)
        return value

    def _work_out(self, key: str) -> None:
        """Give a constant its value, after those that it is made of, however long the chain."""

        def parts(key: str) -> list[str]:
            meaning = self._meanings[key]
            tokens = () if isinstance(meaning, Value) else meaning
            return [self._key(token) for token in tokens if token.kind == "name"]

        try:
            order = dependency_order([key], parts)
        except LoopError as loop:
            first, last = loop.args[0], self._meanings[loop.args[-1]]
            assert not isinstance(last, Value)
            name = next(token for token in last if first in spellings(token))
            problem = f"'{name.text}' is defined by itself"
            raise InputError(f"{problem}; break the circle", name.place) from None
        for each in order:
            if not isinstance(meaning := self._meanings[each], Value):
                self._meanings[each] = evaluate(meaning, self._look_up)

    def _key(self, name: Token) -> str:
        keys = [key for key in spellings(name) if key in self._meanings]
        if len(keys) > 1:
            raise InputError(
                f"'{name.text}' could mean '{keys[0]}' or '{keys[1]}'; leave out the @", name.place
            )
        if not keys:
            remedy = suggest(spellings(name)[0], self._meanings, "define it as a label or by .equ")
            if not self.complete:
                remedy = "its value is needed here, so define it above this line"
            raise InputError(f"unknown name '{name.text}'; {remedy}", name.place)
        self.used.add(keys[0])
        return keys[0]


def spellings(name: Token) -> list[str]:
    """Return the names that a reference may mean: `@_loop` and `@loop` both mean `loop`."""
    bare = name.key.removeprefix("@")
    return [bare[1:], bare] if name.key.startswith("@_") else [bare]
