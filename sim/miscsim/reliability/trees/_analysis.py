"""The figures of a fault tree over a mission."""

import functools
import itertools
import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from miscsim.reliability.model.expressions import TIME
from miscsim.reliability.model.laws import Reals
from miscsim.reliability.model.timeline import curve_times, jumps, mean_over
from miscsim.reliability.model.values import Scenarios, Values
from miscsim.reliability.trees._circuit import Circuit
from miscsim.reliability.trees._cut_sets import CutSets
from miscsim.reliability.trees._diagram import Diagram
from miscsim.reliability.trees._tree import FaultTree

_STEP = 1e-40  # imaginary, which gives a derivative without any subtraction
_AT_ONCE = 1 << 22  # probabilities of events


class TreeModel:
    """A fault tree with the gates whose probabilities are wanted.

    Attributes:
        gates: the gate behind each figure. Those of `pfd` and `pfs` also get a mean over time.
        hours: the length of the mission.
        roots: every expression that the figures depend on.
        notes: why a figure is missing.
    """

    def __init__(
        self, tree: FaultTree, gates: Mapping[str, str], hours: float, max_nodes: int
    ) -> None:
        self.tree, self.gates, self.hours = tree, gates, hours
        plain = tree.with_independent_events()
        self._events = plain.events
        self._diagrams = {name: Diagram(Circuit(plain, g), max_nodes) for name, g in gates.items()}
        used = (name for each in self._diagrams.values() for name in each.circuit.events)
        self.roots = [self._events[name] for name in dict.fromkeys(used)]
        self.varies = any(each.varies for each in self.roots)
        self._check_numbers()
        reason = self.varies and self._why_no_frequency()
        self.notes = [f"There is no pfh, since {reason}."] if reason else []

    def figures(self, scenarios: Scenarios) -> dict[str, Reals]:
        """Return the probabilities at the end of the mission, their means, and the frequency."""
        end = Values(scenarios, self.hours)
        figures = {name: self._probability(name, end)[0] for name in self._diagrams}
        for name in (each for each in ("pfd", "pfs") if each in figures):
            figures[f"{name}_avg"] = figures[name]
            if self.varies:
                figures[f"{name}_avg"] = mean_over(
                    functools.partial(self._curve, name, scenarios), self._instants
                )
        if self.varies and not self.notes:
            # Beside the probability, whose rise shows where a narrow peak of the frequency lies.
            both = mean_over(functools.partial(self._with_frequency, scenarios), self._instants)
            figures |= {"pfh": both[scenarios.count :]} if np.isfinite(both).all() else {}
        return figures

    def curves(self) -> dict[str, Reals]:
        """Return `hours`, and `pfd` and any `pfs` at those."""
        if not self.varies:
            return {}
        times = curve_times(self._instants)
        names = (name for name in ("pfd", "pfs") if name in self._diagrams)
        values = Values(Scenarios(), times)
        return {"hours": times} | {name: self._probability(name, values)[:, 0] for name in names}

    def cut_sets(self, figure: str, listed: int) -> tuple[int, list[dict[str, Any]]]:
        """Return the number of minimal cut sets, and so many of the likeliest."""
        diagram, end = self._diagrams[figure], Values(Scenarios(), self.hours)
        sets, stated = CutSets(diagram), self._stated_probabilities(end)
        pairs = zip(diagram.circuit.events, self._chances(diagram, end)[:, 0].tolist(), strict=True)
        likeliest = itertools.islice(sets.likeliest([stated.get(n, p) for n, p in pairs]), listed)
        return sets.count(), [{"events": names, "probability": p} for names, p in likeliest]

    def importance(self, figure: str) -> list[dict[str, Any]]:
        """Return the importance measures of each event at the end, the most critical first."""
        diagram = self._diagrams[figure]
        chances = self._chances(diagram, Values(Scenarios(), self.hours))
        top, rows = float(diagram.probability(chances)[0]), []
        step = max(_AT_ONCE // (len(chances) + 1), 1)
        for start in range(0, len(chances), step):
            events = np.arange(start, min(start + step, len(chances)))
            columns = np.repeat(chances, len(events), axis=1).astype(complex)
            columns[events, events - start] = _STEP * 1j
            sound = diagram.probability(columns)
            for event, without, slope in zip(events, sound.real, sound.imag / _STEP, strict=True):
                name, chance = diagram.circuit.events[event], float(chances[event, 0])
                rows.append(_importance(name, chance, top, float(without), float(slope)))
        return sorted(rows, key=lambda row: (-row["criticality"], -row["birnbaum"]))

    def _stated_probabilities(self, end: Values) -> dict[str, float]:
        """Return the events' probabilities for a cut set, where they are not the tree's own."""
        return {}

    def _check_numbers(self) -> None:
        """Refuse an impossible probability, also where no wanted gate uses it."""
        end = Values(Scenarios(), self.hours)
        for name, (_, probability, beta) in self.tree.common_causes.items():
            end.bounded(probability, f"the probability of '{name}'", 0, 1)
            end.bounded(beta, f"the beta factor of '{name}'", 0, 1)
            if "phases" in beta.uses and TIME in probability.uses:  # it would split past failures
                remedy = "give the common cause an event with its own rate"
                raise beta.blame(f"this cannot change by phase; {remedy}")
        for name, probability in self.tree.events.items():
            end.bounded(probability, f"the probability of '{name}'", 0, 1)

    @cached_property
    def _instants(self) -> Reals:
        return jumps(self.roots, self.hours)

    def _why_no_frequency(self) -> str | None:
        circuit, end = self._diagrams["pfd"].circuit, Values(Scenarios(), self.hours)
        if not circuit.coherent:
            return "a repair could make the top true"
        if not any(self._events[name].varies for name in circuit.events):
            return "nothing below the top depends on time"
        for name in circuit.events:
            if end.frequency(self._events[name]) is None:
                return f"'{name}' follows no plain law of the mission's time"
        return None

    def _chances(self, diagram: Diagram, values: Values) -> Reals:
        """Return a row for each event, with a column for each time and scenario."""
        rows = np.empty((len(diagram.circuit.events), *values.shape))
        for row, name in zip(rows, diagram.circuit.events, strict=True):
            row[:] = values.bounded(self._events[name], f"the probability of '{name}'", 0, 1)
        return rows.reshape(len(rows), math.prod(values.shape))

    def _probability(self, figure: str, values: Values) -> Reals:
        diagram = self._diagrams[figure]
        return diagram.probability(self._chances(diagram, values)).reshape(values.shape)

    def _curve(self, figure: str, scenarios: Scenarios, times: Reals) -> Reals:
        return self._probability(figure, Values(scenarios, times))

    def _with_frequency(self, scenarios: Scenarios, times: Reals) -> Reals:
        """Return the probabilities, and then how often any event begins while it is critical."""
        diagram, values = self._diagrams["pfd"], Values(scenarios, times)
        chances = self._chances(diagram, values)
        slopes = np.empty((len(chances), *values.shape))
        for row, name in zip(slopes, diagram.circuit.events, strict=True):
            row[:] = values.frequency(self._events[name])  # or NaN, for a scenario that has none
        steps = _STEP / slopes.max(axis=0, initial=_STEP)
        top = diagram.probability(chances + 1j * (slopes * steps).reshape(chances.shape))
        return np.hstack([top.real.reshape(values.shape), top.imag.reshape(values.shape) / steps])


def _importance(
    name: str, chance: float, top: float, without: float, slope: float
) -> dict[str, Any]:
    def ratio(part: float, whole: float) -> float:
        return part / whole if whole else math.inf if part else 0.0

    certain = max(without + slope, 0)
    return {
        "event": name,
        "probability": chance,
        "birnbaum": slope,
        "criticality": ratio(chance * slope, top),
        "diagnosis": ratio(chance * certain, top),
        "achievement_worth": ratio(certain, top),
        "reduction_worth": ratio(top, without),
    }
