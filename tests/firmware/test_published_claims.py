"""Three claims about recovery (Belhadaoui, 2011), as they come out. See docs/validation.md."""

import numpy as np
import pytest

import miscsim
from support.systems import records

NEVER = 65535  # a save period longer than the sort


@pytest.fixture
def burst(tmp_path):
    """Return the mean lost cycles and recoveries of the sort after one burst."""

    def burst(errors, onset, length=200, save_period=450):
        given = {"errors": errors, "onset": onset, "length": length, "save_period": save_period}
        overrides = given | {"detector": "ideal", "sample": 8}
        folder = tmp_path / "-".join(map(str, given.values()))
        results = miscsim.run_campaign("sort_bursts", folder, overrides=overrides, jobs=1)
        rows = records(results)
        assert {row["mode"] for row in rows} <= {2, 5}  # a burst may use up the retries
        lost = np.mean([row["cycles"] for row in rows]) - results.manifest.cycles
        return lost, np.mean([row["recoveries"] for row in rows])

    return burst


def test_lost_time_follows_neither_the_errors_nor_the_attempts_but_the_length_of_a_burst(burst):
    (few, few_attempts), (many, many_attempts) = burst(20, 1000), burst(100, 1000)
    assert many_attempts > 4 * few_attempts
    assert many - few == pytest.approx(198 - 190, abs=2)  # when the last error comes
    longer, same_attempts = burst(20, 1000, length=400)
    assert same_attempts == few_attempts
    assert longer - few == pytest.approx(380 - 190, abs=2)


def test_a_late_burst_costs_no_less_than_an_early_one(burst):
    early, late = (
        [burst(40, onset)[0] for onset in range(first, first + 800, 200)] for first in (0, 1800)
    )
    assert np.mean(late) > 0.9 * np.mean(early)
    assert max(late) - min(late) > 400  # what counts is the time since the last save


def test_an_error_before_the_first_save_loses_all_the_work(burst):
    lost = [burst(1, onset, length=1, save_period=NEVER)[0] for onset in (100, 1100, 2100)]
    assert np.diff(lost).tolist() == [1000, 1000]
    assert burst(1, 2100, length=1)[0] < lost[-1] / 2  # with saves
