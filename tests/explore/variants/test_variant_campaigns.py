"""Searches whose rates, areas and times come from campaigns, against running those by hand."""

import math
import shutil

import numpy as np
import pytest
from scipy.stats import binom

import miscsim
from miscsim.base.cache import cache_folder
from miscsim.explore.variants import recovered_cycles
from miscsim.faults import Mode
from miscsim.reliability.model import join

CAMPAIGN = """
target = { firmware = "fibonacci", parameters = { n = 5 }, timeout = 4.0 }
rates = { seu_fit_per_bit = 10.0 }
faults = [{ model = "seu", sample = 1000 }]
"""
MODEL = """
campaigns.unit.file = "c.toml"
rates.silent = { campaign = "unit", modes = [4, 6] }
parameters.repair_hours = 1
tree.gates.top = "fails"
tree.events.fails = { rate_per_hour = "silent", repair_hours = "repair_hours" }
"""
SEARCH = """
model = "m.toml"
cost = "unit.cells"
risk = "pfh"
show = ["pfh", "job", "time"]
figures = { job = "unit.cycles", time = "unit.recovered_ms * 1e4" }
[choices]
protection = ["none", "rollback"]
save_period = { values = [100, 1000], when = { protection = ["rollback"] } }
repair_hours = [1, 2]
"""


@pytest.fixture
def explore(write):
    def explore(text=SEARCH, campaign=CAMPAIGN, model=MODEL, require=(), jobs=1, **overrides):
        write("c.toml", campaign)
        write("m.toml", model)
        path = write("s.toml", text)
        return miscsim.explore_model(path, overrides=overrides, require=require, best=9, jobs=jobs)

    return explore


@pytest.fixture
def planned(monkeypatch):
    """The campaigns that are planned in this process."""
    seen, plan = [], join.make_plan
    monkeypatch.setattr(join, "make_plan", lambda *args: seen.append(args[0]) or plan(*args))
    return seen


def ends(results):
    """Return the last cycle of each fault's run, or that without faults if it gave no result."""
    rows = [row for table in results.tables() for row in table.to_pylist()]
    job = results.manifest.cycles
    cycles = [max(row["cycles"], job) if row["mode"] in (1, 2) else job for row in rows]
    return np.sort(np.repeat(cycles, [row["weight"] for row in rows]))


def test_each_variant_has_the_figures_of_its_own_campaign(explore, tmp_path):
    rows = explore().tables["best"]
    assert len(rows) == 6
    over = {"protection": ["none", "rollback"]}
    sweep = miscsim.run_sweep(tmp_path / "c.toml", over, tmp_path / "o", show=["cells"], jobs=1)
    cells = {p.settings["protection"]: p.measures["cells"].value for p in sweep.sweeps[0].points}
    for number, row in enumerate(each for each in rows if each["repair_hours"] == "1"):
        chosen = {name: row[name] for name in ("protection", "save_period") if row[name] != "-"}
        out = tmp_path / str(number)
        results = miscsim.run_campaign(tmp_path / "c.toml", out, overrides=chosen, jobs=1)
        modes = miscsim.evaluate(out).modes
        fit = modes[Mode.SILENT_CORRUPTION].fit.value + modes[Mode.NO_MEASUREMENT].fit.value
        assert row["pfh"].value == pytest.approx(fit * 1e-9, rel=1e-4, abs=0)
        assert row["risk"] == row["pfh"].high > row["pfh"].value
        assert (row["cost"], row["job"]) == (cells[row["protection"]], results.manifest.cycles)
        # The order statistics that bound the 99th percentile; three campaigns share 2.5 %.
        longest, tail = ends(results)[::-1], 0.025 / 3 / 2
        high = max(k for k in range(50) if binom.cdf(k, 1000, 0.01) <= tail)
        low = max(k for k in range(50) if binom.sf(k - 1, 1000, 0.01) >= tail)
        found = row["time"].value, row["time"].low, row["time"].high
        assert found == pytest.approx(longest[[10, low, high]])
        assert row["time"].value > row["job"] or row["protection"] == "none"


