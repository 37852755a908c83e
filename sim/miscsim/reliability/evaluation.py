"""Probability per job, FIT and MTTF of each mode. docs/reliability.md derives the formulas."""

import math
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from miscsim.base.errors import InputError, InputWarning
from miscsim.base.measure import RISK, Measure
from miscsim.base.settings import Overrides, Settings
from miscsim.campaign import (
    IDEAL_DETECTOR,
    Group,
    Kinds,
    Manifest,
    Rates,
    Results,
    Tally,
    check_rates,
    weighted_share,
)
from miscsim.faults import Mode

FAILURES = (Mode.DETECTED, Mode.SILENT_CORRUPTION, Mode.SPURIOUS_STOP, Mode.NO_MEASUREMENT)
FIT_HOURS = 1e9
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
        assumptions: those of the rates that the figures depend on.
        faults_per_job: the mean number of faults that a job meets.
        group_fit: for each group of the campaign, the rate of its faults, whatever their mode.
        modes: the figures of modes 2 to 6.
        failure: the figures of modes 3 to 6 together.
    """

    rates: Rates
    jobs_per_hour: float
    assumptions: dict[str, float]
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


def changed_rates(manifest: Manifest, overrides: Overrides, origin: str = "--set ") -> Rates:
    """Return a campaign's rates with some replaced. An error names the key after `origin`."""
    settings = Settings.of_overrides(overrides, manifest.rates.model_dump(), origin)
    rates = settings.check(Rates)
    if manifest.sensor and rates.clock_hz != manifest.rates.clock_hz:
        raise settings.error(("clock_hz",), "the sensor's runs depend on it; run the campaign anew")
    check_rates(rates, manifest.cycles, settings)
    return rates


def warn_of_idle_rates(folder: str | Path, overrides: Overrides, used: Iterable[str]) -> None:
    """Warn of each name of `--set` that a folder's figures do not depend on."""
    for idle in sorted(overrides.keys() - set(used)):
        message = f"--set {idle}: {folder} has no faults at this rate, so it changes nothing"
        warnings.warn(message, InputWarning, stacklevel=3)


def warn_unless_rates_count(
    name: str | Path, manifest: Manifest, rates: Rates, overrides: Overrides
) -> None:
    """Warn of each rate among `overrides` that none of a campaign's tables has faults at."""
    rater = Rater(rates, manifest.cycles)
    for group in manifest.groups:
        rater.fit(group)
    given = {key: value for key, value in overrides.items() if key in Rates.model_fields}
    warn_of_idle_rates(name, given, rater.used)


def evaluate_results(results: Results, rates: Rates) -> Evaluation:
    """Weigh each group's shares by the rate at which its faults strike a job."""
    _note_unrated(results)
    if any(group.ideal for group in results.manifest.groups):
        warnings.warn(f"{results.folder}: {IDEAL_DETECTOR}", InputWarning, stacklevel=1)
    if note := results.deadline_note:
        warnings.warn(f"{results.folder}: {note}", InputWarning, stacklevel=1)
    rater = Rater(rates, results.manifest.cycles)
    jobs_per_hour = rater.jobs_per_hour
    fit_per_probability = jobs_per_hour * FIT_HOURS
    arrivals = [rater.fit(group) for group in results.manifest.groups]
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
    failure = figures(*FAILURES)
    return Evaluation(rates, jobs_per_hour, rater.used, faults_per_job, group_fit, modes, failure)


def rate_of(
    groups: Sequence[Group], counts: Iterable[int], fits: Sequence[float], risk: float = RISK
) -> Measure:
    """Return the rate for which so many faults of each group stand, given the rate of them all."""
    splits = [
        Tally((count, group.faults - count), group.exhaustive, bool(group.interval))
        for group, count in zip(groups, counts, strict=True)
    ]
    return weighted_share(splits, fits, [Mode(1)], risk)


def belongs_to_lines(group: Group) -> bool:
    """A defect that is there from the start is no instruction's doing, nor is an analog fault."""
    return not group.analog and (group.timed or not group.lasting)


def _note_unrated(results: Results) -> None:
    groups = results.manifest.groups
    reason = "a list, or runs with several faults, happen at no known rate"
    if not any(group.rated for group in groups):
        remedy = "`miscsim report` shows their shares; for rates, add a table of single faults"
        raise InputError(f"{reason}; {remedy}", results.folder)
    if unrated := [group.label for group in groups if not group.rated]:
        message = f"{results.folder}: {reason}, so the figures leave out {'; '.join(unrated)}"
        warnings.warn(message, InputWarning, stacklevel=1)


class Rater:
    """Works out how often faults reach a job of so many cycles, and notes which rates that took."""

    def __init__(self, rates: Rates, cycles: int) -> None:
        back_to_back = 3600 * rates.clock_hz / cycles
        self.jobs_per_hour = rates.jobs_per_hour or back_to_back
        self._rates, self._job_hours = rates, 1 / back_to_back
        self._cycles = cycles
        self._duty = self.jobs_per_hour * self._job_hours
        self.used = {"clock_hz": rates.clock_hz, "jobs_per_hour": self.jobs_per_hour}

    def fit(self, group: Group) -> float:
        """A fault that lasts waits for the next job; any other must strike during one."""
        if not group.rated:
            return 0
        if group.analog:
            return self._analog_fit(group) * (self._duty if group.duration else 1)
        fit = group.sites * (group.fit_per_bit or self._rate(f"{group.model}_fit_per_bit"))
        fit *= len(group.values) / 2 if group.model == "stuck_at" else self._duty
        if group.window and not group.lasting:
            fit *= group.onsets / self._cycles
        if group.model == "set":
            fit *= self._rate("set_pulse_ns") * 1e-9 * self._rates.clock_hz
        if other := group.together:  # the probability that the job has that fault too
            hours = self._job_hours if other.duration else self._rate("latent_hours")
            fit *= -math.expm1(-self._analog_fit(other) * hours / FIT_HOURS)
        return fit

    def _analog_fit(self, kinds: Kinds) -> float:
        return kinds.sites * (kinds.fit_per_block or self._rate(f"{kinds.model}_fit_per_block"))

    def _rate(self, name: str) -> float:
        return self.used.setdefault(name, getattr(self._rates, name))


def _mean_time(fit: Measure) -> Measure:
    def hours(rate: float) -> float:
        return FIT_HOURS / rate if rate else math.inf

    if fit.low is None or fit.high is None:
        return Measure(hours(fit.value))
    return Measure(hours(fit.value), hours(fit.high), hours(fit.low))
