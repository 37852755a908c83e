"""Numbers as a spreadsheet writes them in any country, with either mark and grouped digits."""

import re
import warnings
from collections.abc import Callable, Iterable
from typing import NamedTuple

from miscsim.base.errors import InputError, InputWarning

_PLAIN = re.compile(r"[+-]?(?:\d+(?:([.,])\d*)?|([.,])\d+)(?:e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ '.,])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?", re.ASCII)
_DOUBTFUL = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_TYPESET = str.maketrans(
    "\N{MINUS SIGN}\N{RIGHT SINGLE QUOTATION MARK}" + "".join(map(chr, range(0xFF0B, 0xFF1A))),
    "-'+,-./0123456789",  # the latter from their full-width forms
)
_LARGEST = 1e30


class _Marks(NamedTuple):
    """What a number has before its decimals and between its thousands, if anything."""

    decimal: str
    group: str


class Numerals:
    """Reads a file's numbers, which must all have the same decimal mark.

    The mark in `1.234` or `1,234` has the role that the file's other numbers show it to have.

    Args:
        cells: goes through all of the file's numbers, should one be in doubt.
        between_commas: the cells are, which speaks for decimal points.
    """

    def __init__(self, cells: Callable[[], Iterable[str]], between_commas: bool) -> None:
        self._cells, self._between_commas = cells, between_commas
        self._decimal = ""
        self._settled: dict[str, _Marks] = {}

    def read(self, cell: str, place: str) -> float:
        """Return the number in a cell."""
        text = cell if cell.isascii() else cell.translate(_TYPESET)
        marks = self._settle(text, place) if _DOUBTFUL.fullmatch(text) else _marks(text)
        if marks:
            bare = text.replace(marks.group, "") if marks.group else text
            number = float(bare.replace(",", "."))
        if not marks or abs(number) > _LARGEST:
            remedy = "mend or remove the row. Units go in the header"
            raise InputError(f"'{cell:.40}' is not a plain number; {remedy}", place)
        self._decimal = self._decimal or marks.decimal
        if marks.decimal not in ("", self._decimal):
            problem = (
                f"'{cell:.40}' has a '{marks.decimal}', and numbers above it a '{self._decimal}'"
            )
            raise InputError(f"{problem}; use one decimal mark, and group no digits", place)
        return number

    def _settle(self, text: str, place: str) -> _Marks:
        mark = text[-4]
        if mark not in self._settled:
            self._settled[mark] = self._role(mark) or self._guess(text, place)
        return self._settled[mark]

    def _role(self, mark: str) -> _Marks | None:
        texts = (cell.translate(_TYPESET) for cell in self._cells())
        for marks in (_marks(text) for text in texts if not _DOUBTFUL.fullmatch(text)):
            if marks and mark in marks:
                return _Marks(mark, "") if mark == marks.decimal else _Marks("", mark)
        return None

    def _guess(self, text: str, place: str) -> _Marks:
        mark = text[-4]
        whole, remedy = text.replace(mark, ""), f"write {text}0 if it is a decimal mark"
        doubt = f"the {'point' if mark == '.' else 'comma'} in '{text}' may group thousands"
        if self._decimal in ("", mark):  # else the two marks are the better message
            if mark == "," or not self._between_commas:
                raise InputError(f"{doubt}; {remedy}, or else {whole}", place)
            message = f"{place}: {doubt}, but is read as a decimal; write {text}0, or else {whole}"
            warnings.warn(message, InputWarning, stacklevel=1)
        return _Marks(mark, "")


def is_number(text: str) -> bool:
    """Tell whether a text is a number, with no grouped digits."""
    return bool(_PLAIN.fullmatch(text))


def _marks(text: str) -> _Marks | None:
    if found := _PLAIN.fullmatch(text):
        return _Marks(found[1] or found[2] or "", "")
    found = _GROUPED.fullmatch(text)
    return _Marks(found[2] or "", found[1]) if found else None
