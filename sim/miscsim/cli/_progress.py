"""Shows on standard error how far the work is."""

from __future__ import annotations

import contextlib
import datetime
import sys
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from miscsim.campaign import Progress

_LINE_SECONDS = 60


@contextlib.contextmanager
def progress_shown(resumable: bool = True, unit: str = "runs") -> Iterator[Progress]:
    """Yield a callback that draws a bar for each campaign; off a terminal, a line now and then."""
    try:
        pace = _Pace(unit)
        with (
            _bars(pace) if sys.stderr.isatty() else contextlib.nullcontext(_Lines(pace)) as advance
        ):
            yield advance
    except KeyboardInterrupt:
        if resumable:
            print("Interrupted. To resume, run it again (without --overwrite).", file=sys.stderr)
        raise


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


class _Lines:
    def __init__(self, pace: _Pace) -> None:
        self._pace, self._shown = pace, time.monotonic()

    def __call__(self, done: int, total: int) -> None:
        text = self._pace.text(done, total)
        if done == total or time.monotonic() > self._shown + _LINE_SECONDS:
            self._shown = time.monotonic()
            print(text, file=sys.stderr)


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
