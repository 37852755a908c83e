"""Tables of reference rates and stress factors: the presets, and the user's own."""

from pathlib import Path
from typing import NamedTuple

from miscsim.base.errors import InputError, suggest
from miscsim.base.sheets import read_sheet

FIT = 1e-9  # per hour
HOURS_A_YEAR = 8760
PER_HOUR = {"fit": FIT, "per_hour": 1, "per_million_hours": 1e-6, "per_year": 1 / HOURS_A_YEAR}
FACTORS = ("factor", "default_factor")
_UNITS = (*PER_HOUR, "per_cycle", *FACTORS)
PRESETS = {path.stem: path for path in sorted(Path(__file__).with_name("presets").glob("*.csv"))}


class Entry(NamedTuple):
    """A row of a table. A `default_factor` applies to each rate of its table."""

    value: float
    unit: str
    source: str


def read_table(path: Path) -> dict[str, Entry]:
    """Return the rows of a CSV file with the columns name, value, unit and perhaps source."""
    entries: dict[str, Entry] = {}
    for row in read_sheet(path, ("name", "value", "unit"), ("source",)):
        name, unit = row.cells["name"], row.cells["unit"].lower().replace(" ", "_")
        if unit not in _UNITS:
            raise InputError(f"unknown unit '{unit}'; {suggest(unit, _UNITS)}", row.place)
        if name in entries:
            raise InputError(f"'{name}' is listed twice; keep one row", row.place)
        entries[name] = Entry(row.amount("value"), unit, row.cells["source"] or row.place)
    return entries
