"""CSV files as spreadsheets save and open them: any separator, a title, decimal commas."""

import contextlib
import csv
import itertools
import re
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

from miscsim.base import limits
from miscsim.base.errors import InputError, InputWarning
from miscsim.base.numerals import Numerals, is_number
from miscsim.base.text import read_lines

_Cell = TypeVar("_Cell")
_Lines = Iterator[tuple[int, str]]

_SEPARATORS = ",\t;|"
# A spreadsheet's #N/A, #REF! or ### is a cell. To skip its row would lose a value.
_COMMENT = re.compile(rf'[ "]*(//|#(?!N/A|NV\b|[A-Z/0]+[!?]|#+"?[{_SEPARATORS}]))')
_NUMBERED = re.compile(r'[ "]*#\d')
_VALUE = re.compile(r"[-+.,]?\d|'")
_TOTAL = re.compile(r"((grand |sub)?totals?|sum):?", re.IGNORECASE)
_FORMULA = re.compile(r"'*[-+=@\t\r]")


class Sheet:
    """A file whose header has been found.

    Attributes:
        header: its cells, without empty ones at the end.
        place: the `file:line` of the header.
        last_empty: that of the last empty row that was skipped so far.
    """

    def __init__(self, path: Path, line: int, separator: str, header: list[str]) -> None:
        self._path, self._line, self._separator = path, line, separator
        self.header, self.place = header, f"{path}:{line}"
        self.last_empty: str | None = None

    @classmethod
    def find(cls, path: Path, is_header: Callable[[list[str]], bool]) -> "Sheet | None":
        """Look for the header below any title, or else in a comment, where numpy puts it."""
        found = commented = None
        with contextlib.closing(read_lines(path)) as lines:
            for number, line in enumerate(itertools.islice(lines, limits.TITLE_LINES.most + 1), 1):
                if _COMMENT.match(line):
                    commented = cls._at(path, number, line.lstrip("#/ "), is_header) or commented
                elif line.strip(f' \n"{_SEPARATORS}'):
                    sheet = cls._at(path, number, line, is_header)
                    # A title can look like a header, but then the real one follows it.
                    if found and (not sheet or any(map(_VALUE.match, sheet.header))):
                        break
                    found = sheet
        return found or commented

    @classmethod
    def _at(
        cls, path: Path, number: int, line: str, is_header: Callable[[list[str]], bool]
    ) -> "Sheet | None":
        for separator in sorted(_SEPARATORS, key=line.count, reverse=True):
            cells = _split(line, separator)
            while cells and not cells[-1]:
                cells.pop()
            if is_header(cells):
                return cls(path, number, separator, cells)
        return None

    def rows(self, unnamed: bool = False) -> Iterator[tuple[list[str], str]]:
        """Yield the cells of each row, one for each heading, and its place.

        With `unnamed`, a column before the last heading needs no heading of its own.
        """
        width = len(self.header)
        gaps = [] if unnamed else [n for n, name in enumerate(self.header) if not name]
        for cells, place in self._records():
            cells += [""] * (width - len(cells))
            if any(cells[width:]) or (gaps and any(cells[n] for n in gaps)):
                remedy = "quote texts that hold commas, and with decimal commas put ; between cells"
                raise InputError(f"this row has a cell under no heading; {remedy}", place)
            yield cells[:width], place

    def numerals(self, columns: Collection[int]) -> Numerals:
        """Return a reader for the numbers in these columns."""

        def cells() -> Iterator[str]:
            return (row[n] for row, _ in self._records(False) for n in columns if n < len(row))

        return Numerals(cells, self._separator == ",")

    def _records(self, warns: bool = True) -> Iterator[tuple[list[str], str]]:
        separator, name = self._separator, str(self._path)
        lines = itertools.islice(enumerate(read_lines(self._path), 1), self._line, None)
        for number, line in lines:
            place = f"{name}:{number}"
            if not _COMMENT.match(line):
                whole = _completed(line, lines, separator, place) if '"' in line else line
                if any(cells := _split(whole, separator)):
                    yield cells, place
                else:
                    self.last_empty = place
            elif warns and _NUMBERED.match(line) and separator in line:
                remedy = "remove the # if it is a row, or else put a space after it"
                warnings.warn(f"{place}: this is taken as a comment; {remedy}", InputWarning, 1)
                warns = False


