"""Verilog as a list of tokens, each of which knows the file and line that it came from."""

import re
from collections.abc import Container, Iterable, Sequence
from typing import NamedTuple

from miscsim.base import limits
from miscsim.base.errors import InputError

IDENTIFIER = re.compile(r"[A-Za-z_][A-Za-z0-9_$]*")
FULL_CASE = "(*full_case*)"  # the one token that is left of comments and attributes
CONTINUED = "\\\n"
_TOKEN = re.compile(
    r"""(?P<skipped> (?://|/\*)[ \t]*{pragma}_off .*?
                     (?: //[ \t]*{pragma}_on [^\n]* | /\*\s*{pragma}_on (?: .*?\*/ | .* ) ) )
      | (?P<left_off> (?://|/\*)[ \t]*{pragma}_off )
      | (?P<remark> //(?:[^\n\\]|\\(?!\n))* | /\*.*?\*/
                  | \(\*(?!\s*\))(?:"(?:[^"\\\n]|\\.)*"|[^"])*?\*\) )
      | (?P<attribute> \(\*(?!\s*\)) ) | (?P<comment> /\* )
      | (?P<space> [^\S\n]+ )
      | \\[ \t]*\n | `\\`" | `` | `" | `?[A-Za-z_$][A-Za-z0-9_$]* | \\\S+ | "(?:[^"\\\n]|\\.)*"
      | '[sS]?[bodhBODH][ \t]*[0-9a-fA-FxzXZ?_]+ | '[01xzXZ] | \d[\d_]*(?:\.\d+)?
      | [=!]=[=?]? | <<<?=? | >>>?=? | [-+*/%&|^<>]= | \+\+ | -- | :: | \#\# | .
    """.replace("{pragma}", "(?:synopsys|synthesis|pragma)[ \\t]+(?:translate|synthesis)"),
    re.VERBOSE | re.DOTALL,
)
_UNENDED = {
    "left_off": "this part is never switched on again; end it with a comment with translate_on",
    "attribute": "this attribute never ends; close it with *)",
    "comment": "this comment never ends; close it with */",
}
_OPENING, _CLOSING = ("(", "[", "{"), (")", "]", "}")


class Token(NamedTuple):
    """`place` is `file:line`; `spaced` tells whether white space comes before it."""

    text: str
    place: str
    spaced: bool = True


def tokenize(text: str, file: str) -> list[Token]:
    """Split a file. Line ends are tokens; comments, attributes and `translate_off` parts go."""
    tokens, line, place, spaced = [], 1, f"{file}:1", True
    for found in _TOKEN.finditer(text):
        word, kind = found[0], found.lastgroup
        if kind in _UNENDED:
            raise InputError(_UNENDED[kind], place)
        if kind is None:
            continued = word[0] == "\\" and word[-1] == "\n"
            tokens.append(Token(CONTINUED if continued else word, place, spaced))
        elif kind == "remark" and re.match(r"(\(\*|..\s*syn\w+\s).*\bfull_case\b", word, re.S):
            tokens.append(Token(FULL_CASE, place))
        spaced = kind is not None or word[-1] == "\n"
        if "\n" in word:
            line += word.count("\n")
            place = f"{file}:{line}"
            limits.VERILOG_TOKENS.check(len(tokens), "leave out what the top does not use", place)
    return tokens


def phrase(text: str, place: str) -> list[Token]:
    """Return the tokens of some text, as if it stood at `place`."""
    try:
        return [token._replace(place=place) for token in tokenize(text, "")]
    except InputError as error:
        raise InputError(error.message, place) from None


def is_name(text: str) -> bool:
    """Tell whether a token is an identifier, plain or escaped, or a keyword."""
    return text[0].isalpha() or text[0] in "_\\"


def find(tokens: Sequence[Token], start: int, ends: Container[str]) -> int:
    """Return the position of the first of `ends` outside brackets, or of a bracket too many."""
    depth = 0
    for position in range(start, len(tokens)):
        text = tokens[position].text
        if depth == 0 and (text in ends or text in _CLOSING):
            return position
        depth += (text in _OPENING) - (text in _CLOSING)
    place = tokens[min(start, len(tokens) - 1)].place
    raise InputError("syntax error: what starts here never ends; close it", place)


def after_brackets(tokens: Sequence[Token], opening: int) -> int:
    """Return the position after the bracket that closes the one at `opening`."""
    return find(tokens, opening + 1, ()) + 1


def spell(tokens: Iterable[Token]) -> str:
    """Return tokens as one line of text."""
    return "".join(f"{' ' * t.spaced}{t.text}{' ' * (t.text[0] == chr(92))}" for t in tokens)
