"""Runs chunks of work on the workers of a Dask scheduler, which need none of our files."""

import contextlib
import functools
import io
import pickle
import threading
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

from miscsim.base.cache import code_digest
from miscsim.base.errors import InputError, InputWarning
from miscsim.engines.workers import Runner

_CONNECT_SECONDS = 10
_SIMULATING = (
    "analog",
    "engines",
    "engines/fast",
    "engines/rtl",
    "faults",
    "target",
    "twin",
    "base",
    "reliability/dynamics",
)
_UNPACKING = threading.Lock()


class Cluster:
    """The workers of a scheduler. It gives the chunks of one that dies to the others."""

    def __init__(self, client: Any, engine: Runner) -> None:
        self._client = client
        # A task and not scattered data, so that it outlives the worker that holds it.
        self._engine = client.submit(bytes, _packed(engine), pure=False)

    @property
    def size(self) -> int:
        """How many chunks they can run at once, just now."""
        return max(sum(self._client.nthreads().values()), 1)

    def start(self, chunk: Any, deadline: int) -> Any:
        """Return the future of a chunk's outcomes."""
        arguments = (code_digest(*_SIMULATING), self._engine, _packed(chunk), deadline)
        return self._client.submit(run_packed, *arguments, pure=False)

    def first_finished(self, futures: list[Any]) -> tuple[Any, Any]:
        """Wait for one of some futures, and return it with its outcomes."""
        import distributed

        future = distributed.wait(futures, return_when="FIRST_COMPLETED").done.pop()
        return future, pickle.loads(zlib.decompress(future.result()))


@contextlib.contextmanager
def connected(address: str, engine: Runner) -> Iterator[Cluster]:
    """Yield the cluster of a scheduler. Leaving cancels what it has not yet begun."""
    place = f"--scheduler {address}"
    try:
        import distributed
    except ImportError:
        remedy = "install it with `pip install 'miscsim[cluster]'`"
        raise InputError(f"this needs Dask; {remedy}", place) from None
    from concurrent.futures import CancelledError

    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError):
        remedy = "start `dask scheduler`, and give the address that it prints"
        raise InputError(f"no scheduler answers there; {remedy}", place) from None
    try:
        with client, client.as_current(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            if not client.nthreads():
                message = f"{place}: waiting for a worker; start `dask worker {address}`"
                warnings.warn(message, InputWarning, stacklevel=1)
            yield Cluster(client, engine)
    except distributed.KilledWorker:
        problem = "several workers died while running the same chunk"
        raise InputError(f"{problem}; give them more memory, and run this again", place) from None
    except (OSError, CancelledError, distributed.client.ClosedClientError) as error:
        remedy = "mend it, and run this again to resume"
        raise InputError(f"the cluster failed ({error}); {remedy}", place) from None


def run_packed(code: str, engine: bytes, chunk: bytes, deadline: int) -> bytes:
    """This is what a worker runs."""
    if code != code_digest(*_SIMULATING):
        raise InputError("a worker has another miscsim; install the same everywhere", "--scheduler")
    with _UNPACKING:
        simulator = _unpacked(engine)
    return _packed(simulator.run(pickle.loads(zlib.decompress(chunk)), deadline))


@functools.lru_cache(maxsize=2)
def _unpacked(engine: bytes) -> Runner:
    """Keep it, with its compiled code and checkpoints, for the worker's next chunk."""
    simulator: Runner = pickle.loads(zlib.decompress(engine))
    return simulator


class _Packer(pickle.Pickler):
    """An object that rests on a local file has `portable`, a `__reduce__` with the contents."""

    def reducer_override(self, thing: Any) -> Any:
        return thing.portable() if hasattr(type(thing), "portable") else NotImplemented


def _packed(thing: object) -> bytes:
    _Packer(file := io.BytesIO(), pickle.HIGHEST_PROTOCOL).dump(thing)
    return zlib.compress(file.getbuffer(), 1)