class Row(NamedTuple):
    """A row's text in each column, and its `file:line`."""

    cells: dict[str, str]
    place: str
    numbers: Numerals

    def amount(self, column: str) -> float:
        """Return the number in a column, which may not be negative."""
        number = self.numbers.read(self.cells[column], self.place)
        if number < 0:
            raise InputError(f"the {column} is {number:g}; give 0 or more", self.place)
        return number


def read_sheet(
    path: Path,
    needed: Sequence[str],
    optional: Sequence[str] = (),
    unread: Sequence[str] = (),
    instead: Mapping[str, str] | None = None,
) -> Iterator[Row]:
    """Yield the rows of a file that has these columns, in any order and any letter case.

    Any other column gets a warning, unless it is expected to stay `unread`. A needed column may be
    missing if the one that `instead` names for it is there.
    """

    def required(header: Collection[str]) -> list[str]:
        return [name if name in header else (instead or {}).get(name, name) for name in needed]

    def is_header(cells: list[str]) -> bool:
        header = set(map(_heading, cells))
        return header.issuperset(required(header))

    if not (sheet := Sheet.find(path, is_header)):
        example = ",".join([*needed, *optional])
        raise InputError(f"the header is missing, or lacks a column; start with `{example}`", path)
    header = [_heading(cell) for cell in sheet.header]
    filled = required(header)
    known = [*filled, *optional]
    for name in dict.fromkeys(filter(None, header)):
        if name in known and header.count(name) > 1:
            raise InputError(f"there are two columns '{name}'; keep one", sheet.place)
        if name not in known and name not in unread:
            message = f"the column '{name}' is not read; only {', '.join(known)} are"
            warnings.warn(f"{sheet.place}: {message}", InputWarning, stacklevel=1)
    numbers = sheet.numerals([n for n, name in enumerate(header) if name in known])
    for cells, place in sheet.rows():
        if header[0] not in known and _TOTAL.fullmatch(cells[0]):
            raise InputError("this row may be a total of the others; remove or rename it", place)
        row = dict.fromkeys(optional, "") | dict(zip(header, map(_unguarded, cells), strict=True))
        if empty := next((name for name in filled if not row[name]), None):
            raise InputError(f"this row has no {empty}; give one", place)
        yield Row(row, place, numbers)


def guarded(cell: _Cell) -> _Cell | str:
    """Return a cell to write, with a ' before a text that a spreadsheet would run."""
    is_formula = isinstance(cell, str) and _FORMULA.match(cell) and not is_number(cell)
    return f"'{cell}" if is_formula else cell


def _unguarded(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell


def _heading(cell: str) -> str:
    return "_".join(cell.lower().replace("-", " ").split())


def _split(text: str, separator: str) -> list[str]:
    """Return the cells of a row, without their quotes and outer spaces."""
    if '"' not in text:
        return [cell.strip() for cell in text.split(separator)]
    return [cell.strip() for cell in next(_reader(iter([text]), separator))]


def _completed(line: str, rest: _Lines, separator: str, place: str) -> str:
    """Return a line, with those that follow if a quoted cell goes on in them."""
    taken = [line]

    def lines() -> Iterator[str]:
        yield line
        length = len(line)
        for _, more in rest:
            limits.LINE_CHARACTERS.check(length := length + len(more), "close its quote", place)
            taken.append(more)
            yield more
        raise csv.Error

    try:
        cells = next(_reader(lines(), separator))
        if taken[1:]:  # two stray quotes, or two ditto marks, would hide the rows between them
            next(_reader(iter(taken), separator, strict=True))
            if any(cell.lstrip(" ").startswith("\n") for cell in cells):
                raise csv.Error
    except csv.Error:
        raise InputError(
            'a cell here opens a quote; close it with ", or remove it', place
        ) from None
    return "".join(taken)


def _reader(lines: Iterator[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_CHARACTERS.most))
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
