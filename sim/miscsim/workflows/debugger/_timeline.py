"""Every cycle of a run. Going back is running forward again from the snapshot before."""

from miscsim.target.firmware import Firmware
from miscsim.workflows.debugger._run import Hits, Run, Snapshot

INTERVAL = 1024  # cycles between snapshots, until they fill the budget
BUDGET = 64 << 20  # bytes
_OUTSIDE_BYTES = 16 << 10  # about what a copy of the sensor takes


class Timeline:
    """A run with its faults, which ends at `done` or in cycle `last`."""

    def __init__(self, firmware: Firmware) -> None:
        firmware.require_bundled("the debugger")
        self.firmware, self.last = firmware, firmware.target.max_cycles
        self._hits = Hits()
        self._interval, self._snapshots = INTERVAL, list[Snapshot]()
        self._bytes = 0
        self.rewind(0)

    @property
    def now(self) -> int:
        """The number of the present cycle."""
        return self.run.past.number

    @property
    def ended(self) -> bool:
        """Whether the present cycle is the last."""
        return self.run.cycle.done or self.run.past.number >= self.last

    def advance(self) -> None:
        """Go on to the next cycle."""
        self.run.advance()
        if self.run.past.number == len(self._snapshots) * self._interval:
            self._keep()

    def rewind(self, cycle: int) -> None:
        """Go to the latest snapshot that is not after this cycle."""
        earlier = self._snapshots[: cycle // self._interval + 1]
        self.run = Run(self.firmware, self._hits, earlier[-1] if earlier else None)
        if not earlier:
            self._keep()

    def approach(self, cycle: int) -> None:
        """Rewind, unless running on from here reaches this cycle as soon."""
        nearest = min(cycle // self._interval, len(self._snapshots) - 1) * self._interval
        if not nearest <= self.now <= cycle:
            self.rewind(cycle)

    def change(self, hits: Hits, since: int, last: int) -> None:
        """Take other faults, which make no difference before cycle `since`, and rewind."""
        self._hits, self.last = hits, last
        del self._snapshots[-(-min(since, last + 1) // self._interval) :]
        self._bytes = sum(map(_size, self._snapshots))
        self.rewind(self.now)

    def _keep(self) -> None:
        self._snapshots.append(self.run.snapshot())
        self._bytes += _size(self._snapshots[-1])
        if self._bytes > BUDGET:
            self._interval, self._snapshots = 2 * self._interval, self._snapshots[::2]
            self._bytes = sum(map(_size, self._snapshots))


def _size(snapshot: Snapshot) -> int:
    return len(snapshot.packed) + _OUTSIDE_BYTES * bool(snapshot.outside)
