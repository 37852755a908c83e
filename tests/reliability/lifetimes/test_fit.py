"""Censored fits against scipy, closed forms, brute-force profiles and their own promise."""

import numpy as np
import pytest
from scipy import optimize, stats

from miscsim.base.errors import InputError
from miscsim.reliability.lifetimes import LAWS, Lives, NoFitError, fit_law
from miscsim.reliability.lifetimes._fit import likelihood_drop
from miscsim.reliability.lifetimes._likelihood import Likelihood

TRUE = {
    "exponential": (stats.expon(scale=900), [1 / 900]),
    "weibull": (stats.weibull_min(2.2, scale=900), [900, 2.2]),
    "lognormal": (stats.lognorm(0.7, scale=np.exp(6)), [6, 0.7]),
    "normal": (stats.norm(900, 120), [900, 120]),
}


def sample(law, units, seed, watched=0.6):
    """Return lives of which each is watched for a random time, around a quantile of the law."""
    random, true = np.random.default_rng(seed), TRUE[law][0]
    lives = true.rvs(units, random_state=random)
    ends = true.ppf(watched) * random.uniform(0.8, 1.2, units)
    return np.minimum(lives, ends), lives <= ends


def height(frozen, hours, failed):
    return frozen.logpdf(hours[failed]).sum() + frozen.logsf(hours[~failed]).sum()


def figures(fit, hours):
    return [*fit.parameters.values(), fit.mttf_hours, fit.life_hours(0.1), fit.reliability(hours)]


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("units", "watched"), [(12, 0.9), (400, 0.1)])
def test_a_fit_is_that_of_scipy(law, units, watched):
    hours, failed = sample(law, units, 1, watched)
    family, fixed = TRUE[law][0].dist, {} if law == "normal" else {"floc": 0}
    theirs = family(*family.fit(stats.CensoredData.right_censored(hours, ~failed), **fixed))
    fit = fit_law(Lives.of(hours, failed), law)
    assert fit.log_likelihood == pytest.approx(height(theirs, hours, failed), abs=1e-6)
    ours = [each.value for each in figures(fit, 700)[-3:]]
    assert ours == pytest.approx([theirs.mean(), theirs.ppf(0.1), theirs.sf(700)], rel=1e-4)


@pytest.mark.parametrize("units", [2, 3, 30])
def test_a_normal_mean_gets_students_interval(units):
    hours = TRUE["normal"][0].rvs(units, random_state=3)
    mean = fit_law(Lives.of(hours, np.ones(units)), "normal").parameters["mean_hours"]
    low, high = stats.ttest_1samp(hours, 0).confidence_interval()
    assert mean.bounds == pytest.approx((low, high), abs=1e-6 * (high - low))


@pytest.mark.parametrize("units", [5, 60])
@pytest.mark.parametrize("law", ["weibull", "lognormal"])
def test_an_interval_ends_where_the_profile_likelihood_has_dropped(law, units):
    hours, failed = sample(law, units, 4)
    fit, family = fit_law(Lives.of(hours, failed), law), TRUE[law][0].dist
    for b10 in fit.life_hours(0.1).bounds:

        def depth(log_shape, b10=b10):
            shape = np.exp(log_shape)
            return -height(family(shape, scale=b10 / family.ppf(0.1, shape)), hours, failed)

        best = optimize.minimize_scalar(depth, bounds=(-3, 3.5)).fun
        assert fit.log_likelihood + best == pytest.approx(likelihood_drop(failed.sum()), abs=1e-3)


@pytest.mark.parametrize("law", LAWS[1:])
@pytest.mark.parametrize("watched", [0.002, 0.9])
def test_binning_many_lives_changes_no_interval(law, watched, monkeypatch):
    lives = Lives.of(*sample(law, 6000, 5, watched))
    quick = figures(fit_law(lives, law), 500)
    monkeypatch.setattr(Likelihood, "thinned", lambda self: self)
    for binned, plain in zip(quick, figures(fit_law(lives, law), 500), strict=True):
        assert binned != plain
        assert binned.bounds == pytest.approx(plain.bounds, rel=1e-5)


