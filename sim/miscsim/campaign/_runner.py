"""Spreads the faults that a folder still lacks over the cores."""

import contextlib
import functools
import itertools
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from pathlib import Path

import loky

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
    workers, manifest = jobs or loky.cpu_count(), plan.manifest
    with claim(folder, manifest, overwrite) as store, _pool(engine, workers) as pool:
        parts = store.keep_sound_parts()
        done = sum(map(len, parts))
        share = (manifest.faults - done) // (workers * _CHUNKS_PER_WORKER)
        size = min(max(share, engine.chunk // 8), engine.chunk)
        chunks = (
            (index, gap[start : start + size])
            for index, group in enumerate(manifest.groups)
            for gap in gaps(group.ids, parts)
            for start in range(0, len(gap), size)
        )
        started: dict[Future[Outcomes], tuple[int, range, Faults]] = {}
        while True:
            if progress:
                progress(done, manifest.faults)
            # One more than the workers, so that none waits while a part is written.
            for index, ids in itertools.islice(chunks, workers + 1 - len(started)):
                faults = plan.lists[index].faults(ids)
                started[pool.submit(engine.run, faults, manifest.deadline)] = index, ids, faults
            if not started:
                break
            finished = wait(started, return_when=FIRST_COMPLETED).done.pop()
            index, ids, faults = started.pop(finished)
            store.write(ids, make_records(plan, index, ids, faults, finished.result()))
            done += len(ids)


@contextlib.contextmanager
def _pool(engine: Engine, workers: int) -> Iterator[Executor]:
    """Yield workers, and leave none running behind."""
    if engine.needs_processes and workers > 1:
        # Unlike the standard library's, these processes do not run the caller's script again.
        ignore_interrupts = (signal.SIGINT, signal.SIG_IGN)
        pool = loky.ProcessPoolExecutor(
            workers, initializer=signal.signal, initargs=ignore_interrupts
        )
        stop = functools.partial(pool.shutdown, kill_workers=True)
    else:
        pool = ThreadPoolExecutor(workers)
        stop = functools.partial(pool.shutdown, cancel_futures=True)
    try:
        yield pool
    finally:
        stop()
