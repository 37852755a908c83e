"""The assembler's expressions, with names for the state of the machine."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

from miscsim.base import limits
from miscsim.base.errors import InputError, suggest
from miscsim.isa import RAM_END, Place, Program, Token, Value, evaluate
from miscsim.twin import Machine
from miscsim.workflows.debugger._run import Run

Getter = Callable[[Run], int]
REGISTERS = ("pc", "tos", "nos", "tors", "dsp", "rsp")
_STATUS: dict[str, Getter] = {
    "cycle": lambda run: run.past.number,
    "instructions": lambda run: run.past.instructions,
    "done": lambda run: int(run.cycle.done),
    "error": lambda run: int(run.cycle.error is not None),
    "alarm": lambda run: int(run.past.alarm),
    "recoveries": lambda run: run.past.recoveries,
}
_TOKEN = re.compile(
    r"""
      (?P<number> \d\w* | '.' )
    | (?P<name>   [$@]?[^\W\d]\w* (?: (?:\[\d+\])? \.\w+ )* )
    | (?P<symbol> <<|>>|<=|>=|==|!=|&&|\|\||\S )
    """,
    re.VERBOSE,
)
_NOWHERE = Place(Path(), 0, 0)


class Expression(NamedTuple):
    """`constant` tells that it is made of numbers and the firmware's names alone."""

    value: Getter
    constant: bool


class Names:
    """All that an expression can name. `more` are further names of the debugger's own."""

    def __init__(self, program: Program, machine: Machine, more: Mapping[str, Getter]) -> None:
        self._program, self._memories = program, list(machine.memories())
        self._own = {name: _visible(name) for name in REGISTERS} | _STATUS | dict(more)
        self._own |= {name: _stored(name) for name in machine.registers()}

    def all(self) -> list[str]:
        """Return every name."""
        return [*self._program.symbols, *self._own, *self._memories, "signed"]

    def is_code(self, text: str) -> bool:
        """Tell whether this is a label in the program."""
        return text.strip().lower().removeprefix("@") in self._program.labels.values()

    def compile(self, text: str, place: bool = False) -> Expression:
        """Read an expression. For a `place`, the firmware's names go before the debugger's."""
        tokens = [Token(str(m.lastgroup), m[0], _NOWHERE) for m in _TOKEN.finditer(text)]
        limits.DEBUGGER_TOKENS.check(len(tokens), "simplify it")
        return self._compile(tokens, place)

    def _compile(self, tokens: list[Token], place: bool) -> Expression:
        """Each name or access to memory becomes one name, which `parts` gives a meaning."""
        if not tokens:
            raise InputError("a value is missing; write a number, a name or [ADDRESS]")
        flat, parts, rest = list[Token](), dict[str, Expression](), tokens[::-1]
        while rest:
            if rest[-1].text == "=":
                raise InputError("'=' is no operator; write == to compare")
            if rest[-1].kind != "name" and rest[-1].text != "[":
                flat.append(rest.pop())
                continue
            before, part = rest[::-1], self._operand(rest, place)
            name = "".join(token.text for token in before[: len(before) - len(rest)])
            parts[name] = part
            flat.append(Token("name", name, _NOWHERE))

        def result(look_up: Callable[[Token], Value]) -> int:
            try:
                return evaluate(flat, look_up, "put an operator before it").number
            except InputError as error:
                raise InputError(error.message) from None

        try:  # for its grammar alone
            result(lambda _: Value(1))
        except InputError as error:
            if not error.message.startswith(("division", "cannot shift", "the result")):
                raise
        if len(flat) == len(parts) == 1:
            return parts[flat[0].text]
        return Expression(
            lambda run: result(lambda name: Value(parts[name.text].value(run))),
            all(part.constant for part in parts.values()),
        )

    def _operand(self, rest: list[Token], place: bool) -> Expression:
        def enclosed(brackets: str = "[]") -> Getter:
            return self._compile(_enclosed(rest, brackets), place=False).value

        key = "" if rest[-1].text == "[" else rest.pop().key
        following = rest[-1].text if rest else ""
        if not key:
            found = Expression(_ram(enclosed()), False)
        elif key == "signed" and following == "(":
            inner = enclosed("()")
            found = Expression(lambda run: signed(inner(run)), False)
        elif key in self._memories and following == "[":
            found = Expression(_memory(key, enclosed()), False)
        else:
            found = self._named(key, place)
        if rest and rest[-1].text == "[":
            return Expression(_bit(found.value, enclosed()), False)
        return found

    def _named(self, key: str, place: bool) -> Expression:
        bare, symbols = key.lstrip("$@"), self._program.symbols
        theirs, ours = bare in symbols and key[0] != "$", bare in self._own and key[0] != "@"
        if theirs and ours and not place:
            remedy = f"write @{bare} for the firmware's, or ${bare} for the debugger's"
            raise InputError(f"'{key}' has two meanings; {remedy}")
        if theirs:
            return Expression(lambda _: symbols[bare], True)
        if ours:
            return Expression(self._own[bare], False)
        if bare in self._memories or bare == "signed":
            example = "signed(tos)" if bare == "signed" else f"{bare}[0]"
            raise InputError(f"'{key}' needs an argument; write, say, {example}")
        known = {"$": list(self._own), "@": list(symbols)}.get(key[0], self.all())
        remedy = suggest(bare, known, "`help print` tells what can be named")
        raise InputError(f"unknown name '{key}'; {remedy}")


def signed(word: int) -> int:
    """Return the low 16 bits as two's complement."""
    return (word + 0x8000) % 0x10000 - 0x8000


def _enclosed(rest: list[Token], brackets: str) -> list[Token]:
    """Take a pair of brackets from `rest`, and return what is between them."""
    taken, depth = [], 0
    while rest:
        taken.append(rest.pop())
        depth += (taken[-1].text == brackets[0]) - (taken[-1].text == brackets[1])
        if not depth:
            return taken[1:-1]
    raise InputError(f"a bracket is never closed; add '{brackets[1]}'")


def _visible(name: str) -> Getter:
    return lambda run: run.machine.value(name)


def _stored(name: str) -> Getter:
    def value(run: Run) -> int:
        owner, attribute, _ = run.machine.registers()[name]
        return int(getattr(owner, attribute))

    return value


def _ram(address: Getter) -> Getter:
    def value(run: Run) -> int:
        at = address(run)
        if at % 2 or not 0 <= at < RAM_END:
            raise InputError(f"{at:#06x} is no word of RAM; give an even address below 0xFF00")
        return run.machine.peek(at)

    return value


def _memory(name: str, index: Getter) -> Getter:
    def value(run: Run) -> int:
        words, at = run.machine.memories()[name], index(run)
        if not 0 <= at < len(words):
            raise InputError(f"{name} has no word {at}; give 0 to {len(words) - 1}")
        return words[at]

    return value


def _bit(word: Getter, index: Getter) -> Getter:
    def value(run: Run) -> int:
        if (at := index(run)) < 0:
            raise InputError(f"there is no bit {at}; give 0 or more")
        return word(run) >> at & 1

    return value
