"""One history in full, as a table of its firings and as plots."""

from typing import Any

import numpy as np

from miscsim.reliability.dynamics._simulation import Simulation
from miscsim.reliability.model.result import Line, Plot

MOST_ROWS = 20_000  # of the log: firings, and points of the flows
_MOST_PLOTS = 12


class History:
    """The course of the history with this number, or its beginning.

    Attributes:
        is_whole: whether the log had room for all of it.
    """

    def __init__(self, simulation: Simulation, number: int) -> None:
        log = simulation.run(range(number, number + 1), log_rows=MOST_ROWS).log
        self._system, self._number = simulation.model.system, number
        self._unit, self.is_whole = simulation.table.time_unit, len(log) < MOST_ROWS
        self._fired, self._time = (
            log[:, 0].astype(int),
            log[:, 1] * simulation.model.language.per_hour,
        )
        self._values = {
            name: log[:, 1 + simulation.code.names.index(name)]
            for name in self._system.variables
            if " " not in name
        }

    def rows(self) -> list[dict[str, Any]]:
        """Return the state at the start, after each firing, and at the end."""
        names = ["", *(each.name for each in self._system.transitions)]
        events = [(row, names[self._fired[row]]) for row in np.flatnonzero(self._fired).tolist()]
        ending = "the end" if self.is_whole else "no more is listed"
        return [
            {self._unit: float(self._time[row]), "event": event, "state": self._state(row)}
            for row, event in [(0, "the start"), *events, (-1, ending)]
        ]

    def _state(self, row: int) -> dict[str, float | str]:
        state: dict[str, float | str] = {}
        for name, values in self._values.items():
            labels = self._system.variables[name].labels
            state[name] = labels[int(values[row])] if labels else float(values[row])
        return state

    def plots(self) -> list[Plot]:
        """Return one for each variable that changes, the flowing ones first."""
        plots, variables = [], self._system.variables
        for name in sorted(self._values, key=lambda name: not variables[name].flow):
            values, own = self._values[name], variables[name]
            if not np.ptp(values):
                continue
            line = Line(name, self._time.tolist(), values.tolist())
            if not own.flow:
                kept = np.append(True, np.diff(values) != 0)
                kept[-1] = True
                line = Line(name, self._time[kept].tolist(), values[kept].tolist(), style="steps")
            title = f"History {self._number}{'' if self.is_whole else ', its beginning'}: {name}"
            plots.append(Plot(title, self._unit, "", [line], ticks=dict(enumerate(own.labels))))
        return plots[:_MOST_PLOTS]
