"""The preprocessor (IEEE 1800-2017, clause 22). With one, every tool reads the same text."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from miscsim.base import limits
from miscsim.base.errors import InputError, suggest
from miscsim.engines.netlist._files import Address, Files
from miscsim.engines.netlist._tokens import (
    CONTINUED,
    IDENTIFIER,
    Token,
    find,
    phrase,
    spell,
    tokenize,
)

_CONDITIONS = ("`ifdef", "`ifndef", "`elsif", "`else", "`endif")
_KEPT = ("`default_nettype", "`resetall")
_IGNORED_LINES = ("`timescale", "`line", "`pragma", "`begin_keywords", "`default_decay_time")
_IGNORED = re.compile(
    r"`((end)?celldefine|end_keywords|delay_mode_\w+|(no)?suppress_faults|(en|dis)able_portfaults"
    r"|nounconnected_drive|(end)?protect)"
)
_LONG_TOKEN = 16  # characters, each so many of which count as one more: pasting can double a token


class _Macro(NamedTuple):
    formals: dict[str, list[Token] | None] | None  # each with its default
    body: list[Token]


def expand(files: Files, defines: Mapping[str, str]) -> list[Token]:
    """Return all sources as one unit, in which `SYNTHESIS` is defined."""
    expander = _Expander(files)
    for name, text in {"SYNTHESIS": "1", **defines}.items():
        if not IDENTIFIER.fullmatch(name) or "\n" in text:
            raise InputError(
                f"cannot define the macro {name!r}; give it a name of letters, digits and _, "
                "and one line of text"
            )
        expander.macros[name] = _Macro(None, tokenize(text, f"the macro {name}"))
    return [token for address in files.sources for token in expander.file(address, 0)]


class _Expander:
    def __init__(self, files: Files) -> None:
        self._files = files
        self.macros: dict[str, _Macro] = {}
        self._tokenized: dict[str, list[Token]] = {}
        self._includes = self._tokens_read = self._tokens_made = 0

    def file(self, address: Address, depth: int) -> list[Token]:
        name, text = self._files.read(address)
        if name not in self._tokenized:
            self._tokenized[name] = tokenize(text, name)
        self._tokens_read += len(self._tokenized[name])
        limits.VERILOG_TOKENS.check(self._tokens_read, "include each file once", name)
        return self._expand(self._tokenized[name], address, depth)

    def _expand(self, tokens: list[Token], file: Address, depth: int) -> list[Token]:
        tokens = [*tokens, *[Token("\n", tokens[-1].place)] * 2] if tokens else []
        result: list[Token] = []
        branches: list[tuple[str, Token]] = []  # each is "taken", "awaited" or "over"
        position = 0
        while position < len(tokens):
            token = tokens[position]
            text, position = token.text, position + 1
            if text in _CONDITIONS:
                position += self._branch(token, tokens[position], branches)
            elif text == "`define":
                end = _line_end(tokens, position)
                if not branches or branches[-1][0] == "taken":
                    self._define(tokens[position : end + 1])
                position = end
            elif text in ("\n", CONTINUED) or (branches and branches[-1][0] != "taken"):
                pass
            elif text[0] != "`" or text in _KEPT:
                result.append(token)
            elif depth >= limits.EXPANSION_DEPTH.most:
                remedy = f"if {text} leads back to itself, break the circle"
                raise InputError(limits.EXPANSION_DEPTH.problem(remedy), token.place)
            elif text in _IGNORED_LINES:
                position = _line_end(tokens, position)
            elif text == "`undef":
                self.macros.pop(tokens[position].text, None)
                position += 1
            elif text == "`include":
                named, position = tokens[position : position + 1], position + 1
                if named[0].text[0] == "`":
                    body, position = self._call(tokens, position)
                    named = self._expand(body, file, depth + 1)
                if len(named) != 1 or not re.fullmatch('".+"', named[0].text):
                    raise InputError("give `include a file's name in quotes", token.place)
                self._includes += 1
                limits.INCLUDES.check(self._includes, "include each file once", token.place)
                address = self._files.included(named[0].text[1:-1], file, token.place)
                result += self.file(address, depth + 1)
            elif text == '`"':
                end = find(tokens, position, ['`"'])
                inside = self._expand(tokens[position:end], file, depth + 1)
                result.append(token._replace(text=f'"{spell(inside)}"'))
                position = end + 1
            elif not _IGNORED.fullmatch(text):
                body, position = self._call(tokens, position)
                result += self._expand(body, file, depth + 1)
        if branches:
            raise InputError("this condition never ends; add `endif", branches[-1][1].place)
        return result

    def _branch(self, token: Token, name: Token, branches: list[tuple[str, Token]]) -> int:
        """Follow a conditional directive, and return how many tokens it takes."""
        named = token.text not in ("`else", "`endif")
        if named and not IDENTIFIER.fullmatch(name.text):
            raise InputError(f"give {token.text} the name of a macro", token.place)
        holds = not named or (name.text in self.macros) != (token.text == "`ifndef")
        if token.text.startswith("`if"):
            state = "awaited" if not branches or branches[-1][0] == "taken" else "over"
        elif branches:
            state = "awaited" if branches.pop()[0] == "awaited" else "over"
        else:
            raise InputError(f"this {token.text} has no `ifdef; remove it", token.place)
        if token.text != "`endif":
            branches.append(("taken" if holds and state == "awaited" else state, token))
        return int(named)

    def _define(self, line: list[Token]) -> None:
        name, *rest = line
        if not IDENTIFIER.fullmatch(name.text):
            raise InputError("give `define the name of a macro", name.place)
        formals, start = None, 0
        if rest[0].text == "(" and not rest[0].spaced:
            lists, start = _arguments(rest, 0)
            formals = {each[0].text: each[2:] if each[1:] else None for each in lists if each}
        body = [t._replace(text="\n") if t.text == CONTINUED else t for t in rest[start:-1]]
        self.macros[name.text] = _Macro(formals, body)

    def _call(self, tokens: list[Token], position: int) -> tuple[list[Token], int]:
        """Return what the macro before `position` stands for, and where its arguments end."""
        text, place, spaced = tokens[position - 1]
        if text in ("`__FILE__", "`__LINE__"):
            line = place.rpartition(":")[2]
            return phrase(line if text == "`__LINE__" else '"source"', place), position
        if text[1:] not in self.macros:
            remedy = suggest(text[1:], self.macros, "add it to `defines`, or list its file earlier")
            raise InputError(f"the macro {text} is not defined; {remedy}", place)
        formals, body = self.macros[text[1:]]
        values: dict[str, list[Token]] = {}
        if formals is not None:
            while position < len(tokens) - 1 and tokens[position].text == "\n":
                position += 1
            wrong = InputError(f"give {text} its arguments: ({', '.join(formals)})", place)
            if tokens[position].text != "(":
                raise wrong
            given, position = _arguments(tokens, position)
            if len(given) > max(len(formals), 1) or None in [*formals.values()][len(given) :]:
                raise wrong
            for index, (formal, default) in enumerate(formals.items()):
                values[formal] = (index < len(given) and given[index]) or default or []
        result: list[Token] = []
        pasting = False
        for token in body:
            self._count(values.get(token.text) or [token], place)
            if token.text == "``":
                pasting = bool(result) and not token.spaced
                continue
            for index, each in enumerate(values.get(token.text, [token])):
                gap = each.spaced if index else token.spaced
                if pasting and result and not gap and not {each.text, result[-1].text} & {'`"'}:
                    last = result.pop()
                    self._count([last], place)
                    pasted = phrase(last.text + each.text, place)
                    result += [t._replace(spaced=last.spaced) for t in pasted[:1]] + pasted[1:]
                else:
                    result.append(Token(each.text, place, gap))
                pasting = False
        result[:1] = [token._replace(spaced=spaced) for token in result[:1]]
        return result, position

    def _count(self, made: list[Token], place: str) -> None:
        for token in made:
            self._tokens_made += 1 + len(token.text) // _LONG_TOKEN
        limits.MACRO_TOKENS.check(self._tokens_made, "look for a macro that calls itself", place)


def _line_end(tokens: list[Token], start: int) -> int:
    return next(n for n in range(start, len(tokens)) if tokens[n].text == "\n")


def _arguments(tokens: list[Token], opening: int) -> tuple[list[list[Token]], int]:
    """Return the parts of a list in brackets, and the position after it."""
    parts, position = [], opening
    while position == opening or tokens[position].text == ",":
        start, position = position + 1, find(tokens, position + 1, [","])
        parts.append([t for t in tokens[start:position] if t.text not in ("\n", CONTINUED)])
    return parts, position + 1
