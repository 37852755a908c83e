"""When the errors of each scenario come, against the laws that the manual gives."""

import numpy as np
import pytest
from scipy import stats

from miscsim.faults import Scenario, ScenarioFaults

CYCLES, DEADLINE, SITES = 1000, 4000, np.array([3, 5, 8])
RISK = 1e-3


def space(deadline=DEADLINE, **keys):
    starts = range(keys.get("onset") or 0, deadline + 1 if "every" in keys else CYCLES)
    return ScenarioFaults(SITES, 1, Scenario(**keys), starts, CYCLES, deadline, seed=1)


def runs(count=400, **keys):
    """Return the cycles of each run's errors."""
    strikes = space(**keys).faults(np.arange(count)).strikes()
    return [strikes.cycle[strikes.run == run] for run in range(count)]


def uniform(values, low, high, bins=10):
    counts, _ = np.histogram(values, bins, (low, high))
    return counts.sum() == len(values) and stats.chisquare(counts).pvalue > RISK


def test_so_many_periodic_errors_are_evenly_spaced_from_any_phase():
    drawn = runs(pattern="periodic", errors=10)
    assert {tuple(np.diff(run)) for run in drawn} == {(100,) * 9}
    assert uniform([run[0] for run in drawn], 0, 100)


def test_errors_at_a_fixed_rate_go_on_until_the_deadline():
    (run,) = runs(1, pattern="periodic", every=300, onset=70)
    assert run.tolist() == list(range(70, DEADLINE + 1, 300))


def test_so_many_random_errors_are_distinct_and_uniform():
    drawn = runs(pattern="random", errors=73)
    assert {len(set(run)) for run in drawn} == {73}
    assert uniform(np.concatenate(drawn), 0, CYCLES)


def test_errors_at_a_random_rate_are_binomial_in_number():
    counts = [len(run) for run in runs(2000, pattern="random", every=50)]
    law = stats.binom(DEADLINE + 1, 1 / 50)
    assert abs(np.mean(counts) - law.mean()) < 3.3 * law.std() / 2000**0.5
    assert np.var(counts) == pytest.approx(law.var(), rel=0.12)


def test_a_burst_is_evenly_filled_and_begins_at_any_time():
    drawn = runs(pattern="burst", errors=40, length=200)
    assert all(np.array_equal(run - run[0], range(0, 200, 5)) for run in drawn if len(run))
    assert uniform([run[0] for run in drawn], 0, CYCLES)


def test_a_random_burst_has_any_number_of_errors_up_to_the_most():
    drawn = runs(pattern="random_burst", errors=20, length=50, onset=100)
    assert uniform([len(run) for run in drawn], 0.5, 20.5)
    assert uniform(np.concatenate(drawn), 100, 150)


def test_random_bursts_keep_their_mean_distance_and_never_overlap():
    drawn = runs(20, pattern="random_burst", errors=1, length=30, every=100, deadline=100_000)
    assert np.mean([len(run) for run in drawn]) == pytest.approx(1000, rel=0.02)
    assert min((run[2:] - run[:-2]).min() for run in drawn) > 30


def test_each_error_draws_its_own_site():
    sites = space(pattern="random", errors=900).faults(np.arange(1)).strikes().site
    assert stats.chisquare([(sites == site).sum() for site in SITES]).pvalue > RISK


@pytest.mark.parametrize("pattern", ["periodic", "random"])
def test_a_run_depends_on_its_number_and_a_later_deadline_only_adds_to_it(pattern):
    alone = space(pattern=pattern, every=90).faults(np.array([7])).strikes()
    among = space(pattern=pattern, every=90, deadline=9000).faults(np.arange(9)).strikes()
    same = (among.run == 7) & (among.cycle <= DEADLINE)
    assert len(alone.cycle) > 20
    assert alone.cycle.tolist() == among.cycle[same].tolist()
    assert alone.site.tolist() == among.site[same].tolist()
