"""Finds the comments that state a routine's effect, such as `; order ( p -- q )`."""

import re
from typing import NamedTuple

from miscsim.base.text import read_text
from miscsim.isa._program import Program

_START, _EFFECT = r"(?:;|//|--|/\*)\s*", r"\((?=[^()]*\))(?P<before>[^()]*?)--(?P<after>[^()]*)\)"
_FORMS = (
    re.compile(rf"\s*{_START}(?P<name>\w+)\s*{_EFFECT}"),
    re.compile(rf"\s*(?P<name>\w+):\s*{_START}(?:(?P=name)\s*)?{_EFFECT}", re.IGNORECASE),
)
# A word that is no plain item makes the comment prose or a choice, whose items cannot be counted.
_ITEM = re.compile(r"[\w\[]([\w\[\]'+*/-]*[\w\]'])?")
_PROSE = re.compile(r"an|and|as|at|by|for|if|in|is|none|nothing|of|on|or|the|to|until|void|with")


class StackComment(NamedTuple):
    """How many items a routine says that it takes and leaves, and where it says so."""

    takes: int
    leaves: int
    place: str


def stack_comments(program: Program) -> dict[int, StackComment]:
    """Return the comment of each address that has exactly one, with items that can be counted."""
    found: dict[int, list[StackComment | None]] = {}
    for file in dict.fromkeys(statement.file for statement in program.statements):
        for number, text in enumerate(read_text(file).split("\n"), 1):
            match = _FORMS[0].match(text) or _FORMS[1].match(text)
            if not match:
                continue
            address = program.symbols.get(match["name"].lower(), -1)
            first = program.source(address)
            if first and address in program.labels and first.file == file:
                before, after = match["before"].split(), match["after"].split()
                plain = all(_ITEM.fullmatch(w) and not _PROSE.fullmatch(w) for w in before + after)
                comment = StackComment(len(before), len(after), f"{file}:{number}")
                found.setdefault(address, []).append(comment if plain else None)
    return {address: only for address, (only, *others) in found.items() if only and not others}
