"""The statistical test, against exact tests and against populations whose truth is known."""

import numpy as np
import pytest
from scipy import stats

from miscsim.reliability.comparison._difference import Term, lower_bound, upper_bound


@pytest.mark.parametrize(("hits", "faults"), [(0, 50), (1, 50), (17, 200), (50, 50), (3, 10**7)])
def test_one_sample_has_the_exact_binomial_bounds(hits, faults):
    terms = [Term(1e-20, hits, faults, False)]
    exact = stats.binomtest(hits, faults).proportion_ci(0.9)
    grid = (exact.high - exact.low) / 1000  # which may only widen them
    assert 0 <= exact.low - lower_bound(terms, 0.05) * 1e20 < grid
    assert 0 <= upper_bound(terms, 0.05) * 1e20 - exact.high < grid


def test_exhaustive_counts_have_no_uncertainty():
    terms = [Term(3, 5, 10, True), Term(-2, 1, 8, True)]
    assert lower_bound(terms, 0.05) == upper_bound(terms, 0.05) == 1.25


@pytest.mark.parametrize("old", [0, 1, 5, 20])
def test_two_samples_of_equal_weight_are_judged_as_by_fisher(old):
    for new in range(0, 60, 2):
        p = stats.fisher_exact([[new, 150 - new], [old, 100 - old]], "greater").pvalue
        bound = lower_bound([Term(1, new, 150, False), Term(-1, old, 100, False)], 0.05)
        assert (bound > 0) == (p < 0.05)


# Each stratum has a weight, a true probability, and a sample size or None if it is exhaustive.
UNCHANGED = {
    "two samples": ([(1, 0.2, 2000)], [(1, 0.2, 2000)]),
    "rare failures": ([(1, 0.002, 300)], [(1, 0.002, 3000)]),
    "against an exact figure": ([(1, 0.2, None)], [(1, 0.2, 2000)]),
    "half the exposure and twice the share": ([(2, 0.1, 2000)], [(1, 0.2, 2000)]),
    "a heavy table that shows nothing": (
        [(1, 0.1, 2000), (100, 0.002, 100)],
        [(1, 0.3, 2000), (100, 0, 100)],
    ),
}


def alarms(before, after, seeds):
    """Return the share of the seeds for which the samples show a rise."""
    count = 0
    for random in map(np.random.default_rng, range(seeds)):
        terms = [
            Term(sign * weight, random.binomial(size, p), size, False)
            if size
            else Term(sign * weight, round(p * 10**6), 10**6, True)
            for sign, strata in ((-1, before), (1, after))
            for weight, p, size in strata
        ]
        count += lower_bound(terms, 0.05) > 0
    return count / seeds


@pytest.mark.parametrize("case", UNCHANGED)
def test_false_alarms_keep_to_the_risk(case, thorough):
    seeds = 2000 if thorough else 100
    share = alarms(*UNCHANGED[case], seeds)
    print(f"{case}: {share:.2%} false alarms in {seeds} seeds")
    assert share <= stats.binom.ppf(0.99, seeds, 0.05) / seeds


@pytest.mark.parametrize("after", [0.22, 0.24])
def test_the_power_is_that_of_the_normal_test_where_that_holds(after, thorough):
    seeds = 2000 if thorough else 100
    spread = np.sqrt((0.2 * 0.8 + after * (1 - after)) / 2000)
    expected = stats.norm.cdf((after - 0.2) / spread - stats.norm.ppf(0.95))
    share = alarms([(1, 0.2, 2000)], [(1, after, 2000)], seeds)
    print(f"0.2 to {after}: found in {share:.1%} of {seeds} seeds, normal test {expected:.1%}")
    assert share == pytest.approx(expected, abs=0.02 + 1.2 / np.sqrt(seeds))
