"""Leaves out what would only delay the start and the end of a command."""

import atexit
import gc
import os
import sys


def shorten() -> None:
    """Call this before anything heavy is imported."""
    # Imports make many objects and little garbage, and looking for it takes a tenth of the start.
    gc.set_threshold(200_000)
    atexit.register(_spare_last_collection)
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    # No command does linear algebra, and starting its threads would only delay them all.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _spare_last_collection() -> None:
    """It takes as long again. But without it, pyslang would report its objects as leaked."""
    if "pyslang" not in sys.modules:
        gc.freeze()
