"""The site-by-time map: the worst mode among the faults in each cell."""

from typing import NamedTuple

import numpy as np

from miscsim.campaign import Group, Results, text_column
from miscsim.faults import Integers, Mode

SEVERITY = (
    Mode.CORRECT,
    Mode.TOLERATED,
    Mode.SPURIOUS_STOP,
    Mode.DETECTED,
    Mode.NO_MEASUREMENT,
    Mode.SILENT_CORRUPTION,
)
_RANK = np.array([0, *(SEVERITY.index(mode) + 1 for mode in Mode)])
_MOST_ROWS, _MOST_COLUMNS = 160, 900
_FAULTS_PER_CELL = 4  # a sample gets wider cells, so that few of them stay empty


class SiteMap(NamedTuple):
    """`ranks` holds 1 plus a position in `SEVERITY`, or 0 for a cell without a fault."""

    rows: list[str]
    cycles_per_column: int
    ranks: Integers


def site_map(results: Results, group: Group) -> SiteMap:
    """Give each site a row; with too many sites each element, and then several together."""
    few_elements = len(results.tallies(group, "element")) < _MOST_ROWS // 8
    column = "site" if group.sites <= _MOST_ROWS or few_elements else "element"
    names = list(results.tallies(group, column))
    per_row = -(-len(names) // _MOST_ROWS)
    row_of = {name: index // per_row for index, name in enumerate(names)}
    bands = [names[start : start + per_row] for start in range(0, len(names), per_row)]
    rows = [band[0] if len(band) == 1 else f"{band[0]} to {band[-1]}" for band in bands]

    cycles, columns = results.manifest.cycles, _MOST_COLUMNS
    if not group.exhaustive or group.model == "list":
        columns = min(columns, max(1, group.faults // (_FAULTS_PER_CELL * len(rows))))
    span = -(-cycles // columns)
    # A record stands for `weight` cycles: count up in its first cell, and down after its last.
    changes = np.zeros((len(SEVERITY) + 1, len(rows), -(-cycles // span) + 1), dtype=np.int64)
    for table in results.tables([column, "cycle", "weight", "mode"], group):
        texts, position = text_column(table, column)
        row = np.array([row_of.get(text, -1) for text in texts])[position]
        cycle, rank = table["cycle"].to_numpy(), _RANK[table["mode"].to_numpy()]
        last = cycle + table["weight"].to_numpy() - 1
        for cell, change in ((cycle // span, 1), (last // span + 1, -1)):
            np.add.at(
                changes.ravel(), np.ravel_multi_index((rank, row, cell), changes.shape), change
            )
    present = changes.cumsum(axis=2)[..., :-1] > 0
    return SiteMap(rows, span, (present * np.arange(len(present))[:, None, None]).max(axis=0))
