"""A finished campaign, read part by part."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from miscsim.base.errors import InputError
from miscsim.base.measure import Measure
from miscsim.campaign._manifest import Group, read_manifest
from miscsim.campaign._statistics import Tally, weighted_share
from miscsim.campaign._store import Store, gaps
from miscsim.faults import Integers, Mode


class Results:
    """The records in a result folder. Only a complete campaign opens.

    `folder`, `manifest`, `measures`, `tables` and `record` are for users. The other members serve
    miscsim's own figures, and may change.

    Attributes:
        folder: where they lie.
        manifest: what was run.
    """

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        self.manifest = read_manifest(self.folder)
        self._store = Store(self.folder, self.manifest)
        self._parts = self._store.parts()
        wanted = [group.ids for group in self.manifest.groups]
        total = sum(map(len, wanted))
        missing = sum(len(gap) for ids in wanted for gap in gaps(ids, self._parts))
        if missing or sum(map(len, self._parts)) != total:
            problem = f"{missing:,} of {total:,} faults have no record" if missing else "ids repeat"
            raise InputError(f"{problem}; run the same campaign again to finish it", self.folder)

    def tables(
        self, columns: Sequence[str] | None = None, group: Group | None = None
    ) -> Iterator[pa.Table]:
        """Yield the records, or those of one group, as Arrow tables by rising id."""
        for ids in self._parts:
            if group is None or ids.start in group.ids:
                yield self._store.read(ids, columns)

    def record(self, number: int) -> dict[str, Any]:
        """Return the columns of the record with this id."""
        for ids in self._parts:
            if number in ids:
                found: dict[str, Any] = (
                    self._store.read(ids).slice(number - ids.start, 1).to_pylist()[0]
                )
                return found
        raise InputError(f"there is no fault {number}; {self._known_ids()}", self.folder)

    def _known_ids(self) -> str:
        wanted = range(self._parts[-1].stop)
        held = gaps(wanted, gaps(wanted, self._parts))
        firsts: dict[int, int] = {}
        for table in self.tables(["id", "mode"]):
            modes, rows = np.unique(table["mode"].to_numpy(), return_index=True)
            firsts = dict(zip(modes.tolist(), table["id"].to_numpy()[rows], strict=True)) | firsts
        return (
            f"the ids are {', '.join(f'{ids[0]} to {ids[-1]}' for ids in held)}, "
            "and `miscsim export` lists them. The first of each mode: "
            + ", ".join(f"{Mode(mode).meaning} {firsts[mode]}" for mode in sorted(firsts))
        )

    @cached_property
    def measures(self) -> dict[str, Measure]:
        """`faults`, and the counts `mode_1` to `mode_6`.

        A count from a sample carries the interval for its mean over all samples of that size.
        """
        measures = {"faults": Measure(self.manifest.faults)}
        sizes = [group.faults for group in self.manifest.groups]
        for mode in Mode:
            estimate = weighted_share(self.totals, sizes, [mode])
            count = sum(tally.count([mode]) for tally in self.totals)
            measures[f"mode_{mode}"] = Measure(count, estimate.low, estimate.high)
        return measures

    @cached_property
    def totals(self) -> list[Tally]:
        """The modes of each group."""
        totals = []
        for group in self.manifest.groups:
            counts = np.zeros(len(Mode), np.int64)
            for table in self.tables(["mode", "weight"], group):
                counts += _counted(table, np.zeros(1, np.int64), 1)[0]
            totals.append(Tally(tuple(counts.tolist()), group.exhaustive, bool(group.interval)))
        return totals

    @cached_property
    def deadline_note(self) -> str | None:
        """A hint, if more recoveries from a single upset met the deadline than succeeded.

        Other faults may defeat a recovery however long it has, so they say nothing of the deadline.
        """
        manifest, columns = self.manifest, ["mode", "recoveries", "weight"]
        cut_short = tolerated = 0
        for group, tally in zip(manifest.groups, self.totals, strict=True):
            if group.model != "seu" or group.several:
                continue
            tolerated += tally.count([Mode.TOLERATED])
            if tally.count([Mode.NO_MEASUREMENT]):
                for table in self.tables(columns, group):
                    mode, recoveries, weight = (table[name].to_numpy() for name in columns)
                    cut_short += int(weight[(mode == Mode.NO_MEASUREMENT) & (recoveries > 0)].sum())
        if cut_short <= tolerated:
            return None
        return (
            f"{cut_short:,} upsets began a recovery, but had no result by the deadline of "
            f"{manifest.deadline:,} cycles. If the consumer waits longer, raise `timeout`."
        )

    def tallies(self, group: Group, column: str) -> dict[str, Tally]:
        """Count a group's modes for each text in a column, such as `instruction` or `site`."""
        counts: dict[str, Integers] = defaultdict(lambda: np.zeros(len(Mode), dtype=np.int64))
        for texts, rows in self._counts(group, column):
            for text, modes in zip(texts, rows, strict=True):
                counts[text] += modes
        return {
            text: Tally(tuple(counts[text].tolist()), group.exhaustive, bool(group.interval))
            for text in sorted(counts, key=_natural_order)
            if counts[text].any()
        }

    def _counts(self, group: Group, column: str) -> Iterator[tuple[list[str], Integers]]:
        """Yield some texts, and a row of counts for each."""
        timeline = self.manifest.timeline
        if group.pruned_to and column == "cycle":
            yield [*map(str, range(self.manifest.cycles))], self.by_cycle(group)
        elif group.pruned_to and timeline and column in ("address", "instruction", "line"):
            texts, positions = timeline.texts(column)
            rows = np.zeros((len(texts), len(Mode)), np.int64)
            np.add.at(rows, positions[: self.manifest.cycles], self.by_cycle(group))
            yield texts, rows
        else:
            for table in self.tables([*{column, "mode", "weight"}], group):
                texts, row = text_column(table, column)
                yield texts, _counted(table, row, len(texts))

    def by_cycle(self, group: Group) -> Integers:
        """Count a group's modes in a row for each cycle. A record counts in all it stands for."""
        changes = np.zeros((self.manifest.cycles + 1, len(Mode)), np.int64)
        for table in self.tables(["cycle", "weight", "mode"], group):
            cycle, weight, mode = (table[name].to_numpy() for name in ("cycle", "weight", "mode"))
            np.add.at(changes, (cycle, mode - 1), 1)
            np.add.at(changes, (cycle + weight, mode - 1), -1)
        return changes.cumsum(axis=0)[:-1]


def _counted(table: pa.Table, row: Integers, rows: int) -> Integers:
    cells = row * len(Mode) + table["mode"].to_numpy() - 1
    sums = np.bincount(cells, table["weight"].to_numpy(), rows * len(Mode))
    return sums.astype(np.int64).reshape(rows, len(Mode))


def text_column(table: pa.Table, column: str) -> tuple[list[str], Integers]:
    """Return the distinct texts of a column, and for each row the position of its text.

    An empty cell has the empty text.
    """
    encoded = table[column].combine_chunks()
    if not pa.types.is_dictionary(encoded.type):
        encoded = encoded.cast(pa.string()).dictionary_encode()
    texts, positions = encoded.dictionary.to_pylist(), encoded.indices
    if positions.null_count:
        texts, positions = [*texts, ""], positions.fill_null(len(texts))
    return texts, positions.to_numpy().astype(np.int64)


def _natural_order(text: str) -> list[str | int]:
    """Return a sort key that puts `tos[2]` before `tos[10]`."""
    return [int(piece) if n % 2 else piece for n, piece in enumerate(re.split(r"([0-9]+)", text))]
