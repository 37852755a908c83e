"""A list of runs, as the columns that the sweep works on and the outcomes that it leaves."""

import numpy as np

from miscsim.engines._surroundings import Records
from miscsim.engines.fast._layout import LANES, NEVER, Layout
from miscsim.engines.netlist import Netlist
from miscsim.faults import OUTCOME_ROW, TRANSIENT, Faults, Integers, Kind

_RECOVERIES, _DETECTED_AT = map(OUTCOME_ROW.index, ("recoveries", "detected_at"))
_MOST_STATES = 1 << 16


class Keys:
    """Knows where each site lies."""

    def __init__(self, netlist: Netlist, layout: Layout) -> None:
        self._sites, elements = netlist.sites, netlist.sites.elements
        flip_flops, signals = len(netlist.flip_flops), len(netlist.signals)
        shifts = {
            Kind.FLIP_FLOP: layout.flip_flops,
            Kind.SIGNAL: layout.invert - flip_flops,
            Kind.MEMORY: layout.pool - flip_flops - signals,
        }
        self._shift = np.array([shifts[element.kind] for element in elements], dtype=np.int64)
        self._size = np.array([len(element.bits) for element in elements], dtype=np.int64)

    def __call__(self, sites: Integers) -> tuple[Integers, Integers, Integers]:
        """Return the key and the size of each site's word, register or signal, and its bit."""
        element, _, bit = self._sites.locate(sites)
        return sites + self._shift[element] - bit, self._size[element], bit


class Runs:
    """Faults that are sorted by their first cycle. `_sweep` and `_merging` explain the columns.

    Attributes:
        rows: the outcome of each run that has ended in a lane, for `Outcomes.from_rows`.
    """

    def __init__(self, faults: Faults, keys: Keys) -> None:
        count, strikes = len(faults), faults.strikes()
        start = np.concatenate([[0], np.bincount(strikes.run, minlength=count).cumsum()])
        quiet, salt = np.zeros(count, np.int64), np.zeros(count, np.int64)
        np.maximum.at(quiet, strikes.run, strikes.cycle + 1)
        held = np.flatnonzero(strikes.value != TRANSIENT)
        holding = strikes.run[held]
        salt[holding] = 2 * strikes.site[held] + strikes.value[held] + 1
        quiet[holding[1:][holding[1:] == holding[:-1]]] = NEVER  # one salt cannot tell of two
        key, size, bit = keys(strikes.site)
        self.seen_size = min(1 << (4 * count).bit_length(), _MOST_STATES)
        columns = {
            "first": np.append(faults.first_cycle, NEVER),
            "quiet": quiet,
            "salt": salt,
            "start": start,
            "skip": np.arange(count + 1),
            "twin": np.arange(count + 1),
            "extra": np.zeros(count + 1, np.int64),
            "noticed": np.full(count + 1, -1),
            "cycle": strikes.cycle,
            "key": key,
            "size": size,
            "bit": bit,
            "width": strikes.width,
            "value": strikes.value,
            "holds_at": np.empty(3 * len(held), np.int64),
            "seen_at": np.zeros(4 * self.seen_size, np.int64),
        }
        self.columns = {name: np.ascontiguousarray(c, np.int64) for name, c in columns.items()}
        self.count, self._conditions, self._waiting = count, faults.conditions, 0
        self.rows = np.zeros((count + 1, len(OUTCOME_ROW)), np.int64)

    def first_waiting(self) -> int:
        """Return the first run that has had no lane yet, or `count`."""
        while True:
            skip = self.columns["skip"][self._waiting : self._waiting + 16 * LANES]
            waits = skip == np.arange(self._waiting, self._waiting + len(skip))
            self._waiting += int(waits.argmax()) if waits.any() else len(skip)
            if waits.any():
                return self._waiting

    def next_conditions(self) -> Records | None:
        """Return those of each lane, if the first runs that wait get the lanes from 1 on."""
        if self._conditions is None:
            return None
        waiting = np.flatnonzero(self.columns["skip"] == np.arange(self.count + 1))[:-1][
            : LANES - 1
        ]
        conditions = np.zeros(LANES, self._conditions.dtype)
        conditions[1 : len(waiting) + 1] = self._conditions[waiting]
        return conditions

    def wait_again(self, runs: Integers) -> None:
        """Let these runs, and no others, wait for a lane."""
        waiting = np.append(np.sort(runs), self.count)
        self.columns["skip"][:] = np.repeat(waiting, np.diff(waiting, prepend=-1))
        self._waiting = 0

    def outcomes(self, fault_free: Integers) -> Integers:
        """Return the row of every run. One that has merged ends as its twin does."""
        twin, extra, noticed = (self.columns[name] for name in ("twin", "extra", "noticed"))
        self.rows[self.count] = fault_free
        while len(open_ := np.flatnonzero(twin != twin[twin])):  # each pass halves the chains
            via = twin[open_]
            noticed[open_] = np.where(noticed[open_] < 0, noticed[via], noticed[open_])
            extra[open_] += extra[via]
            twin[open_] = twin[via]
        rows: Integers = self.rows.take(twin, axis=0)
        rows[:, _RECOVERIES] += extra
        np.copyto(rows[:, _DETECTED_AT], noticed, where=noticed >= 0)
        return rows[:-1]