def coverage(law, units, watched, seeds):
    """Return the share of the samples with a fit in which each interval holds the truth."""
    true, parameters = TRUE[law]
    hours = true.ppf(watched / 2)
    truths, held = [*parameters, true.mean(), true.ppf(0.1), true.sf(hours)], []
    for seed in range(seeds):
        times, failed = sample(law, units, seed, watched)
        if failed.sum() >= 2:
            found = figures(fit_law(Lives.of(times, failed), law), hours)
            held.append([m.low <= t <= m.high for m, t in zip(found, truths, strict=True)])
    return np.mean(held, axis=0)


@pytest.mark.parametrize("law", LAWS)
def test_intervals_of_a_small_sample_cover(law):
    assert coverage(law, 4, 0.9, 150).min() > 0.95 - 3 * np.sqrt(0.95 * 0.05 / 150)


@pytest.mark.thorough
@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("units", "watched"), [(5, 0.999), (20, 0.5), (200, 0.03), (200, 0.6)])
def test_intervals_cover_over_many_seeds(law, units, watched):
    shares = coverage(law, units, watched, 1000)
    print(law, units, watched, shares.round(3))
    assert shares.min() > 0.95 - 3 * np.sqrt(0.95 * 0.05 / 1000)


def test_counts_stand_for_repeated_rows():
    hours, failed, counts = [5.0, 9, 14, 14, 3], [1, 1, 1, 0, 1], [2, 1, 3, 40, 0]
    repeated = Lives.of(np.repeat(hours, counts), np.repeat(failed, counts))
    fits = [fit_law(each, "weibull") for each in (Lives.of(hours, failed, counts), repeated)]
    assert fits[0].parameters == fits[1].parameters


def test_no_failure_gives_a_bound_and_no_shape():
    lives = Lives.of([1000, 0], [False, False], [50, 1])
    fit = fit_law(lives, "exponential")
    rate = fit.parameters["rate_per_hour"]
    assert (rate.value, rate.low) == (0, 0)
    assert stats.poisson.pmf(0, rate.high * 50_000) == pytest.approx(0.025)
    assert fit.mttf_hours.text(".0f") == "> 13554"
    assert fit.reliability(1000).bounds == pytest.approx((0.025 ** (1 / 50), 1))
    with pytest.raises(NoFitError, match="two different times"):
        fit_law(lives, "weibull")


@pytest.mark.parametrize(
    ("hours", "failed", "message"),
    [
        ([5, 9], [1, 0], "two different times"),
        ([5, 5, 5], [1, 1, 1], "two different times"),
        ([0, 5, 6], [1, 1, 1], "no failure at 0 hours"),
        ([], [], "no unit has worked"),
        ([1, -2], [1, 1], "negative"),
        ([1, np.nan], [1, 1], "not finite"),
        ([1, 2], [1, 2], "neither true nor false"),
        ([1, 2], [1], "differ in length"),
    ],
)
def test_too_little_or_wrong_data_is_refused(hours, failed, message):
    with pytest.raises(InputError, match=message):
        fit_law(Lives.of(hours, failed), "weibull")


@pytest.mark.parametrize("law", LAWS[1:])
def test_awkward_lives_give_ordered_intervals(law):
    random = np.random.default_rng(0)
    for _ in range(25):
        size, spread = random.integers(2, 8), 10 ** random.uniform(-6, 1)
        hours = 10 ** random.uniform(-6, 9) * np.exp(spread * random.normal(size=size))
        failed = np.append([1, 1], random.integers(0, 2, size - 2))
        counts = np.where(failed, 1, np.round(10 ** random.uniform(0, 8, size)))
        for each in figures(fit_law(Lives.of(hours, failed, counts), law), hours[0]):
            assert each.low <= each.value <= each.high
            assert each.low < each.high


def test_kaplan_meier_is_that_of_scipy():
    hours, failed = sample("weibull", 80, 2)
    hours = np.round(hours, -2)
    lives = Lives.of(hours, failed)
    theirs = stats.ecdf(stats.CensoredData.right_censored(hours, ~failed)).sf
    assert lives.kaplan_meier() == pytest.approx(theirs.evaluate(lives.hours))
