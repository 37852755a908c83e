"""A fault list that the user has written, as CSV."""

import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from miscsim.base import limits
from miscsim.base.errors import InputError, suggest
from miscsim.base.sheets import Row, read_sheet
from miscsim.faults import (
    MODELS,
    TRANSIENT,
    Faults,
    Integers,
    SiteTable,
    Strikes,
    digital_site,
    expand,
)

_NEEDED, _OPTIONAL = ("model", "site", "cycle"), ("value", "width", "run", "weight", "further")
# What `export` writes beside those, and is no part of a fault.
_EXPORTED = (
    *("id", "instruction", "mode", "line", "address", "latency", "recoveries", "cycles"),
    *("delivered", "latent", "element", "group", "faults"),
)
FURTHER = re.compile(
    r"(?P<model>\w+) (?:x(?P<width>\d+) |(?P<value>[01]) )?(?P<site>\S+) @(?P<cycle>\d+)"
)


@dataclass(frozen=True)
class Listed:
    """The runs of a file, in its order.

    Attributes:
        latest: the last cycle that it names, and the place of a row that does.
    """

    runs: Faults
    latest: tuple[int, str]

    def __len__(self) -> int:
        return len(self.runs)

    @property
    def identity(self) -> list[str | bytes]:
        """All that sets its faults apart from others."""
        return [column.tobytes() for column in self.runs.strikes()]

    def faults(self, numbers: Integers) -> Faults:
        """Return the runs with these numbers."""
        return self.runs[numbers]


def read_list(path: Path, sites: SiteTable) -> Listed:
    """Read a file with a fault in each row. Rows with the same `run` strike together."""
    strikes: list[tuple[int, ...]] = []  # as in `Strikes`, and then the weight
    named: dict[str, tuple[int, dict[int, set[int]]]] = {}  # each run's number and its strikes
    count, latest = 0, (-1, "")
    site_of = functools.cache(functools.partial(digital_site, sites))
    for row in read_sheet(path, _NEEDED, _OPTIONAL, unread=_EXPORTED):
        run, struck = count, dict[int, set[int]]()
        if row.cells["run"]:
            run, struck = named.setdefault(row.cells["run"], (run, struck))
        weight = _weight(row)
        for each in (row, *_further(row)):
            model, cycle = each.cells["model"].lower(), _whole(each, "cycle", 0, 1 << 40)
            value, width = _value_and_width(each, model)
            try:
                site = site_of(each.cells["site"], model, width)
            except InputError as error:
                raise InputError(error.message, row.place) from None
            _add_to_run(each, struck.setdefault(site, set()), cycle if value == TRANSIENT else -1)
            strikes.append((run, site, cycle, value, width, weight))
            latest = max(latest, (cycle + weight - 1, row.place))
        if (count := max(count, run + weight)) > limits.LISTED_RUNS.most:
            remedy = "keep fewer rows, or remove the column `weight`"
            raise InputError(f"by here the list has {count:,} runs; {remedy}", row.place)
    if not strikes:
        raise InputError("the list has no faults; add a row, such as `seu,core.pc[0],5`", path)
    table = np.array(strikes, dtype=np.int64)
    owner, later = expand(np.zeros(len(table), np.int64), table[:, -1])
    runs, found, cycles, values, widths = (column[owner] for column in table.T[:-1])
    runs, cycles = runs + later, cycles + later
    order = np.lexsort((cycles, runs))
    columns = (column[order] for column in (runs, found, cycles, values, widths))
    return Listed(Faults.of_runs(count, Strikes(*columns)), latest)


def _weight(row: Row) -> int:
    """A row with a weight is a run for each of so many cycles."""
    weight = _whole(row, "weight", 1, 1 << 40) if row.cells["weight"] else 1
    if weight > 1 and (row.cells["run"] or row.cells["further"]):
        raise InputError(
            "a run with several faults has no weight; leave that cell empty", row.place
        )
    return weight


def _further(row: Row) -> Iterator[Row]:
    """Yield the run's other faults, as `export` writes them."""
    if row.cells.get("analog_model"):
        raise InputError("a list has no analog faults; remove this row", row.place)
    for text in filter(None, " ".join(row.cells["further"].split()).split(" + ")):
        if not (found := FURTHER.fullmatch(text)):
            raise InputError(f"'{text}' is no fault; write, say, `seu core.pc[0] @5`", row.place)
        yield row._replace(cells=found.groupdict(""))


def _whole(row: Row, column: str, lowest: int, highest: int) -> int:
    text = row.cells[column]
    if text[-4:-3] in (".", ",") and text[-3:].isdigit() and text[:-4].isdigit():
        problem = f"the {column} is '{text:.40}', whose '{text[-4]}' may group thousands"
        raise InputError(f"{problem}; give a whole number, in digits alone", row.place)
    number = row.numbers.read(text, row.place)
    if number % 1 or not lowest <= number <= highest:
        span = f"{lowest} or more" if highest >> 32 else f"{lowest} to {highest}"
        raise InputError(f"the {column} is '{text}'; give a whole number, {span}", row.place)
    return int(number)


def _value_and_width(row: Row, model: str) -> tuple[int, int]:
    if model not in MODELS:
        raise InputError(f"a list has no model '{model}'; {suggest(model, MODELS)}", row.place)
    if bool(row.cells["value"]) != (model == "stuck_at"):
        remedy = "give it 0 or 1" if model == "stuck_at" else "leave that cell empty"
        raise InputError(f"stuck_at, and no other model, has a value; {remedy}", row.place)
    width = _whole(row, "width", 1, 64) if row.cells["width"] else 1 + (model == "mbu")
    if (width > 1) != (model == "mbu"):
        raise InputError("mbu, and no other model, has a width above 1; change one", row.place)
    return _whole(row, "value", 0, 1) if model == "stuck_at" else TRANSIENT, width


def _add_to_run(row: Row, cycles: set[int], cycle: int) -> None:
    """`cycles` are those in which the run strikes the row's site. -1 stands for being stuck."""
    if cycles and (cycle in cycles or -1 in (cycle, *cycles)):
        rule = "a site is struck once in a cycle, and one that is stuck has no other fault"
        problem = f"this run strikes '{row.cells['site']}' already"
        raise InputError(f"{problem}; {rule}, so remove a row", row.place)
    cycles.add(cycle)
