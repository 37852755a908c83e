"""A choice of flip-flops, with its figures, tables and notes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from miscsim.base.measure import Measure
from miscsim.engines.netlist import area_of
from miscsim.explore.hardening._choice import Curve
from miscsim.explore.hardening._comparison import compare, measured_upsets
from miscsim.explore.hardening._goals import DEFAULT, Goals, meets
from miscsim.explore.hardening._harm import Rated
from miscsim.explore.hardening._size import Size
from miscsim.explore.result import Exploration
from miscsim.faults import Integers, Mode
from miscsim.reliability.metrics import check_requirements
from miscsim.reliability.model.result import Line, Plot, Style

_STEPS = (0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 1)  # of `removed`, in the table of the curve


@dataclass(frozen=True)
class Outcome:
    """Everything that is known of a choice.

    Attributes:
        size, full: of the hardened design, and of full TMR.
        after: the verifying campaign, if it was run.
    """

    curve: Curve
    goals: Goals
    chosen: Integers
    size: Size
    full: Size
    after: Rated | None = None

    def exploration(self) -> Exploration:
        """Return it for a reader."""
        harm, measures = self.curve.harm, self._measures()
        points = [self.curve.predict(each) for each in self.curve.sets]
        reaching = {
            next((n for n, point in enumerate(points) if point["removed"].value >= step), 0)
            for step in _STEPS
        }
        tables = {
            "ranking": self._ranking(),
            "curve": [points[n] for n in sorted({0, *reaching, len(points) - 1})],
            "verification": compare(harm, self.chosen, self.after) if self.after else [],
            "left_out": harm.left_out(),
        }
        return Exploration(
            f"Flip-flops to triplicate for {harm.rated.results.manifest.subject}",
            "exact",
            measures,
            self._design(),
            tables,
            self._notes(measures),
            check_requirements(measures, self.goals.given),
            [self._plot(points, measures)],
        )

    def _measures(self) -> dict[str, Measure]:
        harm, after = self.curve.harm, self.after
        rated, predicted = harm.rated, self.curve.predict(self.chosen)
        found = predicted | self.curve.areas(self.size.added)
        found |= measured_upsets(harm, after) if after else {}
        score = Measure(-self.size.added) if self.goals.targets else found["removed"]
        stored = rated.on_flip_flops()
        measures = {"score": score, "flip_flops": Measure(len(harm.candidates))} | found
        measures |= {
            "full_tmr_added_area": Measure(self.full.added),
            "area": Measure(self.size.whole),
            "original_area": Measure(area_of(harm.netlist).cells),
            "full_tmr_area": Measure(self.full.whole),
            "original_dangerous_seu_fit": rated.fit({n: rated.totals[n] for n in stored}),
        }
        if harm.with_memories:
            counts = {n: rated.totals[n] - stored[n] for n in harm.with_memories}
            measures["memory_dangerous_seu_fit"] = rated.fit(counts)
        if after:
            measures |= {f"predicted_{n}": predicted[n] for n in ("removed", "dangerous_seu_fit")}
            measures["all_models_fit"] = after.fit(after.totals)
            measures["original_all_models_fit"] = rated.fit(rated.totals)
        return measures

    def _design(self) -> dict[str, Any]:
        """The chosen bits of each register, as in `[15:8, 3]`."""
        table, design = self.curve.harm.netlist.sites, {}
        elements, _, positions = table.locate(self.chosen)
        for index in np.unique(elements).tolist():
            element = table.elements[index]
            bits = np.array(element.bits)[positions[elements == index]][::-1]
            runs = np.split(bits, np.flatnonzero(np.diff(bits) != -1) + 1)
            ranges = ", ".join(
                f"{run[0]}:{run[-1]}" if run[1:].size else f"{run[0]}" for run in runs
            )
            design[element.name] = "all" if len(bits) == element.size else f"[{ranges}]"
        return design

    def _ranking(self) -> list[dict[str, Any]]:
        """A row for each register with dangerous upsets, the worst for each bit first."""
        harm, rows = self.curve.harm, []
        rated, table = harm.rated, harm.netlist.sites
        elements = table.locate(harm.candidates)[0]
        for index in np.unique(elements[harm.fits[harm.candidates] > 0]).tolist():
            own = harm.candidates[elements == index]
            peers = [n for n in rated.upsets if np.isin(own, harm.sites[n]).any()]
            row = {
                "register": table.elements[index].name,
                "source": table.elements[index].source,
                "bits": len(own),
                "hardened": int(np.isin(own, self.chosen).sum()),
                "dangerous_seu_fit": rated.fit(
                    {n: int(rated.counts(n)[1][own].sum()) for n in peers}
                ),
            }
            rows.append((-harm.fits[own].mean(), row))
        return [row for _, row in sorted(rows, key=lambda pair: pair[0])]

    def _plot(self, points: list[dict[str, Measure]], measures: dict[str, Measure]) -> Plot:
        def line(name: str, own: list[dict[str, Measure]], style: Style) -> Line:
            areas = [point["added_area"].value for point in own]
            return Line.of(name, areas, [point["dangerous_seu_fit"] for point in own], style)

        choice = line("measured" if self.after else "chosen", [measures], "points")
        title, lines = "Dangerous upsets against area", [line("predicted", points, "line"), choice]
        return Plot(title, "added cells", "FIT", lines)

    def _notes(self, measures: dict[str, Measure]) -> list[str]:
        harm, goals = self.curve.harm, self.goals
        rated, manifest = harm.rated, harm.rated.results.manifest
        notes = [
            "Dangerous are modes 4 and 6: silent corruption, and no measurement."
            if Mode.NO_MEASUREMENT in rated.modes
            else "Dangerous is mode 4, silent corruption. With --set consumer_timeout=false, mode "
            "6 is too, as in the safety metrics.",
            f"The result holds for the workload that was run: {manifest.cycles:,} cycles of "
            f"{manifest.subject}. Another may need other flip-flops.",
            f"Full TMR triplicates all {len(harm.candidates):,} flip-flops that the campaign "
            "selects for upsets and that something reads, each with one voter, and no logic.",
        ]
        if not goals.given:
            notes.append(f"Without --require, the target is '{DEFAULT}'.")
        if not harm.fits.any():
            notes.append("No upset of a flip-flop was dangerous, so none is hardened.")
        if harm.with_memories:
            notes.append(
                "Memories are not hardened, and count in dangerous_seu_fit but not in removed."
            )
        if harm.sampled:
            notes.append(
                "The upsets are a sample: a flip-flop that never failed in it is not known to be "
                "harmless, so the choice has a margin. With more upsets, fewer flip-flops may do."
            )
        if unused := [g.label for n, g in enumerate(manifest.groups) if n not in rated.groups]:
            notes.append(f"No figure here covers {'; '.join(unused)}.")
        if not meets(measures, goals.targets + goals.budgets):
            planned = measures | harm.predict(self.chosen)
            notes.append(
                "The verifying campaign does not confirm the goal. Run a larger first campaign."
                if meets(planned, goals.targets + goals.budgets)
                else "No set of flip-flops is known to meet the goal. This is the best to be had."
            )
        if not self.after:
            return [
                *notes,
                "The rates are predicted. With --out DIR, a new campaign measures them.",
            ]
        if measures["all_models_fit"].bounds[0] > measures["original_all_models_fit"].bounds[1]:
            notes.append("Over all models the rate has RISEN: see the verification table.")
        return [*notes, "A pulse or a defect on a voter does the harm that its flip-flop's did."]
