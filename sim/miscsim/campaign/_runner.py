"""Spreads the faults that a folder still lacks over the cores."""

from collections.abc import Callable
from pathlib import Path

import joblib

from miscsim.base.errors import InputError
from miscsim.campaign._plan import Plan
from miscsim.campaign._records import make_records
from miscsim.campaign._store import claim, gaps
from miscsim.engines import Engine
from miscsim.faults import Faults, Outcomes

Progress = Callable[[int, int], None]
_CHUNKS_PER_WORKER = 8  # so that workers end together, and the progress bar moves


def run_plan(
    plan: Plan,
    engine: Engine,
    folder: Path,
    jobs: int | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> None:
    """Run every fault that has no record yet, and tell `progress` how many of how many have."""
    if jobs is not None and jobs < 1:
        raise InputError(f"{jobs} workers can do nothing; give --jobs 1 or more")
    workers, manifest = jobs or joblib.cpu_count(), plan.manifest
    with claim(folder, manifest, overwrite) as store:
        parts = store.keep_sound_parts()
        done = sum(map(len, parts))
        share = (manifest.faults - done) // (workers * _CHUNKS_PER_WORKER)
        size = min(max(share, engine.chunk // 8), engine.chunk)
        chunks = [
            (index, gap[start : start + size])
            for index, group in enumerate(manifest.groups)
            for gap in gaps(group.ids, parts)
            for start in range(0, len(gap), size)
        ]
        if progress:
            progress(done, manifest.faults)
        pool = joblib.Parallel(
            max(1, min(workers, len(chunks))),
            backend="loky" if engine.needs_processes else "threading",
            return_as="generator_unordered",
            batch_size=1,
        )
        calls = (
            joblib.delayed(_run)(
                engine, plan.lists[index].faults(ids), manifest.deadline, index, ids
            )
            for index, ids in chunks
        )
        for index, ids, faults, outcomes in pool(calls):
            store.write(ids, make_records(plan, index, ids, faults, outcomes))
            done += len(ids)
            if progress:
                progress(done, manifest.faults)


def _run(
    engine: Engine, faults: Faults, deadline: int, group: int, ids: range
) -> tuple[int, range, Faults, Outcomes]:
    return group, ids, faults, engine.run(faults, deadline)
