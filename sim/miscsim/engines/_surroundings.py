"""Co-simulation: a model outside the design that reads its outputs and drives one of its inputs.

The two sides meet once every `step` cycles, from cycle 0 on. The model then sees the outputs of the
cycle before, and gives the input for each cycle of the step.
"""

from collections.abc import Mapping
from typing import Protocol

import numpy as np
import numpy.typing as npt

from miscsim.faults import Flags, Integers

Records = npt.NDArray[np.void]


class Session(Protocol):
    """The model's state in each of some runs, which do not affect each other."""

    def branch(self, runs: int, conditions: Records | None) -> "Session":
        """Return copies of its single run, each of which goes on under a condition."""

    def exchange(self, outputs: Mapping[str, Integers], running: Flags) -> Flags:
        """Return the input by run, bit and cycle. A run that has ended keeps its last outputs."""

    def findings(self, outputs: Mapping[str, Integers], cycles: Integers) -> Records:
        """Judge each run, given its last outputs and the cycle in which it ended."""


class Surroundings(Protocol):
    """A model, which can be pickled. A condition of all zeros is a run without a fault."""

    step: int
    drives: str
    reads: tuple[str, ...]

    def start(self) -> Session:
        """Return a single run without a fault, before cycle 0."""


class SingleRun:
    """A session for an engine that simulates one run at a time, in plain integers."""

    def __init__(self, surroundings: Surroundings, faults: Records | None = None) -> None:
        self._session = surroundings.start().branch(1, faults)

    def exchange(self, outputs: Mapping[str, int]) -> list[int]:
        """Return the input's value in each cycle of the next step."""
        bits = self._session.exchange(_arrays(outputs), np.ones(1, dtype=bool))[0]
        values: list[int] = ((1 << np.arange(len(bits))) @ bits).tolist()
        return values

    def findings(self, outputs: Mapping[str, int], cycles: int) -> Records:
        """Return an array of one record."""
        return self._session.findings(_arrays(outputs), np.array([cycles]))


def _arrays(outputs: Mapping[str, int]) -> dict[str, Integers]:
    return {name: np.array([value]) for name, value in outputs.items()}
