"""The command line: argument parsing and printing only."""

import contextlib
import io
import os
import sys
import warnings

from miscsim.base.errors import InputError, InputWarning
from miscsim.cli import _endings, _startup

# These start no work that could be left behind, but for `debug`, where Ctrl-C only ends a run.
_UNGUARDED = ("-h", "--help", "--version", "asm", "disasm", "examples", "debug", None)


def main() -> None:
    """Run a command. Bad input, Ctrl-C and a closed pipe each end it without a traceback."""
    first_word = next(iter(sys.argv[1:]), None)
    try:
        _startup.shorten(first_word)
        _set_up_streams()
        with contextlib.nullcontext() if first_word in _UNGUARDED else _endings.guarded():
            from miscsim.cli._app import build_app

            build_app(first_word)(prog_name="miscsim")
    except KeyboardInterrupt:
        sys.exit(_endings.INTERRUPTED)
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    except OSError as error:  # such as a full disk behind standard output
        print(InputError(error.strerror or str(error), error.filename), file=sys.stderr)
        _endings.discard_output()
        sys.exit(2)


def _set_up_streams() -> None:
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # the caller has closed it
            setattr(sys, name, os.fdopen(os.open(os.devnull, os.O_WRONLY), "w"))
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding.lower() != "utf-8":
        sys.stdout.reconfigure(errors="backslashreplace")  # the locale may lack a user's letters
    shown: set[str] = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            print(f"warning: {message}", file=sys.stderr)

    warnings.showwarning = show
    warnings.simplefilter("always", InputWarning)
