"""Probability per job, FIT and MTTF of each mode. docs/reliability.md derives the formulas."""

import math
import warnings
from dataclasses import dataclass

from miscsim.base.errors import InputWarning
from miscsim.base.measure import Measure
from miscsim.campaign import Group, Rates, Results, weighted_share
from miscsim.faults import Mode

FAILURES = (Mode.DETECTED, Mode.SILENT_CORRUPTION, Mode.SPURIOUS_STOP, Mode.NO_MEASUREMENT)
_FIT_HOURS = 1e9
_RARE = 0.01  # faults per job, below which a second fault in one job hardly counts


@dataclass(frozen=True)
class Figures:
    """How often a job ends in some mode."""

    probability: Measure
    fit: Measure
    mttf_hours: Measure


@dataclass(frozen=True)
class Evaluation:
    """The failure rates that follow from a campaign, for the sites and models that it covers.

    Attributes:
        rates: the assumptions.
        jobs_per_hour: from `rates`, or else as many as fit.
        faults_per_job: the mean number of faults that a job meets.
        group_fit: for each group of the campaign, the rate of its faults, whatever their mode.
        modes: the figures of modes 2 to 6.
        failure: the figures of modes 3 to 6 together.
    """

    rates: Rates
    jobs_per_hour: float
    faults_per_job: float
    group_fit: tuple[float, ...]
    modes: dict[Mode, Figures]
    failure: Figures

    @property
    def measures(self) -> dict[str, Measure]:
        """Every figure by name, such as `mode_4_fit` and `failure_mttf_hours`."""
        measures = {"faults_per_job": Measure(self.faults_per_job)}
        named = {f"mode_{mode}": figures for mode, figures in self.modes.items()}
        for prefix, figures in (named | {"failure": self.failure}).items():
            measures |= {f"{prefix}_{name}": measure for name, measure in vars(figures).items()}
        return measures


def evaluate_results(results: Results, rates: Rates) -> Evaluation:
    """Weigh each group's shares by the rate at which its faults strike a job."""
    manifest = results.manifest
    back_to_back = 3600 * rates.clock_hz / manifest.cycles
    jobs_per_hour = rates.jobs_per_hour or back_to_back
    fit_per_probability = jobs_per_hour * _FIT_HOURS
    arrivals = [_fit(group, rates, jobs_per_hour / back_to_back) for group in manifest.groups]
    faults_per_job = sum(arrivals) / fit_per_probability
    if faults_per_job > _RARE:
        warnings.warn(
            f"{results.folder}: at these rates a job meets {faults_per_job:.2g} faults, but each "
            "run had one; the figures judge a job by its first fault alone, and may be too low",
            InputWarning,
            stacklevel=1,
        )
    first_faults = -math.expm1(-faults_per_job) / faults_per_job
    group_fit = tuple(fit * first_faults for fit in arrivals)

    def figures(*modes: Mode) -> Figures:
        fit = weighted_share(results.totals, group_fit, modes)
        return Figures(fit.scaled(1 / fit_per_probability), fit, _mean_time(fit))

    modes = {mode: figures(mode) for mode in (Mode.TOLERATED, *FAILURES)}
    return Evaluation(rates, jobs_per_hour, faults_per_job, group_fit, modes, figures(*FAILURES))


def _fit(group: Group, rates: Rates, duty: float) -> float:
    """Return the rate at which a group's faults reach a job."""
    per_bit: float = group.fit_per_bit or getattr(rates, f"{group.model}_fit_per_bit")
    if group.model == "stuck_at":  # each value takes half; a defect waits for the next job
        return per_bit * group.sites * len(group.values) / 2
    latched = rates.set_pulse_ns * 1e-9 * rates.clock_hz if group.model == "set" else 1
    return per_bit * group.sites * duty * latched


def _mean_time(fit: Measure) -> Measure:
    def hours(rate: float) -> float:
        return _FIT_HOURS / rate if rate else math.inf

    if fit.low is None or fit.high is None:
        return Measure(hours(fit.value))
    return Measure(hours(fit.value), hours(fit.high), hours(fit.low))
