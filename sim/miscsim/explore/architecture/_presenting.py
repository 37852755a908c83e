"""Turns the answers of a search into tables and plots."""

from collections.abc import Mapping
from typing import Any

from miscsim.base.measure import Measure
from miscsim.explore.architecture._diagrams import Diagrams
from miscsim.explore.architecture._goals import Rated, measure_forms
from miscsim.explore.architecture._model import ABSENT, TOTALS
from miscsim.explore.architecture._questions import Answers
from miscsim.explore.architecture._space import Designs
from miscsim.reliability.model.result import Line, Plot, Rows


class Presenter:
    """Gives each design a label when it first appears: D1 is the best.

    Every figure that it shows comes from decision diagrams, whatever the search used.
    """

    def __init__(self, diagrams: Diagrams, answers: Answers) -> None:
        self._diagrams, self._answers, self._space = diagrams, answers, diagrams.space
        self._forms = measure_forms(self._space.model)
        self._designs: dict[bytes, tuple[str, Designs]] = {}
        self._best = self._space.canonical(answers.best.designs)[0]

    def measures(self) -> dict[str, Measure]:
        """Return those of the best design."""
        return {name: Measure(value) for name, value in self._values(self._best).items()}

    def design(self) -> dict[str, Any]:
        """Return the best: each leaf's host, and whether each optional function is there."""
        return self._shown(self._best)

    def tables(self) -> dict[str, Rows]:
        """Return `best`, `front`, `winners`, `causes` and `changes`."""
        answers = self._answers
        tables = {"best": self._rows(answers.best), "front": self._rows(answers.front)}
        tables["winners"] = [
            {"loss": name, "from": _rounded(reign.start), "to": _rounded(reign.stop)}
            | {key: row[key] for key in ("design", "cost", *self._space.model.losses)}
            for name, reigns in answers.winners.items()
            for reign in reigns
            for row in self._rows(reign.winner)
        ]
        tables["causes"] = self._causes()
        best, (_, *others) = self.design(), self._designs.values()
        tables["changes"] = [
            {"design": label, "unlike_D1": _unlike(self._shown(design), best)}
            for label, design in others
        ]
        return tables

    def plots(self) -> list[Plot]:
        """Return the front, and for each loss how much better than D1 each winner is."""
        front, best = self._rows(self._answers.front), self._values(self._best)
        costs, risks = [row["cost"] for row in front], [row["risk"] for row in front]
        labels = [row["design"] for row in front]
        lines = [
            Line("front", costs, risks, style="steps"),
            Line("designs on the front", costs, risks, style="points", labels=labels),
            Line("D1", [best["cost"]], [best["risk"]], style="points"),
        ]
        plots = [Plot("Cost against risk", "cost", "risk", lines)] if len(front) > 1 else []
        for name, reigns in self._answers.winners.items():
            now, lines = self._space.model.losses[name], []
            for start, stop, winner in reigns:
                row = self._rows(winner)[0]
                lead, slope = row["score"] - best["score"], best[name] - row[name]
                leads = [max(lead + slope * (loss - now), 0) for loss in (start, stop)]
                lines.append(Line(row["design"], [start, stop], leads))
            if len(lines) > 1:
                title = f"The winner as the loss of {name} varies"
                plots.append(Plot(title, f"loss of {name}", "score above that of D1", lines))
        return plots

    def _values(self, design: Designs) -> dict[str, float]:
        figures = self._diagrams.figures(design[None])[0]
        return {name: _rounded(figures @ form) for name, form in self._forms.items()}

    def _rows(self, rated: Rated) -> Rows:
        rows = []
        for design in self._space.canonical(rated.designs):
            values, label = self._values(design), f"D{len(self._designs) + 1}"
            label, _ = self._designs.setdefault(design.tobytes(), (label, design))
            rows.append({"design": label, **{name: values[name] for name in TOTALS}, **values})
        return rows

    def _shown(self, design: Designs) -> dict[str, str]:
        """What is absent only because its parents are is left out."""
        chosen, functions = self._space.named(design), self._space.model.functions
        return {
            name: option
            for name, option in chosen.items()
            if (functions[name].hosts or functions[name].source.table.optional)
            and any(chosen.get(parent) != ABSENT for parent in functions[name].parents or [""])
        }

    def _causes(self) -> Rows:
        model, rows = self._space.model, []
        chosen = dict.fromkeys(self._space.named(self._best).values())
        for host in (model.components[name] for name in chosen if name in model.components):
            for way in host.failures if model.losses else ():
                counts = self._diagrams.outcomes(self._best, (host.name, way))[len(model.gains) :]
                row = dict(zip(model.losses, map(_rounded, counts), strict=True))
                loss = _rounded(counts @ [*model.losses.values()])
                rows.append({"failure of D1": f"{host.name}.{way}", "loss, in all": loss, **row})
        return sorted(rows, key=lambda row: -row["loss, in all"])


def _unlike(design: Mapping[str, str], best: Mapping[str, str]) -> dict[str, str]:
    return {name: option for name, option in design.items() if best.get(name) != option}


def _rounded(number: Any) -> float:
    """Drop the digits that are only rounding, so that a figure on its limit meets it."""
    return float(f"{number:.12g}") + 0.0
