"""Windows of cycles, several faults in a run, and samples that grow to a precision."""

import math
import re
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import miscsim
from miscsim import InputError, InputWarning
from miscsim.campaign import Tally
from miscsim.campaign._stages import stage_sizes
from miscsim.faults import _sampling, draw_sample
from support.systems import records

TOTAL = 'model = "seu"\nsites = ["total*"]'
TOP_BIT = 'model = "seu"\nsites = ["total[7]"]'  # two upsets of it cancel, whenever they strike


def test_windows_that_tile_the_job_add_up_to_its_rate(small):
    whole = miscsim.evaluate(small(TOTAL).folder).failure.fit.value
    halves = small(f"{TOTAL}\ncycles = [0, 1]", f"{TOTAL}\ncycles = [2, 7]")
    assert {row["cycle"] for row in records(halves) if row["group"] == 0} == {0, 1}
    assert whole == pytest.approx(8 * 1e-3)  # eight bits at the default rate, all harmful
    assert miscsim.evaluate(halves.folder).group_fit == pytest.approx((whole / 4, whole * 3 / 4))


@pytest.mark.usual(count=3)
@pytest.mark.parametrize("engine", ["fast", "rtl"])
@pytest.mark.parametrize(("count", "mode"), [(2, 1), (3, 4), (8, 1)])
def test_so_many_distinct_faults_strike_each_run(small, engine, count, mode):
    for row in records(small(f"{TOP_BIT}\nper_run = {count}\nsample = 20", engine=engine)):
        cycles = [row["cycle"], *map(int, re.findall(r"seu total\[7\] @(\d)", row["further"]))]
        assert (row["faults"], row["mode"]) == (count, mode)
        assert cycles == sorted(set(cycles))
        assert len(cycles) == count


def test_a_site_is_stuck_only_once_in_a_run(small):
    table = 'model = "stuck_at"\nsites = ["step*"]\nonset = "any"\nper_run = 4\nsample = 50'
    for row in records(small(table)):
        assert len({row["site"], *re.findall(r"step\[\d\]", row["further"])}) == 4


def test_poisson_arrivals(small):
    results = small(f"{TOP_BIT}\npoisson = 0.7\nsample = 20000", jobs=2)
    rows = records(results)
    counts = Counter(min(row["faults"], 4) for row in rows)
    expected = [*stats.poisson.pmf(range(4), 0.7), stats.poisson.sf(3, 0.7)]
    assert stats.chisquare([counts[n] for n in range(5)], 20000 * np.array(expected)).pvalue > 1e-3
    assert {(row["site"], row["mode"]) for row in rows if not row["faults"]} == {(None, 1)}
    share = results.totals[0].share([4], risk=1e-3)  # that of an odd number of faults
    assert share.low < (1 - math.exp(-2 * 0.7)) / 2 < share.high
    assert records(small(f"{TOP_BIT}\npoisson = 0.7\nsample = 20000", jobs=1)) == rows


def test_a_sample_need_not_have_a_run_with_two_faults(small):
    rows = records(small(f"{TOTAL}\npoisson = 0.1\nsample = 20"))
    assert {(row["faults"], row["further"]) for row in rows} == {(0, None), (1, None)}


def test_groups_without_a_rate_stay_out_of_the_figures(small):
    several = f"{TOTAL}\nper_run = 2\nsample = 50"
    alone = miscsim.evaluate_safety(small(TOTAL).folder)
    with pytest.warns(InputWarning, match=r"leave out seu total\*, 2 a run"):
        beside = miscsim.evaluate_safety(small(TOTAL, several).folder)
    assert beside.measures == alone.measures
    folder = small(several).folder
    with pytest.raises(InputError, match="no known rate"):
        miscsim.evaluate(folder)
    page = miscsim.write_report([folder]).read_text()
    assert "shares of faults</h2>" in page
    assert "safety metrics</h2>" not in page


