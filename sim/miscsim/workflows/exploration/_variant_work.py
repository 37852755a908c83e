"""Spreads the campaigns and the solving of variants over the cores, and remembers the results."""

import pickle
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from miscsim.base.cache import cached
from miscsim.base.errors import InputWarning
from miscsim.engines.workers import hired, run_chunks


class Done(NamedTuple):
    """What a task returned, and its warnings, which another process or the cache would lose."""

    value: Any
    remarks: tuple[str, ...]


def perform(task: Callable[[], Any]) -> Done:
    """Run a task, and hold back its warnings about the input."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        value = task()
    for other in (each for each in caught if each.category is not InputWarning):
        warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)
    return Done(value, tuple(str(w.message) for w in caught if w.category is InputWarning))


class _Performer:
    needs_processes = True

    def run(self, tasks: Sequence[Callable[[], Any]], _: int, /) -> list[Done]:
        return [*map(perform, tasks)]


def in_parallel(
    batches: Iterable[Mapping[Any, Callable[[], Any]]], workers: int
) -> Iterator[tuple[Any, Done]]:
    """Yield each task's name and result. The tasks of a batch run in turn, in one process."""
    if workers == 1:
        yield from ((name, perform(task)) for batch in batches for name, task in batch.items())
        return
    with hired(_Performer(), workers) as pool:
        chunks = (([*batch], [*batch.values()]) for batch in batches)
        for names, results in run_chunks(pool, chunks, 0):
            yield from zip(names, results, strict=True)


def recall(key: str) -> Done | None:
    """Return what was remembered under a key."""

    def absent() -> bytes:
        raise LookupError

    try:
        done: Done = pickle.loads(cached("variant", key, absent))
    except LookupError:
        return None
    return done


def remember(key: str, done: Done) -> None:
    """Keep a result in the cache."""
    cached("variant", key, lambda: pickle.dumps(done))
