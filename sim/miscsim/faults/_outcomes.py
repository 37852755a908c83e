"""How runs ended, and the six modes that follow from it."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import numpy.typing as npt

from miscsim.faults._sites import Flags, Integers

OUTCOME_ROW = ("delivered", "correct", "alarm", "latent", "recoveries", "cycles", "detected_at")


class Mode(IntEnum):
    """What a consumer of the result experiences."""

    CORRECT = 1
    TOLERATED = 2
    DETECTED = 3
    SILENT_CORRUPTION = 4
    SPURIOUS_STOP = 5
    NO_MEASUREMENT = 6

    @property
    def meaning(self) -> str:
        """Its name in words."""
        return self.name.lower().replace("_", " ")

    @property
    def label(self) -> str:
        """Its number and its name."""
        return f"{self} {self.meaning}"


@dataclass(frozen=True)
class Outcomes:
    """One entry for each run, in the order of its fault list.

    Attributes:
        delivered: `done` held by the deadline.
        correct: it did, and the result equals the fault-free one.
        alarm: the alarm was up in some cycle.
        latent: at the end, some stored bit differs from the end of the fault-free run.
        recoveries: rising edges of the design's recovery signal.
        cycles: the first cycle in which `done` held, or else the deadline.
        detected_at: the first cycle with a detection, alarm or recovery, or -1.
        findings: what the design's surroundings made of the run, if it has any.
    """

    delivered: Flags
    correct: Flags
    alarm: Flags
    latent: Flags
    recoveries: Integers
    cycles: Integers
    detected_at: Integers
    findings: npt.NDArray[np.void] | None = None

    @classmethod
    def from_rows(
        cls, rows: npt.ArrayLike, findings: npt.NDArray[np.void] | None = None
    ) -> "Outcomes":
        """Build them from one row of integers for each run, in the order of `OUTCOME_ROW`."""
        table = np.asarray(rows, dtype=np.int64).reshape(-1, len(OUTCOME_ROW)).T
        delivered, correct, alarm, latent = table[:4] != 0
        recoveries, cycles, detected_at = table[4:]
        return cls(delivered, correct, alarm, latent, recoveries, cycles, detected_at, findings)

    @property
    def mode(self) -> Integers:
        """The mode of each run."""
        rules = (
            (self.alarm & self.correct, Mode.SPURIOUS_STOP),
            (self.alarm, Mode.DETECTED),
            (~self.delivered, Mode.NO_MEASUREMENT),
            (~self.correct, Mode.SILENT_CORRUPTION),
            (self.recoveries > 0, Mode.TOLERATED),
        )
        return np.select([when for when, _ in rules], [mode for _, mode in rules], Mode.CORRECT)
