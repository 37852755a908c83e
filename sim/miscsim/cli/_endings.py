"""Ends a command early: after Ctrl-C, or when nobody reads its output any more."""

import contextlib
import os
import signal
import sys
import time
from collections.abc import Iterator

INTERRUPTED = 130  # as a shell reports SIGINT
_PIPE_CLOSED = 141  # and SIGPIPE
_PATIENCE_SECONDS = 1.0
_SHOW_CURSOR = "\x1b[?25h"

advice: list[str] = []  # to print after Ctrl-C


def discard_output() -> None:
    """Drop what standard output still holds, which Python would fail to write as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextlib.contextmanager
def minding_the_pipe() -> Iterator[None]:
    """Exit silently if the reader of standard output has left, as `head` does."""
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        discard_output()
        sys.exit(_PIPE_CLOSED)


@contextlib.contextmanager
def guarded() -> Iterator[None]:
    """See to it that Ctrl-C soon ends the process, with no child or temporary file left.

    It raises `KeyboardInterrupt` as usual. But native code cannot take that, and libraries swallow
    it or turn it into other errors. So a thread looks on, and ends the process if that lingers,
    which is safe since every result is written whole or not at all.
    """
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:  # as under `sh -c 'x &'`
        yield
        return
    import shutil
    import tempfile
    import threading

    # A worker that is killed cannot remove its temporary files, so all go into one folder.
    scratch = None
    with contextlib.suppress(OSError):  # many commands need none
        scratch = os.environ["TMPDIR"] = tempfile.tempdir = tempfile.mkdtemp(prefix="miscsim-")
    pressed = threading.Event()

    def interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, lambda *_: None)  # a second one would stop the tidying up
        pressed.set()
        sys.unraisablehook, threading.excepthook = lambda _: None, lambda _: None
        raise KeyboardInterrupt

    def watch(signals: int) -> None:
        while os.read(signals, 1)[0] != signal.SIGINT:
            pass
        pressed.set()
        for _ in range(2):  # with its children gone, the work may yet end in order
            time.sleep(_PATIENCE_SECONDS)
            _end_children()
        if sys.stderr.isatty():
            advice.insert(0, _SHOW_CURSOR)
        tidy_up()
        os._exit(INTERRUPTED)

    def tidy_up() -> None:
        if scratch:
            shutil.rmtree(scratch, ignore_errors=True)
        with contextlib.suppress(OSError, IndexError):
            while pressed.is_set():
                os.write(2, f"{advice.pop(0)}\n".encode())

    try:
        reader, writer = os.pipe()
        os.set_blocking(writer, False)
        signal.set_wakeup_fd(writer)
        threading.Thread(target=watch, args=(reader,), daemon=True).start()
        signal.signal(signal.SIGINT, interrupt)
        yield
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        if pressed.is_set():
            _end_children()
        tidy_up()
        if pressed.is_set():
            sys.exit(INTERRUPTED)


def _end_children() -> None:
    import psutil

    for child in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            child.terminate()