def test_a_sample_without_failures_proves_only_its_bound(explore):
    """Six variants share 2.5 %, and the interval has two ends."""
    result = explore(require=["pfh<1e-12"])
    assert result.design["protection"] == "rollback"
    assert result.measures["pfh"].value == 0
    assert not result.met
    assert {row["protection"] for row in result.tables["undecided"]} == {"rollback"}
    flip_flops = explore(SEARCH.replace("unit.cells", "unit.flip_flops"), protection="rollback")
    bound = flip_flops.measures["cost"].value * 10e-9 * (1 - (0.025 / 6 / 2) ** (1 / 1000))
    assert result.measures["pfh"].high == pytest.approx(bound, rel=0.05)


def test_the_time_of_all_faults_is_exact_and_a_small_sample_bounds_nothing(campaign):
    table = 'model = "seu"\nsites = ["core.tos[0]", "dstack[2][*]"]'
    results = campaign(table, target='protection = "rollback"\ntimeout = 3.0', jobs=1)
    every = ends(results)
    for share in (0.001, 0.01, 0.05):
        found = recovered_cycles(results, share, 0.05)
        assert (found.value, found.low) == (every[-1 - math.floor(share * len(every))], None)
    assert every[-1] > every[0]
    few = campaign(f"{table}\nsample = 50", out="few", jobs=1)
    assert recovered_cycles(few, 0.01, 0.05).high == few.manifest.deadline


def test_a_campaign_runs_once_until_it_changes_or_is_lost(explore, planned, write):
    source = "SLIT {}\nDLIT 0xE000\nSTORE\nHALT\n.data 0xE000\nx: .space 2\n.result x, 1\n"
    text = 'model = "m.toml"\ncost = "unit.cycles"\n[choices]\nrepair_hours = [1, 2]\n'
    text += "seu_fit_per_bit = [1.0, 3.0]\nseed = [81, 82]"
    campaign = 'target.firmware = "f.s"\nfaults = [{ model = "seu", sample = 50 }]'
    write("f.s", source.format(1))
    before = set(cache_folder().glob("campaign-*/"))
    first = explore(text, campaign)
    assert (first.measures["variants"].value, len(planned)) == (8, 2)
    assert (explore(text, campaign), len(planned)) == (first, 2)
    ours = {each.overrides["seed"] for each in planned}
    for folder in set(cache_folder().glob("campaign-*/")) - before:
        manifest = folder / "manifest.json"
        if manifest.is_file() and '"f.s"' in manifest.read_text():
            shutil.rmtree(folder)
    assert (explore(text, campaign), len(planned), ours) == (first, 4, {81, 82})
    write("f.s", source.format("1\nDUP\nDROP"))
    assert explore(text, campaign).measures["cost"].value == first.measures["cost"].value + 2


def test_a_variant_that_cannot_run_is_reported_and_workers_change_nothing(explore):
    limit = int(explore().measures["job"].value) + 1
    for jobs in (2, 1):
        result = explore(jobs=jobs, **{"unit.max_cycles": limit})
        assert {row["protection"] for row in result.tables["best"]} == {"none"}
        refused = result.tables["cannot_run"]
        assert [row["protection"] for row in refused] == ["rollback"] * 4
        assert f"{limit}" in refused[0]["reason"]
    with pytest.raises(miscsim.InputError, match=r"no variant can run\. With protection=none"):
        explore(max_cycles=5)


def test_a_result_folder_gives_rates_and_times_but_no_area(explore, campaign):
    results = campaign('model = "seu"\nsample = 50', jobs=1)
    model = MODEL.replace('file = "c.toml"', 'folder = "out"')
    text = 'model = "m.toml"\ncost = "unit.job_ms"\nchoices.repair_hours = [1, 2]'
    cost = explore(text, model=model, **{"unit.clock_hz": 1e6}).measures["cost"]
    assert cost.value == pytest.approx(results.manifest.cycles / 1000)
    with pytest.raises(miscsim.InputError, match=r"cost: there is no unit\.cells; a folder has"):
        explore(text.replace("job_ms", "cells"), model=model)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (', when = { protection = ["rollback"] }', "", r":9: error: choices\.save_period: .*none"),
        ('["none", ', '["nome", ', r":8: error: choices\.protection: 'nome' is not valid"),
        ("unit.cells", "unit.cell", r":3: error: cost: 'unit\.cell' .* did you mean unit\.cells"),
    ],
)
def test_a_mistake_is_refused_before_most_campaigns_run(explore, planned, old, new, message):
    with pytest.raises(miscsim.InputError, match=message):
        explore(SEARCH.replace(old, new))
    assert len(planned) <= 1
