"""A fault list that the user has written, as CSV."""

import functools
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from miscsim.base.errors import InputError, InputWarning, suggest
from miscsim.base.sheets import Row, read_sheet
from miscsim.faults import MODELS, TRANSIENT, Faults, Integers, Kind, SiteTable, Strikes

_NEEDED, _OPTIONAL = ("model", "site", "cycle"), ("value", "width", "run")
# What `export` writes beside those. It is no part of a fault, or else `_check_single` refuses it.
_EXPORTED = (
    *("id", "weight", "instruction", "mode", "line", "address", "latency", "recoveries", "cycles"),
    *("delivered", "latent", "element", "group", "faults", "further"),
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
    strikes: list[tuple[int, int, int, int, int]] = []
    named: dict[str, tuple[int, dict[int, set[int]]]] = {}  # each run's number and its strikes
    count, latest, stretches = 0, (-1, ""), 0
    site_of = functools.cache(functools.partial(_site, sites))
    for row in read_sheet(path, _NEEDED, _OPTIONAL, unread=_EXPORTED):
        model, cycle = row.cells["model"].lower(), _whole(row, "cycle", 0, 1 << 40)
        value, width = _value_and_width(row, model)
        try:
            site = site_of(row.cells["site"], model, width)
        except InputError as error:
            raise InputError(error.message, row.place) from None
        run = count
        if row.cells["run"]:
            run, struck = named.setdefault(row.cells["run"], (count, {}))
            _add_to_run(row, struck.setdefault(site, set()), cycle if value == TRANSIENT else -1)
        _check_single(row)
        strikes.append((run, site, cycle, value, width))
        count, latest = max(count, run + 1), max(latest, (cycle, row.place))
        stretches += row.cells.get("weight", "") not in ("", "1")
    if not strikes:
        raise InputError("the list has no faults; add a row, such as `seu,core.pc[0],5`", path)
    if stretches:
        message = (
            f"{stretches:,} rows have a weight, but each is run and counted once, at its cycle"
        )
        warnings.warn(f"{path}: {message}", InputWarning, stacklevel=1)
    table = np.array(strikes, dtype=np.int64)
    table = table[np.lexsort((table[:, 2], table[:, 0]))]
    return Listed(Faults.of_runs(count, Strikes(*table.T)), latest)


def _whole(row: Row, column: str, lowest: int, highest: int) -> int:
    text = row.cells[column]
    if "," in text:  # which would be read as a decimal mark
        raise InputError(f"the {column} is '{text}'; write it without a comma", row.place)
    number = row.numbers.read(text, row.place)
    if number % 1 or not lowest <= number <= highest or text[-4:-3] == ".":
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


def _site(sites: SiteTable, name: str, model: str, width: int) -> int:
    found = sites.find(name)
    if found is None or found[0].kind is Kind.ANALOG:
        remedy = "`miscsim sites --all` lists the names"
        guess = suggest(name, [e.site_name(0) for e in sites.elements], remedy)
        raise InputError(f"'{name}' is no digital site; {guess}")
    element, site, bit = found
    if model != "stuck_at" and (element.kind is Kind.SIGNAL) != (model == "set"):
        remedy = f"use the model {'seu' if model == 'set' else 'set'}"
        raise InputError(f"'{name}' is a {element.kind}, which {model} cannot strike; {remedy}")
    if not set(range(bit, bit + width)) <= set(element.bits):
        raise InputError(f"'{name}' is not the lowest of {width} adjacent bits; name a lower one")
    return site


def _add_to_run(row: Row, cycles: set[int], cycle: int) -> None:
    """`cycles` are those in which the run strikes the row's site. -1 stands for being stuck."""
    if cycles and (cycle in cycles or -1 in (cycle, *cycles)):
        rule = "a site is struck once in a cycle, and one that is stuck has no other fault"
        problem = f"run {row.cells['run']} strikes '{row.cells['site']}' already"
        raise InputError(f"{problem}; {rule}, so remove a row", row.place)
    cycles.add(cycle)


def _check_single(row: Row) -> None:
    if row.cells.get("further") or row.cells.get("analog_model"):
        remedy = "give each digital fault a row, with the same text in a column `run`"
        raise InputError(f"this row stands for more faults than one; {remedy}", row.place)