def test_a_sample_grows_until_its_intervals_are_narrow(campaign, tmp_path):
    tables = ['model = "seu"\nsites = ["dstack*"]\ninterval = 0.03', 'model = "seu"\nsample = 10']
    results, steps = campaign(*tables, jobs=2), []
    group, tally = results.manifest.groups[0], results.totals[0]
    stages = stage_sizes(0.03, None)
    modes = [row["mode"] for row in records(results) if row["group"] == 0]

    def widest(size):
        tests = (stats.binomtest(modes[:size].count(mode), size) for mode in range(1, 7))
        return max(high - low for low, high in (test.proportion_ci(0.975) for test in tests))

    assert tally.faults == group.faults == len(modes) < stages[-1]
    assert widest(group.faults) <= 0.03 < widest(stages[stages.index(group.faults) - 1])
    expected = records(results)
    for part in sorted(results.folder.glob("part-*"))[1::3]:
        part.unlink()
    assert records(campaign(*tables, jobs=1, progress=lambda *s: steps.append(s))) == expected
    assert steps[-1] == (group.faults + 10,) * 2


def test_a_growing_sample_ends_at_the_population_or_at_its_limit(small):
    assert small('model = "seu"\ninterval = 0.001').manifest.groups[0].exhaustive
    with pytest.warns(InputWarning, match="after `sample` = 100 runs, an interval is still wider"):
        assert small('model = "seu"\ninterval = 0.01\nsample = 100').manifest.faults == 100


@pytest.mark.usual(interval=[0.5, 0.2, 0.1])
@pytest.mark.parametrize("interval", [0.5, 0.2, 0.1, 0.05])
def test_stopping_on_the_data_keeps_the_confidence(interval):
    """Follow the chance of each count from stage to stage, for a mode of each true share."""
    stages, bounds = stage_sizes(interval, None), []
    for size in stages:
        tallies = (Tally((n, size - n), exhaustive=False, staged=True) for n in range(size + 1))
        bounds.append(np.transpose([tally.share([1]).bounds for tally in tallies]))
    for share in np.linspace(0.001, 0.5, 150):
        going_on, covered = np.ones(1), 0
        for more, (low, high) in zip(np.diff([0, *stages]), bounds, strict=True):
            chances = np.convolve(going_on, stats.binom.pmf(np.arange(more + 1), more, share))
            stops = high - low <= interval
            covered += chances[stops & (low <= share) & (share <= high)].sum()
            going_on = chances * ~stops
        assert going_on.sum() == 0
        assert covered >= 0.95


def test_a_large_sample_is_uniform(monkeypatch):
    monkeypatch.setattr(_sampling, "_LISTABLE", 0)
    samples = np.array([draw_sample(40, 12, seed) for seed in range(2000)])
    assert (np.diff(samples) > 0).all()
    counts = np.bincount(samples.ravel())
    assert len(counts) == 40
    assert stats.chisquare(counts).pvalue > 1e-3


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ([f"{TOTAL}\ncycles = [0, 8]"], "c.toml:12: .*over by cycle 8; give 0 to 7"),
        ([f"{TOTAL}\ncycles = [3, 1]"], "earlier cycle first"),
        ([f"{TOTAL}\ncycles = 3"], "the first and the last cycle"),
        ([f"{TOP_BIT}\ncycles = [0, 4]", f"{TOTAL}\ncycles = [4, 7]"], "must count once"),
        ([f"{TOTAL}\nper_run = 2"], "add `sample` or `interval`"),
        ([f"{TOP_BIT}\nper_run = 9\nsample = 1"], "only 8 distinct faults"),
        ([f"{TOTAL}\nper_run = 2\npoisson = 1\nsample = 1"], "says how many too; keep one"),
        ([f"{TOTAL}\npoisson = 1\nfit_per_bit = 1\nsample = 1"], "have no rate"),
        (['model = "stuck_at"\nonset = 1\ncycles = [1, 2]'], "`onset` says when too"),
    ],
)
def test_refusals(small, tables, message):
    with pytest.raises(InputError, match=message):
        small(*tables)
