"""Integer expressions with the operators and precedence of C."""

import operator
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from miscsim.base import limits
from miscsim.base.errors import InputError
from miscsim.isa._lexer import Token


class Value(NamedTuple):
    """A number, and how many labels add up to it.

    The count tells an address (`loop + 2`: one) from a distance (`3`, `end - start`: none),
    which a branch must know.
    """

    number: int
    labels: int = 0


def _quotient(a: int, b: int) -> int:
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


_LEVELS: tuple[dict[str, Callable[[int, int], int]], ...] = (
    {"||": lambda a, b: bool(a or b)},
    {"&&": lambda a, b: bool(a and b)},
    {"|": operator.or_},
    {"^": operator.xor},
    {"&": operator.and_},
    {"==": operator.eq, "!=": operator.ne},
    {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    {"<<": operator.lshift, ">>": operator.rshift},
    {"+": operator.add, "-": operator.sub},
    {"*": operator.mul, "/": _quotient, "%": lambda a, b: a - b * _quotient(a, b)},
)
_BINARY = {
    symbol: (level, function)
    for level, functions in enumerate(_LEVELS)
    for symbol, function in functions.items()
}
_NUMBER = re.compile(r"0x(?P<hex>[0-9a-f]{1,16})|0b(?P<binary>[01]{1,64})|(?P<decimal>[0-9]{1,19})")
_BITS = 64


def evaluate(
    tokens: Sequence[Token],
    look_up: Callable[[Token], Value],
    remedy: str = "write one instruction a line",
) -> Value:
    """Return the value of a non-empty expression.

    `look_up` gives the value of a name, and `remedy` is for a token that is left over.
    """
    parser = _Parser(tokens, look_up)
    value = parser.binary(0)
    if parser.rest:
        extra = parser.rest[-1]
        raise InputError(f"unexpected '{extra.text}' after a value; {remedy}", extra.place)
    return value


class _Parser:
    def __init__(self, tokens: Sequence[Token], look_up: Callable[[Token], Value]) -> None:
        self.rest = list(reversed(tokens))
        self._last = tokens[-1]
        self._look_up, self._depth = look_up, 0

    def binary(self, lowest: int) -> Value:
        left = self._unary()
        while self.rest and _BINARY.get(self.rest[-1].text, (-1,))[0] >= lowest:
            sign = self.rest.pop()
            left = _apply(sign, left, self.binary(_BINARY[sign.text][0] + 1))
        return left

    def _unary(self) -> Value:
        if not self.rest:
            raise InputError(f"a value must follow '{self._last.text}'; add one", self._last.place)
        token = self.rest.pop()
        match token.kind, token.text:
            case "number", _:
                return Value(_number(token))
            case "name", _:
                return self._look_up(token)
        self._depth += 1
        limits.NESTING.check(self._depth, "give some parts a name of their own", token.place)
        value = self._nested(token)
        self._depth -= 1
        return value

    def _nested(self, token: Token) -> Value:
        match token.text:
            case "+" | "-":
                return _apply(token, Value(0), self._unary())
            case "~":
                return Value(~self._unary().number)
            case "!":
                return Value(int(not self._unary().number))
            case "(":
                value = self.binary(0)
                if not self.rest or self.rest.pop().text != ")":
                    raise InputError("this bracket is never closed; add ')'", token.place)
                return value
        raise InputError(f"unexpected '{token.text}'; write a number or a name", token.place)


def _apply(sign: Token, left: Value, right: Value) -> Value:
    if sign.text in ("/", "%") and right.number == 0:
        raise InputError("division by zero; check the divisor", sign.place)
    if sign.text in ("<<", ">>") and not 0 <= right.number < _BITS:
        raise InputError(f"cannot shift by {right.number}; use 0 to {_BITS - 1}", sign.place)
    number = int(_BINARY[sign.text][1](left.number, right.number))
    if number.bit_length() > _BITS:
        raise InputError(f"the result exceeds {_BITS} bits; use smaller numbers", sign.place)
    labels = {"+": left.labels + right.labels, "-": left.labels - right.labels}
    return Value(number, labels.get(sign.text, 0))


def _number(token: Token) -> int:
    if token.text[0] == "'" and token.text.isascii():
        return ord(token.text[1])
    if match := _NUMBER.fullmatch(token.key.replace("_", "")):
        base = str(match.lastgroup)
        return int(match[base], {"hex": 16, "binary": 2, "decimal": 10}[base])
    raise InputError(f"{token.text} is not a number; write 42, 0x2A, 0b101010 or '*'", token.place)
