"""The notation of Verilog's `$readmemh` and `$readmemb`."""

import re
from collections.abc import Iterator

from miscsim.base.errors import InputError

_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|(?P<unclosed>\Z))", re.DOTALL)


def entries(text: str, name: object) -> Iterator[tuple[str, int]]:
    """Yield each word or `@ADDRESS` of the file of this name, with its line."""

    def blank(comment: re.Match[str]) -> str:
        if comment.lastgroup:
            line = text.count("\n", 0, comment.start()) + 1
            raise InputError("this comment never ends; close it with */", f"{name}:{line}")
        return " " + "\n" * comment[0].count("\n")

    for number, line in enumerate(_COMMENT.sub(blank, text).split("\n"), start=1):
        for entry in line.split():
            yield entry, number
