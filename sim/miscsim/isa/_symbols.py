"""Labels and constants. A constant is worked out when it is first needed."""

from collections.abc import Sequence

from miscsim.base.errors import InputError, suggest
from miscsim.isa._expressions import Value, evaluate
from miscsim.isa._lexer import Token


class Symbols:
    """The names of one program."""

    def __init__(self) -> None:
        self.complete = False  # every definition has been read
        self.used: set[str] = set()
        self._meanings: dict[str, Value | Sequence[Token]] = {}
        self._origins: dict[str, Token] = {}
        self._pending: set[str] = set()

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
        key = keys[0]
        self.used.add(key)
        meaning = self._meanings[key]
        if isinstance(meaning, Value):
            return meaning
        if key in self._pending:
            raise InputError(f"'{name.text}' is defined by itself; break the circle", name.place)
        self._pending.add(key)
        value = self._meanings[key] = evaluate(meaning, self._look_up)
        return value


def spellings(name: Token) -> list[str]:
    """Return the names that a reference may mean: `@_loop` and `@loop` both mean `loop`."""
    bare = name.key.removeprefix("@")
    return [bare[1:], bare] if name.key.startswith("@_") else [bare]
