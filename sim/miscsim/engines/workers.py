"""Spreads lists of faults over the cores."""

import contextlib
import functools
import itertools
import signal
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from typing import TypeVar

import loky

from miscsim.base.errors import InputError
from miscsim.engines._interface import Engine
from miscsim.faults import Faults, Outcomes

_Tag = TypeVar("_Tag")


def worker_count(jobs: int | None) -> int:
    """Return `jobs`, or by default the number of cores."""
    if jobs is not None and jobs < 1:
        raise InputError(f"{jobs} workers can do nothing; give --jobs 1 or more")
    return jobs or int(loky.cpu_count())


def run_chunks(
    engine: Engine, chunks: Iterable[tuple[_Tag, Faults]], deadline: int, workers: int
) -> Generator[tuple[_Tag, Outcomes]]:
    """Yield each chunk's tag and outcomes, as they come. Closing it stops the workers."""
    waiting = iter(chunks)
    started: dict[Future[Outcomes], _Tag] = {}
    with _pool(engine, workers) as pool:
        while True:
            # One more than the workers, so that none waits while the caller takes a result.
            for tag, faults in itertools.islice(waiting, workers + 1 - len(started)):
                started[pool.submit(engine.run, faults, deadline)] = tag
            if not started:
                return
            finished = wait(started, return_when=FIRST_COMPLETED).done.pop()
            yield started.pop(finished), finished.result()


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
