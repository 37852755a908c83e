"""Spreads lists of faults, or other chunks of work, over the cores, or over a cluster."""

import contextlib
import functools
import itertools
import signal
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from miscsim.base.errors import InputError

_Tag = TypeVar("_Tag")


class Runner(Protocol):
    """An engine, or anything else that can be pickled and works through chunks up to a limit."""

    @property
    def needs_processes(self) -> bool:
        """Whether it holds the interpreter lock while it works."""

    def run(self, chunk: Any, deadline: int, /) -> Any:
        """Return a chunk's outcomes."""


class Workers(Protocol):
    """They run chunks on one runner."""

    @property
    def size(self) -> int:
        """How many chunks they can run at once."""

    def start(self, chunk: Any, deadline: int) -> Any:
        """Return the future of a chunk's outcomes."""

    def first_finished(self, futures: list[Any]) -> tuple[Any, Any]:
        """Wait for one of some futures, and return it with its outcomes."""


@dataclass(frozen=True)
class _Cores:
    pool: Executor
    engine: Runner
    size: int

    def start(self, chunk: Any, deadline: int) -> Any:
        threads = isinstance(self.pool, ThreadPoolExecutor)
        with contextlib.nullcontext() if threads else _interrupts_held():
            return self.pool.submit(self.engine.run, chunk, deadline)

    def first_finished(self, futures: list[Any]) -> tuple[Any, Any]:
        future = wait(futures, return_when=FIRST_COMPLETED).done.pop()
        return future, future.result()


@contextlib.contextmanager
def _interrupts_held() -> Iterator[None]:
    """Hold back Ctrl-C while workers may start: half started, they would print a traceback."""
    handler, pressed = signal.getsignal(signal.SIGINT), []
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # which, if left to the first worker, would undo the mask
    signal.signal(signal.SIGINT, lambda *arguments: pressed.append(arguments))
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})  # which a child inherits
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        signal.signal(signal.SIGINT, handler)
        if pressed:
            handler(*pressed[0])


def worker_count(jobs: int | None) -> int:
    """Return `jobs`, or by default the number of cores."""
    if jobs is None:
        import loky

        return int(loky.cpu_count())
    if jobs < 1:
        raise InputError(f"{jobs} workers can do nothing; give --jobs 1 or more")
    return jobs


@contextlib.contextmanager
def hired(engine: Runner, jobs: int | None, scheduler: str | None = None) -> Iterator[Workers]:
    """Yield so many local workers, or a scheduler's, and leave no work running behind."""
    if scheduler is not None:
        from miscsim.engines.cluster import connected

        if jobs is not None:
            raise InputError("a cluster has its own workers; leave this out", "--jobs")
        with connected(scheduler, engine) as cluster:
            yield cluster
        return
    size = worker_count(jobs)
    if engine.needs_processes and size > 1:
        import loky

        # Unlike the standard library's, these processes do not run the caller's script again.
        ignore_interrupts = (signal.SIGINT, signal.SIG_IGN)
        pool = loky.ProcessPoolExecutor(size, initializer=signal.signal, initargs=ignore_interrupts)
        stop = functools.partial(pool.shutdown, kill_workers=True)
    else:
        pool = ThreadPoolExecutor(size)
        stop = functools.partial(pool.shutdown, cancel_futures=True)
    try:
        yield _Cores(pool, engine, size)
    finally:
        stop()


def run_chunks(
    workers: Workers, chunks: Iterable[tuple[_Tag, Any]], deadline: int
) -> Iterator[tuple[_Tag, Any]]:
    """Yield each chunk's tag and outcomes, as they come."""
    waiting = iter(chunks)
    started: dict[Any, _Tag] = {}
    while True:
        # More than the workers, so that none waits while the caller takes a result.
        room = (size := workers.size) + 1 + size // 2 - len(started)
        for tag, chunk in itertools.islice(waiting, max(room, 0)):
            started[workers.start(chunk, deadline)] = tag
        if not started:
            return
        future, outcomes = workers.first_finished(list(started))
        yield started.pop(future), outcomes
