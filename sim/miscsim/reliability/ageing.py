"""A population of sensors over the years: each unit runs one whole job at each of several ages."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from miscsim.analog.ageing import replacements, wear
from miscsim.analog.failures import CONDITION
from miscsim.base.measure import Measure
from miscsim.campaign import proportion
from miscsim.engines import Engine
from miscsim.engines.workers import hired, run_chunks
from miscsim.faults import Faults
from miscsim.target.firmware import Firmware
from miscsim.target.reference import judge, run_reference

_Reals = npt.NDArray[np.float64]
_Flags = npt.NDArray[np.bool_]


@dataclass(frozen=True)
class Population:
    """The units of a study, which are the same under every defence.

    Attributes:
        checks: at how many ages each unit runs, evenly spaced over `years`.
        spread: the standard deviation of the logarithm of a channel's wear.
    """

    units: int
    years: float
    checks: int
    spread: float
    seed: int

    @property
    def interval(self) -> float:
        """The years between two checks."""
        return self.years / self.checks

    def ages(self) -> _Reals:
        """Return them by unit and check. Units are staggered, so no maintenance is favoured."""
        stagger = (np.arange(self.units)[:, None] + 0.5) / self.units
        return np.asarray((np.arange(self.checks) + stagger) * self.interval, dtype=float)

    def pace(self, channel: str, generation: int) -> _Reals:
        """Return how much faster than the nominal each unit's channel wears."""
        rng = np.random.default_rng([self.seed, int.from_bytes(channel.encode()), generation])
        return rng.lognormal(0, self.spread, self.units)


@dataclass(frozen=True)
class Lifetimes:
    """How a population fares under one defence. A time beyond the study is `math.inf`.

    Attributes:
        b10_years, median_years: by when a tenth, and half, have gone out of tolerance.
        alarm_years: by when half have raised the alarm.
        worn_out: the share that goes out of tolerance during the study.
        undetected: of those, the share that had raised no alarm by then; None without any.
        silent_years: the mean time that a unit spends out of tolerance before its first alarm.
        curves: at each of `ages`, the shares that are `out of tolerance`, and `silent`.
    """

    b10_years: Measure
    median_years: Measure
    alarm_years: Measure
    worn_out: Measure
    undetected: Measure | None
    silent_years: Measure
    ages: list[float]
    curves: dict[str, list[float]]

    @property
    def measures(self) -> dict[str, Measure]:
        """Each figure by name."""
        return {name: each for name, each in vars(self).items() if isinstance(each, Measure)}


def age_population(
    firmware: Firmware,
    engine: Engine,
    population: Population,
    workers: int,
    progress: Callable[[int, int], None] | None = None,
) -> Lifetimes:
    """Run every unit at every age, and sum up."""
    sensor, limits, ages = firmware.sensor, firmware.limits, population.ages()
    golden, expected = run_reference(firmware, engine, None)
    assert sensor
    assert limits
    assert expected is not None
    worn, generations = wear(sensor, ages), replacements(sensor, ages)
    for index, name in enumerate(sensor.channel_names):
        for generation in np.unique(generations[..., index]).tolist():
            pace = population.pace(name, int(generation))[:, None]
            worn[..., index] *= np.where(generations[..., index] == generation, pace, 1)
    conditions = np.zeros(ages.size, CONDITION)
    conditions["extra_wear"][:, : worn.shape[-1]] = worn.reshape(ages.size, -1)

    size = max(engine.chunk // 16, 1)
    spans = [slice(start, start + size) for start in range(0, ages.size, size)]
    chunks = ((span, Faults.outside(conditions[span])) for span in spans)
    wrong, alarm, done = np.zeros(ages.size, bool), np.zeros(ages.size, bool), 0
    deadline = firmware.target.deadline(golden.cycles)
    if progress:
        progress(0, ages.size)
    with hired(engine, workers) as crew:
        for span, outcomes in run_chunks(crew, chunks, deadline):
            wrong[span], alarm[span] = ~judge(outcomes, limits, expected)[0].correct, outcomes.alarm
            done += len(outcomes.alarm)
            if progress:
                progress(done, ages.size)
    return lifetimes(population, wrong.reshape(ages.shape), alarm.reshape(ages.shape))


def lifetimes(population: Population, wrong: _Flags, alarm: _Flags) -> Lifetimes:
    """Sum up which runs, by unit and check, were out of tolerance and which raised the alarm."""
    from scipy.stats import sem

    units, interval, ages = population.units, population.interval, population.ages()
    has_failed, has_alarmed = (np.logical_or.accumulate(each, axis=1) for each in (wrong, alarm))
    silent = wrong & ~has_alarmed

    def quantile(happened: _Flags, share: float) -> Measure:
        first = np.where(happened, ages, math.inf).min(axis=1)
        # It happened between that check and the one before, so take the middle.
        return _quantile(first - np.minimum(first, interval) / 2, share, population.years)

    failed = int(has_failed[:, -1].sum())
    unwarned = int((has_failed & ~has_alarmed).any(axis=1).sum())
    silences = silent.sum(axis=1) * interval
    mean, margin = float(silences.mean()), 1.96 * float(sem(silences))
    # No silent unit proves no mean of 0: it bounds their share, and each may last the whole study.
    most = mean + margin if mean else (proportion(0, units, False).high or 1) * population.years
    return Lifetimes(
        b10_years=quantile(wrong, 0.1),
        median_years=quantile(wrong, 0.5),
        alarm_years=quantile(alarm, 0.5),
        worn_out=proportion(failed, units, exhaustive=False),
        undetected=proportion(unwarned, failed, exhaustive=False) if failed else None,
        silent_years=Measure(mean, max(mean - margin, 0), min(most, population.years)),
        ages=ages.mean(axis=0).tolist(),
        curves={
            "out of tolerance": wrong.mean(axis=0).tolist(),
            "silent": silent.mean(axis=0).tolist(),
        },
    )


def _quantile(times: _Reals, share: float, horizon: float) -> Measure:
    """Return a quantile, with the order statistics that enclose it with 95 % confidence."""
    from scipy.stats import binom

    ranked = np.concatenate([[0], np.sort(times), [math.inf]])
    low, high = binom.interval(0.95, len(times), share)
    value = ranked[math.ceil(round(share * len(times), 9))]
    return Measure(
        float(value), float(min(ranked[int(low)], horizon)), float(ranked[int(high) + 1])
    )
