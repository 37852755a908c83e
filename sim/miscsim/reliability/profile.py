"""Shares out a run's cycles, and a campaign's failures, among lines and functions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from miscsim.base.measure import Measure
from miscsim.campaign import Group, Results, Tally, weighted_share
from miscsim.faults import Integers, Mode
from miscsim.reliability.evaluation import FAILURES, Evaluation, belongs_to_lines
from miscsim.target.calls import Calls

_SILENT = (Mode.SILENT_CORRUPTION,)


@dataclass(frozen=True)
class Cost:
    """Some cycles, and the harm of the faults that strike in them.

    Attributes:
        cycles: None where they are not known, or the faults belong to no cycle.
        silent_faults, failed_faults: how many of the campaign's faults ended in mode 4, and in
            modes 3 to 6; None without a campaign.
        silent_fit, failure_fit: what those add to the failure rates, if they have a rate.
    """

    cycles: int | None
    silent_faults: int | None = None
    failed_faults: int | None = None
    silent_fit: Measure | None = None
    failure_fit: Measure | None = None

    @property
    def rank(self) -> tuple[float, ...]:
        """A sort key that puts the most harmful first, and then the longest."""
        fits = (-fit.value for fit in (self.silent_fit, self.failure_fit) if fit)
        return *fits, -(self.cycles or 0)


@dataclass(frozen=True)
class LineCost:
    """A source line. Its name is `file:line`, or an address where there is no source."""

    name: str
    text: str
    cost: Cost


@dataclass(frozen=True)
class FunctionCost:
    """The target of a CALL, a handler, or `(start)`.

    Attributes:
        own: while its own code runs.
        inclusive: while it is active, with its callees and with handlers that interrupt it.
    """

    name: str
    calls: int
    own: Cost
    inclusive: Cost


class Harm:
    """The failures of a campaign, to be shared out.

    *Counts* have a row for each group whose faults belong to cycles, and a column for each mode.
    Any further axis comes in front.

    Attributes:
        total: of all groups.
        apart: what each of the other groups adds, by its label.
    """

    def __init__(self, results: Results, evaluation: Evaluation) -> None:
        self._results = results
        self._groups: list[Group] = []
        self._fits: list[float] = []
        self.total = _cost(results.manifest.cycles, results.totals, evaluation.group_fit)
        self.apart: list[tuple[str, Cost]] = []
        groups = results.manifest.groups
        for group, tally, fit in zip(groups, results.totals, evaluation.group_fit, strict=True):
            if not group.rated:
                self.apart.append((group.label, _cost(None, [tally], None)))
            elif not belongs_to_lines(group):
                self.apart.append((group.label, _cost(None, [tally], [fit])))
            else:
                self._groups.append(group)
                self._fits.append(fit)

    @property
    def has_lines(self) -> bool:
        """Whether any of the faults belong to a line."""
        return bool(self._groups)

    def by_line(self, names: Sequence[str]) -> Integers:
        """Return the counts of each of these lines."""
        counts, rows = self._zeros(len(names)), {name: n for n, name in enumerate(names)}
        for index, group in enumerate(self._groups):
            for name, tally in self._results.tallies(group, "line").items():
                counts[rows[name], index] = tally.counts
        return counts

    def by_context(self, calls: Calls) -> Integers:
        """Return the counts of each context."""
        counts = self._zeros(len(calls.contexts))
        for index, group in enumerate(self._groups):
            np.add.at(counts[:, index], calls.context_at, self._results.by_cycle(group))
        return counts

    def cost(self, cycles: int | None, counts: Integers) -> Cost:
        """Turn counts into rates. A fault that struck elsewhere is, for these cycles, harmless."""
        tallies = [
            Tally((group.faults - sum(others), *others), group.exhaustive, bool(group.interval))
            for group, (_, *others) in zip(self._groups, counts.tolist(), strict=True)
        ]
        return _cost(cycles, tallies, self._fits)

    def _zeros(self, rows: int) -> Integers:
        return np.zeros((rows, len(self._groups), len(Mode)), np.int64)


def _cost(cycles: int | None, tallies: Sequence[Tally], fits: Sequence[float] | None) -> Cost:
    silent, failed = (sum(each.count(modes) for each in tallies) for modes in (_SILENT, FAILURES))
    if fits is None:
        return Cost(cycles, silent, failed)
    rates = (weighted_share(tallies, fits, modes) for modes in (_SILENT, FAILURES))
    return Cost(cycles, silent, failed, *rates)


def line_costs(
    texts: dict[str, str], cycles: dict[str, int] | None, harm: Harm | None = None
) -> list[LineCost]:
    """Return a row for each line that ran, in their order."""
    counts = harm.by_line(list(texts)) if harm else None
    rows = []
    for index, (name, text) in enumerate(texts.items()):
        spent = None if cycles is None else cycles.get(name, 0)
        cost = harm.cost(spent, counts[index]) if harm and counts is not None else Cost(spent)
        rows.append(LineCost(name, text, cost))
    return rows


def function_costs(calls: Calls, harm: Harm | None = None) -> list[FunctionCost]:
    """Return a row for each function that was entered, the costliest first."""
    cycles = np.bincount(calls.context_at, minlength=len(calls.contexts))
    counts = harm.by_context(calls) if harm else None

    def cost(chosen: list[bool]) -> Cost:
        spent = int(cycles[chosen].sum())
        if harm and counts is not None:
            return harm.cost(spent, counts[chosen].sum(axis=0))
        return Cost(spent)

    rows = [
        FunctionCost(
            name,
            entries,
            cost([context.function == name for context in calls.contexts]),
            cost([name in context.active for context in calls.contexts]),
        )
        for name, entries in calls.entries.items()
    ]
    return sorted(rows, key=lambda row: row.own.rank)
