"""A user's recording of the field: read from CSV once, then kept on disk and read by the piece."""

import bisect
import hashlib
import itertools
import math
import os
import re
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import numpy.typing as npt

from miscsim.base.errors import InputError
from miscsim.base.sheets import Sheet
from miscsim.base.text import read_lines

Reals = npt.NDArray[np.float64]

_SECONDS = {"s": 1, "sec": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_MILLITESLA = {"t": 1e3, "mt": 1, "ut": 1e-3, "nt": 1e-6, "g": 0.1, "gauss": 0.1, "mg": 1e-4}
_KINDS = (_SECONDS, _MILLITESLA)
# A unit fills a bracket, or else is the last word; but not after a lone prefix, as in "B m T".
_UNIT = re.compile(r".*[(\[] *([a-z]+) *[)\]]|(?!.*(?<![a-z])[munk][\s_/]+[a-z]+$).*[\s_/]([a-z]+)")
_HEADER = "time_s,field_mT"
_ENDING = 40  # characters of a heading, in which its unit lies
_EPOCH_S = 1e8
_ROW_BYTES = 16
_PIECE = 4096  # rows


class Recording:
    """Samples of the field, with straight lines between them and level ends.

    Attributes:
        first_s, last_s: the times of its ends.
        digest: a hash of its numbers.
    """

    def __init__(self, path: Path) -> None:
        rows = _samples(path)
        self._keep(iter(lambda: np.array(list(itertools.islice(rows, _PIECE))).tobytes(), b""))
        if not self._rows:
            raise InputError("the recording is empty; add rows of a time and a field", path)
        self.first_s, self.last_s = self._time(0), self._time(self._rows - 1)

    def _keep(self, pieces: Iterable[bytes]) -> None:
        handle, name = tempfile.mkstemp(prefix="miscsim-recording-")
        self._store, total = Path(name), hashlib.sha256()
        weakref.finalize(self, self._store.unlink, missing_ok=True)  # a pickled copy has none
        with os.fdopen(handle, "wb") as store:
            for piece in pieces:
                store.write(piece)
                total.update(piece)
        self._rows, self.digest = self._store.stat().st_size // _ROW_BYTES, total.hexdigest()

    def portable(self) -> tuple[object, ...]:
        """Pickle it for another machine. A plain pickle only names the file with the samples."""
        return self._arrived, (self._store.read_bytes(), self.first_s, self.last_s)

    @classmethod
    def _arrived(cls, samples: bytes, first_s: float, last_s: float) -> "Recording":
        recording = cls.__new__(cls)
        recording._keep([samples])
        recording.first_s, recording.last_s = first_s, last_s
        return recording

    def field_mT(self, origin_s: float, times_s: Reals) -> Reals:
        """Return the field at rising times, which count from `origin_s`."""
        first, last = (
            bisect.bisect(range(self._rows), time, key=lambda row: self._time(row) - origin_s)
            for time in times_s[[0, -1]]
        )
        rows = self._read(max(first - 1, 0), last + 1)
        return np.interp(times_s, rows[:, 0] - origin_s, rows[:, 1])

    def _time(self, row: int) -> float:
        return float(self._read(row, row + 1)[0, 0])

    def _read(self, start: int, stop: int) -> Reals:
        with self._store.open("rb", buffering=0) as store:
            store.seek(start * _ROW_BYTES)
            return np.frombuffer(store.read((stop - start) * _ROW_BYTES)).reshape(-1, 2)


def _samples(path: Path) -> Iterator[tuple[float, float]]:
    """Yield seconds and millitesla."""
    sheet = _sheet(path)
    (time_column, seconds), (field_column, millitesla) = (
        _column(sheet.header, units, what, sheet.place)
        for units, what in ((_SECONDS, "time"), (_MILLITESLA, "field"))
    )
    earlier, numbers = -math.inf, sheet.numerals([time_column, field_column])
    for cells, place in sheet.rows(unnamed=True):
        time = numbers.read(cells[time_column], place) * seconds
        if time == earlier and abs(time) > _EPOCH_S:
            remedy = "give each time once, and count from the recording's start"
            raise InputError(f"so large a time cannot be told from the one above; {remedy}", place)
        if time <= earlier:
            raise InputError(
                f"the time {cells[time_column]} is not after that of the row above; "
                "sort the rows by time, and give each time once",
                place,
            )
        yield time, numbers.read(cells[field_column], place) * millitesla
        earlier = time


def _sheet(path: Path) -> Sheet:
    """Find the line with a unit of time and one of field, or else one with either."""

    def kinds(cells: list[str]) -> int:
        return sum(not units.keys().isdisjoint(map(_unit, cells)) for units in _KINDS)

    sheet = Sheet.find(path, lambda cells: kinds(cells) == len(_KINDS))
    if sheet := sheet or Sheet.find(path, lambda cells: len(cells) > 1 and kinds(cells) > 0):
        return sheet
    empty = not any(map(str.strip, read_lines(path)))
    problem = "the recording is empty" if empty else "no header names the units"
    raise InputError(f"{problem}; start with a line such as `{_HEADER}`", path)


def _column(header: list[str], units: dict[str, float], what: str, place: str) -> tuple[int, float]:
    found = [index for index, cell in enumerate(header) if _unit(cell) in units]
    if len(found) > 1:  # a small g beside another field is an acceleration
        found = [i for i in found if not header[i].rstrip(" )]").endswith("g")] or found
    if len(found) > 1:
        names = " and ".join(f"'{header[index]}'" for index in found)
        raise InputError(f"{names} could each be the {what}; keep one", place)
    if not found:
        known = "s, ms, us or ns" if what == "time" else "T, mT, uT, nT, G or mG"
        raise InputError(
            f"none of {', '.join(map(repr, header))} has a unit of {what}; "
            f"end its name with {known}, as in `{_HEADER}`",
            place,
        )
    return found[0], units[_unit(header[found[0]])]


def _unit(name: str) -> str:
    match = _UNIT.fullmatch(name[-_ENDING:].casefold().replace("\N{GREEK SMALL LETTER MU}", "u"))
    return match[1] or match[2] if match else ""
