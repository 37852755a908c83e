"""A campaign as an FMEDA, with the metrics of IEC 61508 and ISO 26262. See docs/safety.md."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import Field
from scipy.special import exprel

from miscsim.base.measure import RISK, Measure
from miscsim.base.settings import Overrides, Settings
from miscsim.campaign import Results, weighted_share
from miscsim.faults import Mode
from miscsim.reliability.evaluation import FIT_HOURS, Evaluation, rate_of
from miscsim.reliability.metrics import ASILS
from miscsim.reliability.safety import Safety, safety_measures

# ISO 26262: the least SPFM and LFM, and the PMHF in FIT to stay below.
_TARGETS = {"B": (0.90, 0.60, 100), "C": (0.97, 0.80, 100), "D": (0.99, 0.90, 10)}


class Operation(Safety):
    """How one channel is operated. The defaults are our assumptions."""

    lifetime_hours: float = Field(default=87600, gt=0)
    proof_test_hours: float = Field(default=8760, gt=0)
    repair_hours: float = Field(default=8, ge=0)
    latent_share: float = Field(default=1, ge=0, le=1)
    tolerated: Literal["no_effect", "detected"] = "no_effect"
    consumer_timeout: bool = False

    @property
    def classes(self) -> dict[str, list[Mode]]:
        """The modes in each class of failure."""
        classes = {
            "no_effect": [Mode.CORRECT],
            "safe": [Mode.SPURIOUS_STOP],
            "dangerous_detected": [Mode.DETECTED],
            "dangerous_undetected": [Mode.SILENT_CORRUPTION],
        }
        classes["dangerous_detected" if self.tolerated == "detected" else "no_effect"] += [
            Mode.TOLERATED
        ]
        classes["dangerous_detected" if self.consumer_timeout else "dangerous_undetected"] += [
            Mode.NO_MEASUREMENT
        ]
        return classes


@dataclass(frozen=True)
class Fmeda:
    """The safety metrics of a campaign, for the sites and models that it covers.

    Attributes:
        measures: by name, such as `spfm`. A ratio of nothing to nothing is left out.
        assumptions: the rates, and how the channel is operated.
        rows: one for each group and register, memory, signal or block; then their total.
        dangerous: the modes that count as dangerous and undetected.
    """

    evaluation: Evaluation
    measures: dict[str, Measure]
    assumptions: dict[str, Any]
    rows: list[dict[str, Any]]
    dangerous: tuple[Mode, ...]


def fmeda_of(results: Results, evaluation: Evaluation, overrides: Overrides) -> Fmeda:
    """Return the table and the metrics. `overrides` has values for `Operation`."""
    settings = Settings.of_overrides(overrides)
    operation = settings.check(Operation)
    metrics = _Metrics(results, evaluation, operation)
    measures = metrics.iec_61508()
    measures |= safety_measures(measures, operation, operation.lifetime_hours, settings, ())
    assumptions = evaluation.assumptions | operation.model_dump(exclude_none=True)
    dangerous = tuple(operation.classes["dangerous_undetected"])
    return Fmeda(evaluation, measures | metrics.iso_26262(), assumptions, metrics.rows(), dangerous)


def _mapped(function: Any, *measures: Measure, falls_with_last: bool = False) -> Measure:
    """Apply a function that rises with each of its arguments, but perhaps falls with the last."""
    value = function(*(each.value for each in measures))
    if all(each.low is None for each in measures):
        return Measure(value)
    ends = [each.bounds for each in measures]
    ends[-1] = ends[-1][::-1] if falls_with_last else ends[-1]
    return Measure(value, *(function(*end) for end in zip(*ends, strict=True)))


def _complement(share: Measure) -> Measure:
    return _mapped(lambda part: max(1 - part, 0), share, falls_with_last=True)


def share_of(part: Measure, rest: Measure) -> Measure | None:
    """Return `part / (part + rest)`, unless both are nothing."""
    if not part.value + rest.value:
        return None
    return _mapped(lambda a, b: a / (a + b) if a else 0.0, part, rest, falls_with_last=True)


class _Metrics:
    def __init__(self, results: Results, evaluation: Evaluation, operation: Operation) -> None:
        self._results, self._evaluation, self._operation = results, evaluation, operation
        self._classes = operation.classes
        self._undetected = self._classes["dangerous_undetected"]

    def _fit(self, modes: Sequence[Mode], lasting: bool | None = None, among: int = 1) -> Measure:
        """Return the rate of some modes, as one of so many in a formula, which divide the risk."""
        groups = self._results.manifest.groups
        chosen = [n for n, group in enumerate(groups) if lasting in (None, group.lasting)]
        tallies, fits = self._results.totals, self._evaluation.group_fit
        return weighted_share(
            [tallies[n] for n in chosen], [fits[n] for n in chosen], modes, RISK / among
        )

    def iec_61508(self) -> dict[str, Measure]:
        classes, operation, undetected = self._classes, self._operation, self._undetected
        period = min(operation.proof_test_hours, operation.lifetime_hours)
        alarms = [m for m in classes["safe"] + classes["dangerous_detected"] if m != Mode.TOLERATED]

        def on_demand(lasting_fit: float, passing_fit: float) -> float:
            """A defect waits for the proof test and its repair. An upset spoils one job."""
            x = lasting_fit / FIT_HOURS * period
            waiting = x / 2 * (1 - x / 3) if x < 1e-5 else 1 - float(exprel(-x))
            spoilt = passing_fit / FIT_HOURS / self._evaluation.jobs_per_hour
            return min(waiting + x * operation.repair_hours / period + spoilt, 1)

        def tripped(fit: float) -> float:
            return (x := fit / FIT_HOURS * operation.repair_hours) / (1 + x)

        def unavailable(lasting_fit: float, passing_fit: float, alarm_fit: float) -> float:
            return on_demand(lasting_fit, passing_fit) + tripped(alarm_fit)

        measures: dict[str, Measure | None] = {f"{n}_fit": self._fit(m) for n, m in classes.items()}
        rest, life = self._fit(undetected, among=2), operation.lifetime_hours / FIT_HOURS
        handled = classes["safe"] + classes["dangerous_detected"]
        three = [
            self._fit(m, lasting, 3)
            for m, lasting in ((undetected, True), (undetected, False), (alarms, None))
        ]
        measures |= {
            "diagnostic_coverage": share_of(
                self._fit(classes["dangerous_detected"], among=2), rest
            ),
            "sff": share_of(self._fit(handled, among=2), rest),
            "pfd_avg": _mapped(
                on_demand, *(self._fit(undetected, each, 2) for each in (True, False))
            ),
            "pfs_avg": _mapped(tripped, self._fit(alarms)),
            "pfh": self._fit(undetected).scaled(1 / FIT_HOURS),
            "reliability": _mapped(
                lambda fit: math.exp(-fit * life),
                self._evaluation.failure.fit,
                falls_with_last=True,
            ),
            "availability": _complement(_mapped(unavailable, *three)),
        }
        return {name: measure for name, measure in measures.items() if measure}

    def iso_26262(self) -> dict[str, Measure]:
        """The standard takes defects and upsets apart, so the level goes by the worse SPFM."""
        operation, undetected, measures = self._operation, self._undetected, {}
        for name, lasting in (("spfm", None), ("lasting_spfm", True), ("passing_spfm", False)):
            if total := self._fit([*Mode], lasting).value:
                measures[name] = _complement(self._fit(undetected, lasting).scaled(1 / total))
        unnoticed, others = [Mode.CORRECT, Mode.TOLERATED], [m for m in Mode if m not in undetected]
        noticed = [mode for mode in others if mode not in unnoticed]

        def dual(residual: float, hidden: float, covered: float) -> float:
            """Any latent fault is taken to undo the handling of any fault that follows it."""
            exposed = operation.latent_share * hidden * operation.lifetime_hours / 2 / FIT_HOURS
            return residual + exposed * covered

        handled = [mode for mode in others if mode != Mode.CORRECT]
        covered = self._fit(others, True, 4).plus(self._fit(handled, False, 4))
        measures["pmhf_fit"] = _mapped(
            dual, self._fit(undetected, None, 4), self._fit(unnoticed, True, 4), covered
        )
        if latent := share_of(self._fit(unnoticed, True, 2), self._fit(noticed, True, 2)):
            measures["lfm"] = _complement(latent.scaled(operation.latent_share))
            spfm = min(each.bounds[0] for name, each in measures.items() if name.endswith("spfm"))
            lfm, pmhf = measures["lfm"].bounds[0], measures["pmhf_fit"].bounds[1]
            met = [n for n, (a, b, c) in _TARGETS.items() if spfm >= a and lfm >= b and pmhf < c]
            measures["asil"] = Measure(ASILS.index(met[-1]) if met else 0)
        return measures

    def rows(self) -> list[dict[str, Any]]:
        manifest, rows = self._results.manifest, []
        for group, fit in zip(manifest.groups, self._evaluation.group_fit, strict=True):
            tallies = self._results.tallies(group, "element") if group.rated else {}
            for element, tally in tallies.items():
                fits = {
                    name: rate_of([group], [tally.count(modes)], [fit])
                    for name, modes in self._classes.items()
                }
                about = {"element": element, "source": manifest.elements[element].source}
                about |= {
                    "group": group.label,
                    "persistence": "lasting" if group.lasting else "passing",
                }
                about |= {"injected": "all" if group.exhaustive else "sample"}
                rows.append(_row(about, tally.faults, fits))
        rows.sort(key=lambda row: -row["dangerous_undetected_fit"])
        about = dict.fromkeys(about, "") | {"element": "total"}
        return [
            *rows,
            _row(
                about,
                sum(row["faults"] for row in rows),
                {n: self._fit(m) for n, m in self._classes.items()},
            ),
        ]


def _row(about: dict[str, str], faults: int, fits: dict[str, Measure]) -> dict[str, Any]:
    coverage = share_of(fits["dangerous_detected"], fits["dangerous_undetected"])
    return {
        **about,
        "faults": faults,
        "fit": sum(each.value for each in fits.values()),
        **{f"{name}_fit": each.value for name, each in fits.items()},
        "dangerous_undetected_fit_high": fits["dangerous_undetected"].bounds[1],
        "diagnostic_coverage": coverage and coverage.value,
    }
