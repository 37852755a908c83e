"""Expands includes, conditions and macros into a flat sequence of labels and statements."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from miscsim.base import limits
from miscsim.base.errors import InputError
from miscsim.base.files import bundled, named_path
from miscsim.isa._instructions import BY_NAME
from miscsim.isa._lexer import Line, Place, Token, read_lines, split_arguments
from miscsim.isa._symbols import Symbols, spellings

DIRECTIVES = (".include", ".if", ".else", ".endif", ".macro", ".endm")
_OPENER_OF = {".else": ".if", ".endif": ".if", ".endm": ".macro"}
_RECURSION = "look for a macro that calls itself"


@dataclass(frozen=True)
class _Macro:
    parameters: list[str]
    body: list[Line]


class Preprocessor:
    """Yields lines lazily, so that a condition sees every name defined above it."""

    def __init__(self, symbols: Symbols) -> None:
        self.macros: dict[str, _Macro] = {}
        self.files: set[Path] = set()
        self._symbols = symbols
        self._lines_seen = self._tokens_made = 0

    def file(self, path: Path, at: Place | None = None, depth: int = 0) -> Iterator[Line]:
        """Yield a file's lines, unless it has been read already. A label comes as its own line."""
        if path.resolve() not in self.files:
            limits.INCLUDES.check(len(self.files), "join some of the files", at)
            self.files.add(path.resolve())
            yield from self._expand(_split_labels(read_lines(path, at)), depth)

    def _expand(self, lines: list[Line], depth: int) -> Iterator[Line]:
        rest = iter(lines)
        for line in rest:
            head, tail = line.tokens[0], line.tokens[1:]
            self._lines_seen += 1
            limits.EXPANSION_DEPTH.check(depth, _RECURSION, line.place)
            if is_label(line):
                yield line
            elif head.key == ".include":
                yield from self.file(_find_include(head, tail), head.place, depth + 1)
            elif head.key == ".if":
                yield from self._expand(self._choose(head, tail, rest), depth + 1)
            elif head.key == ".macro":
                self._define(head, tail, rest)
            elif head.key in _OPENER_OF:
                opener = _OPENER_OF[head.key]
                raise InputError(f"{head.text} has no {opener}; add one above", head.place)
            elif head.key in self.macros:
                yield from self._expand(self._instantiate(line), depth + 1)
            else:
                yield line

    def _choose(
        self, head: Token, condition: tuple[Token, ...], rest: Iterator[Line]
    ) -> list[Line]:
        if not condition:
            raise InputError(".if needs a condition; write `.if EXPRESSION`", head.place)
        branches = _read_block(head, rest, ".endif")
        return branches[0 if self._symbols.value(condition).number else 1]

    def _define(self, head: Token, tail: tuple[Token, ...], rest: Iterator[Line]) -> None:
        parameters = split_arguments(head, tail[1:])
        names = [*tail[:1], *(token for parameter in parameters for token in parameter)]
        if len(names) != len(parameters) + 1 or not all(n.text.isidentifier() for n in names):
            raise InputError("write `.macro NAME` or `.macro NAME FIRST, SECOND`", head.place)
        name = names[0]
        if name.key in self.macros or name.text.upper() in BY_NAME:
            raise InputError(
                f"'{name.text}' is already a macro or instruction; rename it", name.place
            )
        self.macros[name.key] = _Macro(
            [n.key for n in names[1:]], _read_block(head, rest, ".endm")[0]
        )

    def _instantiate(self, call: Line) -> list[Line]:
        head = call.tokens[0]
        macro = self.macros[head.key]
        arguments = split_arguments(head, call.tokens[1:])
        if len(arguments) != len(macro.parameters):
            usage = f"{head.text} {', '.join(macro.parameters)}".strip()
            raise InputError(f"wrong number of arguments; write `{usage}`", head.place)
        meanings = dict(zip(macro.parameters, map(_bracketed, arguments), strict=True))
        for line in filter(is_label, macro.body):  # each expansion has its own labels
            label = line.tokens[0]
            meanings.setdefault(
                label.key, (label._replace(text=f"{label.text}#{self._lines_seen}"),)
            )

        def substitute(token: Token) -> tuple[Token, ...]:
            new = next((meanings[key] for key in spellings(token) if key in meanings), (token,))
            self._tokens_made += len(new)
            limits.MACRO_TOKENS.check(self._tokens_made, _RECURSION, call.place)
            return new

        return [
            Line(
                tuple(new for old in line.tokens for new in substitute(old)), call.place, call.text
            )
            for line in macro.body
        ]


def is_label(line: Line) -> bool:
    """Tell whether a line starts with `name:`."""
    return len(line.tokens) > 1 and line.tokens[1].text == ":"


def _split_labels(lines: list[Line]) -> list[Line]:
    result = []
    for line in lines:
        tokens, start = line.tokens, 0
        while len(tokens) > start + 2 and tokens[start + 1].text == ":":
            result.append(line._replace(tokens=tokens[start : start + 2]))
            start += 2
        result.append(line._replace(tokens=tokens[start:]) if start else line)
    return result


def _read_block(head: Token, rest: Iterator[Line], closer: str) -> tuple[list[Line], list[Line]]:
    """Return the lines up to `closer`: those before an `.else`, and those after it."""
    branches: tuple[list[Line], list[Line]] = ([], [])
    branch, nesting = 0, 0
    for line in rest:
        first = line.tokens[0]
        if nesting == 0 and (first.key == closer or (first.key, head.key) == (".else", ".if")):
            if len(line.tokens) > 1:
                raise InputError(f"{first.text} takes nothing; end the line here", first.place)
            if first.key == closer:
                return branches
            if branch:
                raise InputError("this .if already has an .else; remove one", first.place)
            branch = 1
        else:
            nesting += (first.key == head.key) - (first.key == closer)
            branches[branch].append(line)
    raise InputError(f"{head.text} is never closed; add {closer}", head.place)


def _bracketed(argument: tuple[Token, ...]) -> tuple[Token, ...]:
    if len(argument) == 1:
        return argument
    place = argument[0].place
    return (Token("symbol", "(", place), *argument, Token("symbol", ")", place))


def _find_include(head: Token, tail: tuple[Token, ...]) -> Path:
    if len(tail) != 1 or tail[0].kind != "string":
        raise InputError('write `.include "FILE"`', head.place)
    name, library = tail[0].text[1:-1], bundled("firmware") / "lib"
    for folder in (head.place.file.parent, library):
        if (path := named_path(folder, name, tail[0].place)).is_file():
            return path
    shipped = ", ".join(sorted(path.name for path in library.glob("*.s")))
    raise InputError(
        f"cannot find '{name}'; give its path from this file, or one of {shipped}", tail[0].place
    )
