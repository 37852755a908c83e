"""Splits assembly text into lines of tokens, each of which knows where it stands."""

import re
from pathlib import Path
from typing import NamedTuple

from miscsim.base import limits
from miscsim.base.errors import InputError
from miscsim.base.text import read_text

_TOKEN = re.compile(
    r"""
      (?P<skip>    [^\S\n]+ | (?://|--|;)[^\n]* | /\*.*?\*/ )
    | (?P<newline> \n )
    | (?P<unclosed>/\* )
    | (?P<number>  \d\w* | '[^'\n]' )
    | (?P<name>    [.@]?[^\W\d]\w* )
    | (?P<string>  "[^"\n]*" )
    | (?P<symbol>  <<|>>|<=|>=|==|!=|&&|\|\||[-+*/%&|^~!<>(),:] )
    | (?P<stray>   . )
    """,
    re.VERBOSE | re.DOTALL,
)


class Place(NamedTuple):
    """A position in a source file."""

    file: Path
    line: int
    column: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


class Token(NamedTuple):
    """A `number`, `name`, `string` or `symbol`."""

    kind: str
    text: str
    place: Place

    @property
    def key(self) -> str:
        """The text as it is looked up: letter case does not count."""
        return self.text.lower()


class Line(NamedTuple):
    """The tokens of one statement, and the source line that it is attributed to."""

    tokens: tuple[Token, ...]
    place: Place
    text: str


def read_lines(path: Path, included_at: Place | None = None) -> list[Line]:
    """Return the lines of a file that hold something other than comments."""
    text = read_text(path, included_at)
    rows = text.split("\n")
    lines: list[Line] = []
    tokens: list[Token] = []
    row, row_start, count = 1, 0, 0
    for match in _TOKEN.finditer(text + "\n"):
        kind, place = str(match.lastgroup), Place(path, row, match.start() - row_start + 1)
        if kind == "unclosed":
            raise InputError("this comment is never closed; end it with */", place)
        if kind == "stray":
            raise InputError(
                f"unexpected character {match[0]!r}; a comment starts with //, --, ; or /*", place
            )
        if kind not in ("skip", "newline"):
            tokens.append(Token(kind, match[0], place))
            limits.ASSEMBLY_TOKENS.check(count := count + 1, "shorten it", place)
        elif "\n" in match[0]:
            if tokens:
                lines.append(Line(tuple(tokens), tokens[0].place, rows[row - 1].rstrip()))
            tokens = []
            row += match[0].count("\n")
            row_start = match.start() + match[0].rindex("\n") + 1
    return lines


def split_arguments(head: Token, tokens: tuple[Token, ...]) -> list[tuple[Token, ...]]:
    """Return the comma-separated arguments that follow `head`."""
    arguments: list[list[Token]] = [[]] if tokens else []
    for token in tokens:
        if token.text == ",":
            arguments.append([])
        else:
            arguments[-1].append(token)
    if not all(arguments):
        raise InputError(f"{head.text} has an empty argument; remove the extra comma", head.place)
    return [tuple(argument) for argument in arguments]
