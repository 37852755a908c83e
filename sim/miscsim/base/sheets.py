"""Reading CSV files as spreadsheets save them: any separator, a title, decimal commas."""

import csv
import itertools
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from miscsim.base.errors import InputError, InputWarning
from miscsim.base.files import read_lines

SEPARATORS = "\t;,|"
TITLE_LINES = 100  # that may stand above the header
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_COMMENT = re.compile(r"#(?!N/A$|NV$|[A-Z/0]+[!?]$)")  # and no error of a spreadsheet
_LARGEST = 1e30


class Row(NamedTuple):
    """A row's text in each column, and its `file:line`."""

    cells: dict[str, str]
    place: str
    numbers: "Numbers"

    def amount(self, column: str) -> float:
        """Return the number in a column, which may not be negative."""
        number = self.numbers.read(self.cells[column], self.place)
        if number < 0:
            raise InputError(f"the {column} is {number:g}; give 0 or more", self.place)
        return number


def read_sheet(
    path: Path, needed: Sequence[str], optional: Sequence[str] = (), unread: Sequence[str] = ()
) -> Iterator[Row]:
    """Yield the rows of a file that has these columns, in any order and any letter case.

    Any other column gets a warning, unless it is expected to stay `unread`.
    """
    lines, known = enumerate(read_lines(path), start=1), [*needed, *optional]
    headers = (
        (
            number,
            separator,
            [cell.lower().replace(" ", "_") for cell in split_cells(line, separator)],
        )
        for number, line in itertools.islice(lines, TITLE_LINES)
        for separator in SEPARATORS
    )
    found = next((each for each in headers if set(needed) <= set(each[2])), None)
    if not found:
        raise InputError(f"the header is missing; start with `{','.join(known)}`", path)
    number, separator, header = found
    for name in filter(None, header):
        if name in known and header.count(name) > 1:
            raise InputError(f"there are two columns '{name}'; keep one", f"{path}:{number}")
        if name not in known and name not in unread:
            message = f"the column '{name}' is not read; only {', '.join(known)} are"
            warnings.warn(f"{path}:{number}: {message}", InputWarning, stacklevel=1)
    numbers = Numbers(commas=separator != ",")
    for number, line in lines:
        cells, place = split_cells(line, separator), f"{path}:{number}"
        if not any(cells) or _COMMENT.match(cells[0]):
            continue
        pairs = list(itertools.zip_longest(header, cells, fillvalue=""))
        if any(cell and not name for name, cell in pairs):
            remedy = "quote texts that hold commas, and with decimal commas put ; between cells"
            raise InputError(f"this row has a cell under no heading; {remedy}", place)
        row = dict.fromkeys(optional, "") | dict(pairs)
        if empty := next((name for name in needed if not row[name]), None):
            raise InputError(f"this row has no {empty}; give one", place)
        yield Row(row, place, numbers)
    numbers.require_one_reading()


def split_cells(line: str, separator: str) -> list[str]:
    """Return the cells of a line, without their quotes and outer spaces."""
    if '"' in line:
        row = next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))
    else:
        row = line.split(separator)
    return [cell.strip() for cell in row]


class Numbers:
    """Reads a file's numbers, which must all have the same decimal mark."""

    def __init__(self, commas: bool) -> None:
        self._commas, self._mark = commas, ""
        self._doubt: InputError | None = None
        self._proven = False  # that a comma does not group thousands

    def read(self, cell: str, place: str) -> float:
        """Return the number in a cell."""
        text = cell.replace("\N{MINUS SIGN}", "-")
        plain = text.replace(",", ".") if self._commas else text
        if not _NUMBER.fullmatch(plain) or abs(number := float(plain)) > _LARGEST:
            remedy = "mend or remove the row. Units go in the header"
            raise InputError(f"'{cell}' is not a plain number; {remedy}", place)
        if mark := "," if "," in text else "." if "." in text else "":
            self._mark = self._mark or mark
            if mark != self._mark:
                problem = f"'{cell}' has a '{mark}', and numbers above it a '{self._mark}'"
                raise InputError(f"{problem}; use one decimal mark, and group no digits", place)
        if mark == "," and not self._proven:
            self._proven = not _THOUSANDS.fullmatch(text)
            message = f"the comma in '{cell}' may group thousands; write 1234 or 1.234"
            self._doubt = self._doubt or InputError(message, place)
        return number

    def require_one_reading(self) -> None:
        """After the last number: refuse commas that may all group thousands."""
        if self._doubt and not self._proven:
            raise self._doubt
