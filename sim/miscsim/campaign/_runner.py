"""Runs the faults that a folder still lacks, and stores their records."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import numpy as np

from miscsim.base.errors import InputWarning
from miscsim.campaign._lists import Chunk
from miscsim.campaign._manifest import Group
from miscsim.campaign._plan import Plan
from miscsim.campaign._records import make_records
from miscsim.campaign._stages import is_narrow
from miscsim.campaign._store import Store, claim, gaps
from miscsim.engines import Engine
from miscsim.engines.workers import Workers, hired, run_chunks
from miscsim.faults import Faults, Mode

Progress = Callable[[int, int], None]
_BATCH = 511  # runs with many faults seldom merge, and so many take no longer than one


def run_plan(
    plan: Plan,
    engine: Engine,
    folder: Path,
    jobs: int | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    scheduler: str | None = None,
) -> None:
    """Make every run that has no record yet, and tell `progress` how many of how many have."""
    with (
        hired(engine, jobs, scheduler) as workers,
        claim(folder, plan.manifest, overwrite) as store,
    ):
        runner = _Runner(plan, engine.chunk_for(plan.manifest.deadline), workers, store, progress)
        groups = dict(enumerate(plan.manifest.groups))
        runner.run({index: group.ids for index, group in groups.items() if not group.interval})
        for index, group in groups.items():
            if group.interval:
                groups[index] = runner.run_in_stages(index, group.interval)
        if tuple(groups.values()) != plan.manifest.groups:
            store.describe(plan.manifest.model_copy(update={"groups": tuple(groups.values())}))


class _Runner:
    def __init__(
        self, plan: Plan, size: int, workers: Workers, store: Store, progress: Progress | None
    ) -> None:
        self._plan, self._chunk_size, self._workers, self._store = plan, size, workers, store
        self._parts, self._progress = store.keep_sound_parts(), progress
        self._done = sum(map(len, self._parts))
        self._total = sum(len(group.ids) for group in plan.manifest.groups)
        self._report()

    def run(self, wanted: Mapping[int, range]) -> None:
        """See to it that some ids of some groups have records."""
        deadline = self._plan.manifest.deadline
        for (index, chunk), outcomes in run_chunks(self._workers, self._chunks(wanted), deadline):
            self._store.write(chunk.ids, make_records(self._plan, index, chunk, outcomes))
            self._done += len(chunk.ids)
            self._report()

    def run_in_stages(self, index: int, interval: float) -> Group:
        """Return the group, cut to the first stage that is enough. A resumed run finds the same."""
        group, size = self._plan.manifest.groups[index], 0
        counts = np.zeros(len(Mode) + 1, np.int64)
        for stage in self._plan.lists[index].stages:
            ids, size = group.ids[size:stage], stage
            self.run({index: ids})
            for part in self._store.parts():
                if part.start in ids:
                    modes = self._store.read(part, ["mode"])["mode"].to_numpy()
                    counts += np.bincount(modes, minlength=len(counts))
            if size == group.population or is_narrow(counts.tolist(), size, interval):
                break
        else:
            message = (
                f"after `sample` = {size:,} runs, an interval is still wider than {interval:g}"
            )
            warnings.warn(f"faults[{index}]: {message}", InputWarning, stacklevel=1)
        if size < group.faults:
            self._total -= group.faults - size
            self._report()
        return group.model_copy(update={"faults": size})

    def _chunks(self, wanted: Mapping[int, range]) -> Iterator[tuple[tuple[int, Chunk], Faults]]:
        missing = [(index, gap) for index, ids in wanted.items() for gap in gaps(ids, self._parts)]
        left = sum(len(gap) for _, gap in missing)
        for index, gap in missing:
            fault_list = self._plan.lists[index]
            crowd = fault_list.most_faults
            least = min(self._chunk_size, _BATCH) if crowd > 1 else 1
            most = max(int(self._chunk_size / crowd), least)
            while gap:
                # Large chunks are run faster, and small last ones let the workers end together.
                size = min(max(left // (2 * self._workers.size - 1), most // 16, least), most)
                chunk, gap = fault_list.chunk(gap[:size]), gap[size:]
                left -= len(chunk.ids)
                yield (index, chunk), fault_list.faults(chunk)

    def _report(self) -> None:
        if self._progress:
            self._progress(self._done, self._total)
