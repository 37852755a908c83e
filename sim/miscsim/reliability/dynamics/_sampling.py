"""Runs histories on the workers, until there are enough. Memory does not grow with their number."""

import contextlib
import functools
import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from miscsim.base.errors import InputWarning, suggest
from miscsim.base.measure import RISK
from miscsim.engines.workers import Workers, hired, run_chunks
from miscsim.reliability.dynamics._moments import Moments
from miscsim.reliability.dynamics._simulation import Simulation
from miscsim.reliability.dynamics._simulator import Batch, Task
from miscsim.reliability.model.file import only_with
from miscsim.reliability.model.laws import Reals
from miscsim.reliability.model.values import Scenarios

USUAL_HISTORIES = 100_000
MOST_BY_WIDTH = 100_000_000  # unless `histories` says otherwise
_FIRST_STAGE, _GROWTH = 200, 1.25
_CHUNK_NUMBERS = 1 << 18  # results in a chunk


@dataclass(frozen=True)
class Sample:
    """What a number of histories gave. `curves` are as in `Batch`."""

    moments: Moments
    curves: Reals


@dataclass
class Sampler:
    """Runs a simulation's histories.

    Attributes:
        progress: is called with how many of how many histories are done, for each sample.
    """

    simulation: Simulation
    workers: Workers
    progress: Callable[[int, int], None] | None = None

    @property
    def is_staged(self) -> bool:
        """Whether the results decide when to stop."""
        table = self.simulation.table
        return self.simulation.code.random and bool(table.interval or table.relative_interval)

    def batches(self, scenario: Scenarios, histories: range, rows: bool = False) -> Iterator[Batch]:
        """Yield them in the order of their histories, so that no sum depends on the workers."""
        simulation, table = self.simulation, self.simulation.table
        constants = simulation.constants(scenario)
        tasks = (Task(constants, table.seed, part, rows) for part in self._parts(histories))
        early: dict[int, Batch] = {}
        turn = 0
        for number, batch in run_chunks(self.workers, enumerate(tasks), table.max_events):
            early[number] = batch
            while turn in early:
                yield simulation.checked(early.pop(turn))
                turn += 1

    def samples(self, scenario: Scenarios, histories: range) -> Iterator[Sample]:
        """Yield the sample as it grows."""
        sample = None
        for batch in self.batches(scenario, histories):
            if sample is None:
                sample = Sample(batch.moments, batch.curves)
            else:
                sample = Sample(sample.moments.joined(batch.moments), sample.curves + batch.curves)
            yield sample

    def sample(self, scenario: Scenarios, histories: range) -> Sample:
        """Return what these histories give."""
        for sample in self.samples(scenario, histories):
            self._report(sample.moments.count, len(histories))
        return sample

    def enough(self) -> Sample:
        """Return what as many histories give as `[simulation]` asks for."""
        table, stage = self.simulation.table, _FIRST_STAGE
        widths = self._wanted_widths()
        if not self.is_staged:
            count = table.histories or USUAL_HISTORIES if self.simulation.code.random else 1
            return self.sample(Scenarios(), range(count))
        most = table.histories or MOST_BY_WIDTH
        for sample in self.samples(Scenarios(), range(most)):
            count = sample.moments.count
            if count >= min(stage, most):
                excess = {name: width(sample.moments) for name, width in widths.items()}
                stage, worst = math.ceil(count * _GROWTH), max(excess.values())
                if worst <= 1:
                    self._report(count, count)
                    return sample
                self._report(count, math.ceil(min(max(count * worst**2, stage), most)))
        wide = ", ".join(name for name, each in excess.items() if each > 1)
        message = f"after {most:,} histories, the interval of {wide} is still wider than asked"
        warnings.warn(message, InputWarning, stacklevel=1)
        return sample

    def _wanted_widths(self) -> dict[str, Callable[[Moments], float]]:
        """Return, for each figure that decides, how many times too wide its interval is."""
        table, figures = self.simulation.table, self.simulation.questions.figures
        settings, key = self.simulation.model.scope.settings, ("simulation",)
        is_asked = bool(table.interval or table.relative_interval)
        only_with(settings, key, table, is_asked, "`interval` or `relative_interval`", "stop_on")
        for name in table.stop_on or ():
            if name not in figures:
                raise settings.error(
                    (*key, "stop_on"), f"no figure is '{name}'; {suggest(name, figures)}"
                )
        every = table.stop_on or table.relative_interval
        names = table.stop_on or [n for n, each in figures.items() if every or each.kind != "mean"]
        if is_asked and not names:
            remedy = "name a figure in `stop_on`, or give `relative_interval`"
            raise settings.error((*key, "interval"), f"the model has no probability; {remedy}")

        def excess(name: str, moments: Moments) -> float:
            found = figures[name].measure(moments, RISK / 2)
            if not math.isfinite(found.value):
                return 0
            counts = table.stop_on or figures[name].kind != "mean"
            absolute = (table.interval or 0) * bool(counts)
            allowed = max(absolute, (table.relative_interval or 0) * abs(found.value))
            return (found.bounds[1] - found.bounds[0]) / allowed if allowed else 1e9

        return {name: functools.partial(excess, name) for name in names}

    def _parts(self, histories: range) -> Iterator[range]:
        """They start small, for slow histories, and grow with the number that is done."""
        largest = max(_CHUNK_NUMBERS // len(self.simulation.questions.divisors), 16)
        done = 0
        while done < len(histories):
            size = min(max(done // 16, 16), largest)
            yield histories[done : done + size]
            done += size

    def _report(self, done: int, total: int) -> None:
        if self.progress:
            self.progress(done, total)


@contextlib.contextmanager
def sampling(
    simulation: Simulation,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Iterator[Sampler]:
    """Yield a sampler on so many threads, or on a cluster, and leave no history running."""
    cancelled = simulation.simulator.cancelled
    try:
        with hired(simulation.simulator, jobs, scheduler) as workers:
            try:
                yield Sampler(simulation, workers, progress)
            finally:
                cancelled[0] = 1
    finally:
        cancelled[0] = 0
