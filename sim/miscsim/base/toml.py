"""TOML within the limits, and the line of each key, which tomllib does not keep."""

import re
import tomllib
from collections import Counter
from collections.abc import Iterator
from typing import Any

from miscsim.base import limits
from miscsim.base.errors import InputError

Key = tuple[str | int, ...]

_TOKEN = re.compile(
    r"""
      \#[^\n]*
    | \"\"\" (?: [^"\\] | \\. | "(?!"") )*+ "{0,5}
    | ''' (?: [^'] | '(?!'') )*+ '{0,5}
    | " (?: [^"\\\n] | \\. )*+ "? | '[^'\n]*'?
    | (?P<sign> [][{}\n,=.] )
    | (?P<number> (?<![-\w]) [-+]? \d \w{LONG,} )
    """.replace("LONG", str(limits.NUMBER_CHARACTERS.most)),
    re.VERBOSE | re.DOTALL,
)


def read_toml(text: str, name: object) -> dict[str, Any]:
    """Return the tables of the file of this name."""
    for _ in _statements(text, name):  # deep nesting costs tomllib its stack, or a vast time
        pass
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        reason, _, where = str(error).rpartition(" (at ")
        position = re.findall(r"\d+", where) or [str(text.rstrip().count("\n") + 1)]
        raise InputError(
            f"this is not TOML: {reason.lower()}; write each key once, as `key = value`, with "
            'texts in straight "quotes", a decimal point, and / in paths',
            ":".join([str(name), *position]),
        ) from None


def key_lines(text: str) -> dict[Key, int]:
    """Return the line of the first statement that holds each key, of a text that has been read."""
    lines, table, counts = dict[Key, int](), Key(), Counter[Key]()

    def note(key: Key, value: object, line: int) -> None:
        lines.setdefault(key, line)
        if isinstance(value, dict | list):
            for part, inner in value.items() if isinstance(value, dict) else enumerate(value):
                note((*key, part), inner, line)

    for line, statement in _statements(text, None):
        found: Any = tomllib.loads(statement)
        if not statement.lstrip().startswith("["):
            note(table, found, line)
            continue
        table = ()
        while isinstance(found, dict) and found:
            ((part, found),) = found.items()
            lines.setdefault(table := (*table, part), line)
            counts[table] += isinstance(found, list)
            if counts[table]:  # a list of tables stands for its last one
                lines.setdefault(table := (*table, counts[table] - 1), line)
    return lines


def _statements(text: str, name: object) -> Iterator[tuple[int, str]]:
    """Yield each header or `key = value`, however many lines it takes, with its first line."""
    line, start, brackets, dots = 1, 0, 0, 0
    for token in _TOKEN.finditer(text + "\n"):
        if token.lastgroup == "number":
            problem = limits.NUMBER_CHARACTERS.problem("shorten it")
            raise InputError(problem, f"{name}:{line}")
        if sign := token["sign"]:
            brackets += (sign in "[{") - (sign in "]}")
            dots = dots + 1 if sign == "." else 0
            if brackets + dots > limits.NESTING.most:
                raise InputError(limits.NESTING.problem("close its brackets"), f"{name}:{line}")
            if sign == "\n" and brackets <= 0:
                yield line, (statement := text[start : token.end()])
                line, start, brackets = line + statement.count("\n"), token.end(), 0
