"""The site-by-time map: the worst mode among the faults in each cell, and one fault that has it."""

import base64
import itertools
import json
import zlib
from typing import NamedTuple

import numpy as np

from miscsim.campaign import Group, Results, text_column
from miscsim.faults import Integers, Mode
from miscsim.report._sharing import fair_share

SEVERITY = (
    Mode.CORRECT,
    Mode.TOLERATED,
    Mode.SPURIOUS_STOP,
    Mode.DETECTED,
    Mode.NO_MEASUREMENT,
    Mode.SILENT_CORRUPTION,
)
MOST_ROWS, MOST_COLUMNS = 160, 600
_RANK = np.array([0, *(SEVERITY.index(mode) + 1 for mode in Mode)])
_FAULTS_PER_CELL = 4  # a sample gets wider cells, so that few of them stay empty
# A cell keeps the record with the largest key: the worst, then one that starts in it, the first.
_ID, _STARTS_HERE, _RANK_UNIT = (1 << 56) - 1, 1 << 56, 1 << 57


class SiteMap(NamedTuple):
    """The arrays have an entry for each cell.

    Attributes:
        span: the cycles of each column.
        ranks: 1 plus a position in `SEVERITY`, or 0 for a cell without a fault.
        ids: of a record that has this mode, and that stands for a fault in the cell.
        earlier: 1 if that record is a pruned one, whose first cycle lies before the cell.
    """

    rows: list[str]
    span: int
    ranks: Integers
    ids: Integers
    earlier: Integers

    def packed(self) -> str:
        """Return it as `map.js` reads it: JSON, deflated, in Base64, column by column."""
        ranks, ids, earlier = (each.T.ravel() for each in (self.ranks, self.ids, self.earlier))
        struck = ranks > 0
        data = {
            "rows": self.rows,
            "span": self.span,
            "ranks": _digits(ranks),
            "earlier": _digits(earlier[struck]),
            "steps": np.diff(ids[struck], prepend=0).tolist(),  # which are smaller than the ids
        }
        text = json.dumps(data, separators=(",", ":"))
        return base64.b64encode(zlib.compress(text.encode())).decode()


def site_map(results: Results, group: Group, columns: int = MOST_COLUMNS) -> SiteMap:
    """Give each site a row; with too many sites each element, or a range of either."""
    column, names = "element", list(results.tallies(group, "element"))
    if group.sites <= MOST_ROWS or len(names) < MOST_ROWS // 8:
        column, names = "site", list(results.tallies(group, "site"))
    bands = _bands(names, by_element=column == "site")
    row_of = {name: row for row, band in enumerate(bands) for name in band}
    rows = [band[0] if len(band) == 1 else f"{band[0]} to {band[-1]}" for band in bands]

    cycles = results.manifest.cycles
    if not group.exhaustive or group.model == "list":
        columns = min(columns, max(1, group.faults // (_FAULTS_PER_CELL * len(rows))))
    span = -(-cycles // columns)
    columns = -(-cycles // span)
    # A record stands for `weight` cycles. An entry of level n holds for 2 ** n cells from its own
    # on, so two entries cover any record, however long.
    keys = np.zeros((columns.bit_length(), len(rows), columns), np.int64)
    for table in results.tables([column, "id", "cycle", "weight", "mode"], group):
        texts, position = text_column(table, column)
        row = np.array([row_of.get(text, -1) for text in texts])[position]
        cycle, ids = table["cycle"].to_numpy(), table["id"].to_numpy().astype(np.int64)
        key = _RANK[table["mode"].to_numpy()] * _RANK_UNIT + _ID - ids
        first, last = cycle // span, (cycle + table["weight"].to_numpy() - 1) // span
        np.maximum.at(keys.ravel(), row * columns + first, key + _STARTS_HERE)
        row, first, last, key = (each[last > first] for each in (row, first, last, key))
        level = np.log2(last - first + 1).astype(np.int64)
        for start in (first, last + 1 - (1 << level)):
            np.maximum.at(keys.ravel(), np.ravel_multi_index((level, row, start), keys.shape), key)
    for upper in range(len(keys) - 1, 0, -1):
        below, half = keys[upper - 1], 1 << (upper - 1)
        np.maximum(below, keys[upper], out=below)
        np.maximum(below[:, half:], keys[upper][:, :-half], out=below[:, half:])
    best = keys[0]
    return SiteMap(rows, span, best // _RANK_UNIT, _ID - (best & _ID), 1 - best // _STARTS_HERE % 2)


def _bands(names: list[str], by_element: bool) -> list[list[str]]:
    """Return the names in each row. A large memory must not squeeze the registers into one."""
    runs = itertools.groupby(names, key=lambda name: by_element and name.partition("[")[0])
    elements, bands = [[*own] for _, own in runs], []
    most = fair_share([*map(len, elements)], MOST_ROWS, 1)
    for own in elements:
        size = -(-len(own) // most)
        bands += [own[start : start + size] for start in range(0, len(own), size)]
    return bands


def _digits(numbers: Integers) -> str:
    return (numbers + ord("0")).astype(np.uint8).tobytes().decode()
