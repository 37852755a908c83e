"""Error scenarios: runs that meet a train of transient faults, alone or in bursts."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from miscsim.faults._sites import Integers
from miscsim.faults._space import TRANSIENT, Faults, Strikes

Pattern = Literal["periodic", "random", "burst", "random_burst"]


@dataclass(frozen=True)
class Scenario:
    """When errors come. The attributes are the keys of `[[faults]]`; see docs/studies.md."""

    pattern: Pattern
    errors: int | None = None
    every: int | None = None
    length: int | None = None
    onset: int | None = None

    @property
    def regular(self) -> bool:
        """Whether its errors, and its bursts, are evenly spaced."""
        return self.pattern in ("periodic", "burst")

    @property
    def label(self) -> str:
        """It in a few words."""
        text = self.pattern.replace("_", " ")
        if self.length:
            most = "" if self.regular else "up to "
            text += f" of {most}{self.errors or self.length} in {self.length} cycles"
        elif self.errors:
            text += f", {self.errors} a run"
        text += f", every {self.every} cycles" if self.every else ""
        return text + ("" if self.onset is None else f", from cycle {self.onset}")


@dataclass(frozen=True)
class ScenarioFaults:
    """Runs without end, each with its own draw of a scenario. Each error draws its own site.

    Attributes:
        starts: the cycles in which an error, or a burst, may begin.
        cycles, deadline: of the job. A run that has met no error within `cycles` is over.
    """

    sites: Integers
    width: int
    scenario: Scenario
    starts: range
    cycles: int
    deadline: int
    seed: int

    @property
    def most(self) -> int:
        """About how many errors a run meets if it lasts until the deadline."""
        every, errors, length = self.scenario.every, self.scenario.errors, self.scenario.length
        return (errors or length or 1) * (-(-len(self.starts) // every) if every else 1)

    @property
    def identity(self) -> list[str | bytes]:
        """All that sets its faults apart from others."""
        return [repr((self.width, self.scenario, self.starts, self.seed)), self.sites.tobytes()]

    def faults(self, numbers: Integers) -> Faults:
        """Return the runs with these rising numbers."""
        cycles, sites = zip(*map(self._draw, numbers.tolist()), strict=True)
        run = np.repeat(np.arange(len(numbers)), [*map(len, cycles)])
        value, width = np.full(len(run), TRANSIENT), np.full(len(run), self.width)
        strikes = Strikes(run, np.concatenate(sites), np.concatenate(cycles), value, width)
        return Faults.of_runs(len(numbers), strikes)

    def _draw(self, number: int) -> tuple[Integers, Integers]:
        # Three streams, so that a later deadline only adds errors to the end of each run.
        when, within, where = np.random.default_rng([self.seed, number]).spawn(3)
        cycles = self.starts.start + self._beginnings(when)
        if self.scenario.length and len(cycles):
            cycles = np.concatenate([start + self._burst(within) for start in cycles])
        if len(cycles) and cycles[0] >= self.cycles:
            cycles = cycles[:0]
        cycles = cycles[cycles <= self.deadline]
        return cycles, self.sites[where.integers(len(self.sites), size=len(cycles))]

    def _beginnings(self, random: np.random.Generator) -> Integers:
        """Return when each error or burst begins, counted from the first of `starts`."""
        scenario, span = self.scenario, len(self.starts)
        at_once, length = scenario.onset is not None, scenario.length or 1
        if scenario.every and scenario.regular:
            return np.arange(
                0 if at_once else random.integers(scenario.every), span, scenario.every
            )
        if scenario.every:  # a burst must end before the next can begin
            chance, pauses = 1 / (scenario.every - length + 1), np.zeros(0, np.int64)
            while (pauses[1:] + length).sum() < span:
                pauses = np.append(pauses, random.geometric(chance, span // scenario.every + 8) - 1)
            pauses[0] *= not at_once
            beginnings = np.cumsum(pauses + length) - length
            return beginnings[beginnings < span]
        count = 1 if scenario.length else scenario.errors or 1
        if scenario.regular:
            return ((0 if at_once else random.integers(span)) + np.arange(count) * span) // count
        drawn = np.sort(random.choice(span - at_once, count - at_once, replace=False))
        return np.append(0, drawn + 1) if at_once else drawn

    def _burst(self, random: np.random.Generator) -> Integers:
        length = self.scenario.length or 1
        errors = self.scenario.errors or length
        if self.scenario.regular:
            return np.arange(errors) * length // errors
        return np.sort(random.choice(length, random.integers(errors) + 1, replace=False))
