"""Which sites each `[[faults]]` table strikes."""

import warnings
from typing import NamedTuple

import numpy as np

from miscsim.base.errors import InputWarning, suggest
from miscsim.base.settings import Settings
from miscsim.campaign._file import FaultTable
from miscsim.faults import TRANSIENT, Integers, SiteTable, suitable_sites

_NEEDS = {
    "seu": "stored bits; for combinational signals use the model set",
    "mbu": "`width` adjacent bits of one register or word; lower it, or select wider registers",
    "set": "combinational signals; for stored bits use the model seu",
}


class Selection(NamedTuple):
    """A table with its sites, which rise."""

    table: FaultTable
    sites: Integers

    @property
    def width(self) -> int:
        """The number of bits that one fault strikes."""
        return self.table.width if self.table.model == "mbu" else 1

    @property
    def values(self) -> tuple[int, ...]:
        """What a fault does to its bit, as in `Faults.value`."""
        if self.table.model != "stuck_at":
            return (TRANSIENT,)
        return (0, 1) if self.table.value is None else (self.table.value,)


def select(settings: Settings, tables: list[FaultTable], sites: SiteTable) -> list[Selection]:
    """Match the patterns. A site that two tables of a model select stays in the first.

    Its rate would otherwise count twice.
    """
    selections: list[Selection] = []
    for index, table in enumerate(tables):
        key, selection = ("faults", index, "sites"), _match(settings, index, table, sites)
        for number, earlier in enumerate(selections):
            shared = np.isin(selection.sites, earlier.sites)
            alike = (earlier.table.model, earlier.width) == (table.model, selection.width)
            if not (alike and shared.any() and set(earlier.values) & set(selection.values)):
                continue
            name = sites.names(selection.sites[shared][:1])[0]
            overlap = f"faults[{number}] already strikes {shared.sum():,} of these, as '{name}'"
            if shared.all() or set(selection.values) - set(earlier.values):
                remedy = "a fault's rate must count once, so put them in separate campaigns"
                raise settings.error(key, f"{overlap}; {remedy}")
            remark = settings.remark(key, f"{overlap}; they are left out here")
            warnings.warn(remark, InputWarning, stacklevel=1)
            selection = Selection(table, selection.sites[~shared])
        selections.append(selection)
    return selections


def _match(settings: Settings, index: int, table: FaultTable, sites: SiteTable) -> Selection:
    key, found = ("faults", index, "sites"), []
    width = table.width if table.model == "mbu" else 1
    for pattern in table.sites:
        matches = sites.match(pattern)
        if not len(matches):
            names = [e.name if e.size == 1 else f"{e.name}[*]" for e in sites.elements]
            listing = f"`miscsim sites --all {settings.path}` lists the names"
            guess = suggest(pattern, names, listing)
            remedy = guess if guess == listing else f"{guess} {listing}"
            raise settings.error(key, f"'{pattern}' matches nothing; {remedy}")
        found.append(suitable_sites(sites, matches, table.model, width))
        if not len(found[-1]):
            problem = f"'{pattern}' matches nothing that suits {table.model}"
            raise settings.error(key, f"{problem}, which strikes {_NEEDS[table.model]}")
    return Selection(table, np.unique(np.concatenate(found)))
