"""The command line: argument parsing and printing only."""

import atexit
import gc
import io
import os
import sys
import warnings

from miscsim.base.errors import InputError, InputWarning


def main() -> None:
    """Run a command. Exit with 2, and no traceback, on bad input."""
    # Imports make many objects and little garbage, and looking for it takes a tenth of the start.
    gc.set_threshold(200_000)
    atexit.register(_spare_last_collection)
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    from miscsim.cli._app import build_app

    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding.lower() != "utf-8":
        sys.stdout.reconfigure(errors="backslashreplace")  # the locale may lack a user's letters
    shown: set[str] = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            print(f"warning: {message}", file=sys.stderr)

    warnings.showwarning = show
    warnings.simplefilter("always", InputWarning)
    # No command does linear algebra, and starting its threads would only delay them all.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        build_app(next(iter(sys.argv[1:]), None))(prog_name="miscsim")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)


def _spare_last_collection() -> None:
    """It takes as long again. But without it, pyslang would report its objects as leaked."""
    if "pyslang" not in sys.modules:
        gc.freeze()
