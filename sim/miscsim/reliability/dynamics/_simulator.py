"""Runs a compiled model's histories, in a thread or on a cluster's worker."""

import ctypes
import functools
import math
import threading
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from miscsim.base.cache import code_digest
from miscsim.base.code import Code
from miscsim.reliability.dynamics._layout import CURVE_STEPS, HEADER, LAWS, SAMPLES
from miscsim.reliability.dynamics._moments import Moments
from miscsim.reliability.model.laws import Reals

_COMPILING = threading.Lock()


class Task(NamedTuple):
    """Some histories. Each depends on the seed and on its own number alone.

    Attributes:
        keeps_rows: return each history's results, and not only their moments.
        log_rows: log so many rows of their courses.
    """

    constants: Reals
    seed: int
    histories: range
    keeps_rows: bool = False
    log_rows: int = 0


class Failure(NamedTuple):
    """Where the engine gave up. `trouble` is a `Trouble`, or a failed check's negative number."""

    trouble: int
    history: int
    state: Reals
    last_fired: int
    culprit: int
    shown: float


class Batch(NamedTuple):
    """What some histories gave.

    Attributes:
        curves: for each flag, in how many of them it is up at each point.
        log: a row has the number of the transition that fired, or 0, and then the state.
    """

    moments: Moments
    curves: Reals
    rows: Reals | None
    log: Reals
    failure: Failure | None


@dataclass(frozen=True)
class Simulator:
    """All that a worker needs.

    Attributes:
        source: the model's LLVM text.
        header: the fields of the engine's header that stay the same.
        divisors: for each column of the results, the one that it is set against.
    """

    source: str
    header: dict[str, float]
    divisors: tuple[int, ...]
    cancelled: Any = field(default_factory=lambda: np.zeros(1, np.int64))
    needs_processes = False

    def run(self, task: Task, most_events: int) -> Batch:
        """Run a task, and give up a history after so many firings and steps."""
        header, count = np.zeros(1, HEADER), len(task.histories)
        for name, value in self.header.items():
            header[name] = value
        variables, flowing, margins, flags, columns = (
            int(self.header[name])
            for name in ("variables", "flowing", "margin_count", "flags", "columns")
        )
        with _COMPILING:
            engine, code = _engine_code(), _model_code(self.source)
        generator = np.random.SFC64(0)
        shown = header.ctypes.data + HEADER.fields["shown"][1]  # type: ignore[index]
        links = [task.constants.ctypes.data, generator.ctypes.bit_generator.value, shown, *_laws()]
        arrays = {
            "links": np.array(links, np.uint64),
            "seeds": np.random.PCG64(task.seed)
            .advance(3 * task.histories.start)
            .random_raw(3 * count),
            "cancelled": self.cancelled,
            "results": np.zeros((count, columns)),
            "curves": np.zeros((flags, CURVE_STEPS + 1), np.int64),
            "log": np.zeros((task.log_rows, variables + 1)),
        }
        # One block, with room at its ends, so that no two threads write to one cache line.
        sizes = {"state": variables, "trial": flowing, "next": flowing, "peaks": flowing, "out": 1}
        sizes |= {"slopes": 7 * flowing, "dense": 4 * flowing, "margins": (SAMPLES + 4) * margins}
        block = np.zeros(sum(sizes.values()) + 32)
        arrays |= dict(zip(sizes, np.split(block[16:], np.cumsum([*sizes.values()])), strict=False))
        for name, array in arrays.items():
            header[name] = array.ctypes.data
        header[["model", "generator"]] = code.address, generator.ctypes.state_address
        header[["histories", "most_events", "log_room"]] = count, most_events, task.log_rows
        failure = None
        if trouble := engine.run(header.ctypes.data):
            history, *details = header[["history", "last_fired", "culprit", "shown"]][0].tolist()
            failure = Failure(trouble, task.histories[history], arrays["state"], *details)
        rows, log = arrays["results"], arrays["log"][: header["logged"][0]]
        moments, curves = Moments.of(rows, self.divisors), arrays["curves"].cumsum(axis=1)
        return Batch(moments, curves, rows if task.keeps_rows else None, log, failure)


def first_step(per_hour: float) -> float:
    """Return one that is short in the model's unit, and that no round period divides."""
    return math.sqrt(2) / 100 / per_hour


@functools.cache
def _laws() -> list[int]:
    """Return the addresses of numpy's C functions, found as its manual on extending it shows."""
    library = ctypes.CDLL(np.random._generator.__file__)
    functions = (getattr(library, f"random_{law}") for law in LAWS)
    return [ctypes.cast(each, ctypes.c_void_p).value or 0 for each in functions]


@functools.lru_cache(maxsize=8)
def _model_code(source: str) -> Code:
    return Code(source, lambda _: source, False, ctypes.CFUNCTYPE(None))


@functools.cache
def _engine_code() -> Code:
    def source(_: bool) -> str:
        from miscsim.base.native import llvm_source
        from miscsim.reliability.dynamics import _engine

        return llvm_source(_engine.run_histories, _engine.SIGNATURE)

    kind = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)
    return Code(code_digest("reliability/dynamics"), source, False, kind)
