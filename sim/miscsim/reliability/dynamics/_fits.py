"""Lifetime laws, fitted to the times at which histories end. Memory stays bounded."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from miscsim.base.errors import suggest
from miscsim.base.measure import Measure
from miscsim.reliability.dynamics._analysis import widest
from miscsim.reliability.dynamics._loading import Model
from miscsim.reliability.dynamics._sampling import Sampler
from miscsim.reliability.dynamics._simulator import Batch
from miscsim.reliability.dynamics._system import HOURS
from miscsim.reliability.lifetimes import Fit, Lives, NoFitError, fit_law
from miscsim.reliability.model.expressions import Expression
from miscsim.reliability.model.laws import Reals
from miscsim.reliability.model.result import Line, Plot
from miscsim.reliability.model.values import Scenarios

_MOST_TIMES = 1 << 16  # that are held, before neighbours are merged
_BIN = 0.004  # in the logit of a time's rank
_POINTS = 51


class Times:
    """Any number of times, as some thousand means of neighbours with their counts.

    The bins go by rank, so they suit a narrow law as well as a wide one. They shrink towards both
    tails, where a single time weighs most in a fit.
    """

    def __init__(self) -> None:
        self._parts, self._size = [np.zeros((2, 0))], 0

    def add(self, hours: Reals) -> None:
        """Take in some more."""
        self._parts.append(np.stack([hours, np.ones(len(hours))]))
        self._size += len(hours)
        if self._size > _MOST_TIMES:
            hours, counts = (held := self.held())[:, np.argsort(held[0])]
            below = np.cumsum(counts) - counts / 2
            bins = np.floor(np.log(below / (counts.sum() - below)) / _BIN)
            starts = np.flatnonzero(np.append(True, (np.diff(bins) != 0) | (np.diff(hours > 0))))
            totals, counts = np.add.reduceat([hours * counts, counts], starts, axis=1)
            self._parts, self._size = [np.stack([totals / counts, counts])], len(starts)

    def held(self) -> Reals:
        """Return a row of times, and a row of their counts."""
        return np.hstack(self._parts)


def ages(model: Model) -> list[Expression]:
    """Check `[fits]`, and return the age that each needs to have kept of a history."""
    file, found = model.file, []
    for name, table in file.fits.items():
        key = ("fits", name)
        if not name.isidentifier():
            raise model.scope.blame(key)("this cannot be a name; use letters, digits and _")
        for outcome in table.outcomes or [name]:
            if outcome not in file.outcomes:
                remedy = suggest(outcome, file.outcomes, "name some of [outcomes] in `outcomes`")
                blame = model.scope.blame((*key, "outcomes") if table.outcomes else key)
                raise blame(f"there is no outcome '{outcome}'; {remedy}")
        age = table.age_hours
        found.append(HOURS if age is None else model.language.expression((*key, "age_hours"), age))
    return found


@dataclass
class Fitter(Sampler):
    """A sampler that also collects the lives of each sample. Its simulation keeps the `ages`."""

    _seen: list[dict[str, tuple[Times, Times]]] = field(default_factory=list)

    def batches(self, scenario: Scenarios, histories: range, rows: bool = False) -> Iterator[Batch]:
        """Yield them as a sampler does."""
        model, figures = self.simulation.model, self.simulation.questions.figures
        self._seen.append(seen := {name: (Times(), Times()) for name in model.file.fits})
        for batch in super().batches(scenario, histories, rows or bool(seen)):
            for name, column in zip(seen, self.simulation.kept, strict=True):
                assert batch.rows is not None
                flags = [figures[each].column for each in model.file.fits[name].outcomes or [name]]
                hours, failed = batch.rows[:, column], batch.rows[:, flags].any(axis=1)
                if not (np.isfinite(hours) & (hours >= 0)).all():
                    problem = "this is negative or no number at the end of a history; mend it"
                    raise model.scope.blame(("fits", name, "age_hours"))(problem)
                seen[name][0].add(hours[failed])
                seen[name][1].add(hours[~failed])
            yield batch

    def results(self) -> tuple[dict[str, Measure], list[str], list[Plot]]:
        """Return the laws' parameters, why any is missing, and a plot of the laws."""
        model, measures, notes, lines = self.simulation.model, dict[str, Measure](), [], []
        for name, table in model.file.fits.items():
            samples = [_lives(*seen[name]) for seen in self._seen]
            try:
                fits = [fit_law(lives, table.law) for lives in samples]
            except NoFitError as error:
                notes.append(f"No {table.law} law is fitted to {name}: {error.message}.")
                if not all(lives.total_hours for lives in samples):
                    continue
                notes[-1] += " A constant rate stands in its place."
                fits = [fit_law(lives, "exponential") for lives in samples]
            for parameter in fits[0].parameters:
                figure = f"{name}_{parameter}"
                if figure in measures or figure in self.simulation.questions.figures:
                    problem = f"another figure is called {figure}; rename one"
                    raise model.scope.blame(("fits", name))(problem)
                measures[figure] = widest([fit.parameters[parameter] for fit in fits])
            lines.append(_line(name, fits, float(samples[0].hours[-1])))
        return measures, notes, [Plot("Fitted laws", "hours", "reliability", lines)] * bool(lines)


def _lives(failed: Times, working: Times) -> Lives:
    hours, counts = np.hstack([first := failed.held(), working.held()])
    return Lives.of(hours, np.arange(len(hours)) < first.shape[1], counts)


def _line(name: str, fits: list[Fit], longest: float) -> Line:
    hours = np.linspace(0, longest, _POINTS).tolist()
    return Line.of(name, hours, [widest([fit.reliability(each) for fit in fits]) for each in hours])
