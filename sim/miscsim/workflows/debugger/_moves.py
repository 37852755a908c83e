"""Going forward or back until a goal, a breakpoint, a watchpoint or Ctrl-C."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator, Mapping

from miscsim.workflows.debugger._run import Run
from miscsim.workflows.debugger._stops import Stop
from miscsim.workflows.debugger._timeline import Timeline

Goal = Callable[[Run], bool]


class Mover:
    """Each move returns why it ended short of its goal, if it did."""

    def __init__(self, timeline: Timeline, stops: Mapping[int, Stop]) -> None:
        self._timeline, self._stops = timeline, stops
        self.interrupted = False

    @contextlib.contextmanager
    def interruptible(self) -> Iterator[None]:
        """Make Ctrl-C end a move between two cycles, where the state is whole."""

        def interrupt(*_: object) -> None:
            self.interrupted = True

        self.interrupted = False
        with contextlib.ExitStack() as stack:
            if threading.current_thread() is threading.main_thread():
                before = signal.signal(signal.SIGINT, interrupt)
                stack.callback(signal.signal, signal.SIGINT, before)
            yield

    def seek(self, cycle: int) -> list[str]:
        """Go to a cycle, or to the end if that comes first, whatever stops lie between."""
        timeline = self._timeline
        timeline.approach(cycle)
        while timeline.now < cycle and not timeline.ended:
            if self.interrupted:
                return ["Interrupted"]
            timeline.advance()
        return []

    def forward(self, goal: Goal, count: int = 1) -> list[str]:
        """Go on until so many cycles have met the goal."""
        timeline = self._timeline
        self._arm()
        while count and not timeline.ended:
            if self.interrupted:
                return ["Interrupted"]
            timeline.advance()
            if self._stops and (reasons := self._reasons()):
                return reasons
            count -= goal(timeline.run)
        return []

    def backward(self, goal: Goal, count: int = 1) -> list[str]:
        """Go back likewise. A stop holds in the same cycles as it does going forward."""
        timeline, latest = self._timeline, self._timeline.now - 1
        while latest >= 0:
            # A watchpoint needs the cycle before, so a snapshot's own goes with the stretch before.
            timeline.rewind(max(latest - 1, 0))
            start = timeline.now
            for cycle, reasons in reversed(self._events(goal, latest)):
                count -= 1
                if reasons or not count:
                    return self.seek(cycle) or reasons
            if self.interrupted:
                return ["Interrupted"]
            latest = start or -1
        timeline.rewind(0)
        return ["At the start of the run"]

    def _events(self, goal: Goal, latest: int) -> list[tuple[int, list[str]]]:
        """Return the cycles up to `latest` that meet the goal or a stop."""
        timeline, events = self._timeline, list[tuple[int, list[str]]]()

        def note() -> None:
            if (reasons := self._reasons()) or goal(timeline.run):
                events.append((timeline.now, reasons))

        self._arm()
        if timeline.now == 0:
            note()
        while timeline.now < latest:
            timeline.advance()
            note()
        return events

    def _arm(self) -> None:
        for stop in self._stops.values():
            stop.check(self._timeline.run, first=True)

    def _reasons(self) -> list[str]:
        run = self._timeline.run
        found = ((number, stop, stop.check(run)) for number, stop in self._stops.items())
        return [f"{stop.kind} {number}, {reason}" for number, stop, reason in found if reason]
