"""Runs the faults that a folder still lacks, and stores their records."""

import contextlib
from collections.abc import Callable
from pathlib import Path

from miscsim.campaign._plan import Plan
from miscsim.campaign._records import make_records
from miscsim.campaign._store import claim, gaps
from miscsim.engines import Engine
from miscsim.engines.workers import run_chunks, worker_count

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
    workers, manifest = worker_count(jobs), plan.manifest
    with claim(folder, manifest, overwrite) as store:
        parts = store.keep_sound_parts()
        done = sum(map(len, parts))
        share = (manifest.faults - done) // (workers * _CHUNKS_PER_WORKER)
        size = min(max(share, engine.chunk // 8), engine.chunk)
        chunks = (
            ((index, ids), plan.lists[index].faults(ids))
            for index, group in enumerate(manifest.groups)
            for gap in gaps(group.ids, parts)
            for ids in (gap[start : start + size] for start in range(0, len(gap), size))
        )
        if progress:
            progress(done, manifest.faults)
        with contextlib.closing(run_chunks(engine, chunks, manifest.deadline, workers)) as results:
            for (index, ids), outcomes in results:
                store.write(ids, make_records(plan, index, ids, outcomes))
                done += len(ids)
                if progress:
                    progress(done, manifest.faults)
