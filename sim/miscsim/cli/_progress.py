"""Shows on standard error how far the work is."""

from __future__ import annotations

import contextlib
import datetime
import sys
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING

from miscsim.cli import _endings

if TYPE_CHECKING:
    from miscsim.campaign import Progress


@contextlib.contextmanager
def progress_shown(resumable: bool = True, unit: str = "runs") -> Iterator[Progress | None]:
    """Yield a callback that draws a bar for each campaign, or None if no terminal would show it."""
    if resumable:
        _endings.advice.append("Interrupted. To resume, run it again (without --overwrite).")
    with _bars(_Pace(unit)) if sys.stderr.isatty() else contextlib.nullcontext() as advance:
        yield advance


class _Pace:
    """Tells times from the mean pace: workers deliver in bursts, which mislead a moving mean."""

    def __init__(self, unit: str) -> None:
        self.finished, self._unit = True, unit

    def text(self, done: int, total: int) -> str:
        if self.finished:  # so this is another campaign
            self._began, self._resumed_at = time.monotonic(), done
        self.finished = done == total
        spent, gained = time.monotonic() - self._began, done - self._resumed_at
        left = f", {_clock(spent * (total - done) / gained)} left" if gained else ""
        return f"{done:,} of {total:,} {self._unit}, {_clock(spent)} spent{left}"


def _clock(seconds: float) -> datetime.timedelta:
    return datetime.timedelta(seconds=round(seconds))


@contextlib.contextmanager
def _bars(pace: _Pace) -> Iterator[Progress]:
    from rich import console, progress

    columns = (progress.BarColumn(), progress.TextColumn("{task.description}"))
    bars = progress.Progress(*columns, console=console.Console(stderr=True))

    def advance(done: int, total: int) -> None:
        if pace.finished:
            bars.add_task("")
            bars.start()
        bars.update(
            bars.task_ids[-1], completed=done, total=total, description=pace.text(done, total)
        )

    try:
        yield advance
    finally:
        if bars.tasks:
            bars.stop()
