"""From a result folder to a verified design."""

import itertools
import json
import shutil
from collections import Counter

import numpy as np
import pytest

import miscsim
from miscsim import InputError, Results
from miscsim.campaign import load_campaign
from miscsim.engines.netlist import FORMULAS
from miscsim.explore.hardening import Harm, Rated
from support.cores import serv_campaign
from support.hardened import summer_campaign

TABLES = [f'model = "{model}"' for model in ("seu", "mbu", "set", "stuck_at")]


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("summer")
    return miscsim.run_campaign(summer_campaign(folder, *TABLES), folder / "first", jobs=1).folder


@pytest.fixture(scope="module")
def verified(first):
    out = first.parent / "hardened"
    goal = ["removed>=70%"]
    return miscsim.harden_design(first, out, require=goal, report=out / "page.html", jobs=1)


def dangerous_upsets(folder, modes=(4,)):
    """Count them by site, from the records."""
    results = Results(folder)
    groups = [group for group in results.manifest.groups if group.model == "seu"]
    counts = Counter()
    for table in itertools.chain(*(results.tables(group=group) for group in groups)):
        for row in table.to_pylist():
            counts[row["site"]] += row["weight"] * (row["mode"] in modes)
    return counts


def values(found):
    return {name: measure.value for name, measure in found.measures.items()}


def assert_as_predicted(found):
    rows = [r for r in found.tables["verification"] if r["predicted_fit"] != "not known"]
    predicted, measured = (
        [r[key].value for r in rows] for key in ("predicted_fit", "measured_fit")
    )
    assert predicted == pytest.approx(measured, rel=1e-9, abs=0)
    return {row["faults"]: row["measured_fit"].value for row in rows}


def test_the_chosen_set_is_the_cheapest_of_all_that_remove_enough(first, verified):
    before, after = dangerous_upsets(first), dangerous_upsets(verified.files["results"])
    flip_flops = [site for site in before if not site.startswith("table_")]
    total = sum(before[site] for site in flip_flops)
    subsets = np.array(list(itertools.product((0, 1), repeat=len(flip_flops))))
    enough = subsets @ [before[site] for site in flip_flops] >= 0.7 * total
    copies = [site.removeprefix("tmr.b.") for site in after if site.startswith("tmr.b.")]
    chosen = [site.replace("$stored", "") for site in copies]
    assert len(chosen) == subsets.sum(axis=1)[enough].min()
    left = sum(count for site, count in after.items() if not site.startswith("table_"))
    assert left == total - sum(before[site] for site in chosen)
    found = values(verified)
    assert found["removed"] == pytest.approx(1 - left / total)
    assert found["dangerous_seu_fit"] == pytest.approx(after.total() / 6 * 1e-3)  # six cycles
    assert (found["hardened"], found["flip_flops"]) == (len(chosen), 11)
    # Two more flip-flops, and a majority of four gates.
    assert found["added_area"] == -found["score"] == 6 * len(chosen)
    assert found["full_tmr_added_area"] == 6 * 11
    assert found["original_area"] + 2 * len(chosen) < found["area"] < found["full_tmr_area"]
    assert verified.met


def test_every_model_is_measured_as_predicted_and_voters_do_harm(verified):
    measured = assert_as_predicted(verified)
    assert len(measured) == 8
    assert measured["seu tmr.*"] == 0 < min(measured["set tmr.*"], measured["stuck_at tmr.*"])
    evaluated = miscsim.evaluate(verified.files["results"]).measures["mode_4_fit"]
    assert values(verified)["all_models_fit"] == pytest.approx(evaluated.value)


def test_it_tells_what_it_left_out_and_what_it_holds_for(verified):
    left_out = [(row["bits"], row["in"]) for row in verified.tables["left_out"]]
    assert left_out == [(3, ["mask", "spare"]), (16, ["table_"])]
    assert "holds for the workload that was run: 6 cycles" in verified.files["report"].read_text()


def test_a_budget_buys_the_most_that_any_set_within_it_removes(first):
    found = values(miscsim.harden_design(first, require=["area_share<=50%"]))
    counts = [n for site, n in dangerous_upsets(first).items() if not site.startswith("table_")]
    assert found["added_area"] == 30
    most = max(map(sum, itertools.combinations(counts, 5)))
    assert found["removed"] == found["score"] == pytest.approx(most / sum(counts))


def test_an_unreachable_target_gives_the_best_and_status_1(first, command):
    line = f"explore {first} --require dangerous_seu_fit<1e-6 --set consumer_timeout=false --json"
    answer = json.loads(command(line, status=1).stdout)
    counts = dangerous_upsets(first, (4, 6))
    in_memory = sum(count for site, count in counts.items() if site.startswith("table_"))
    measures = {name: each["value"] for name, each in answer["measures"].items()}
    assert measures["removed"] == 1
    assert measures["dangerous_seu_fit"] == pytest.approx(in_memory / 6 * 1e-3)
    assert measures["original_dangerous_seu_fit"] == pytest.approx(counts.total() / 6 * 1e-3)
    assert any("the best to be had" in note for note in answer["notes"])


def test_other_files_are_not_overwritten(first, verified, tmp_path):
    (tmp_path / "hardened.v").write_text("mine")
    with pytest.raises(InputError, match=r"holds another hardened\.v"):
        miscsim.harden_design(first, tmp_path, require=["removed>=70%"])
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    with pytest.raises(InputError, match="first campaign's results lie here"):
        miscsim.harden_design(first, first, require=["removed>=70%"], overwrite=True)


def test_verilog_that_runs_unlike_the_original_is_not_verified(first, tmp_path, monkeypatch):
    monkeypatch.setitem(FORMULAS, "xor", "{0} | {1}")
    with pytest.raises(InputError, match="runs unlike the original"):
        miscsim.harden_design(first, tmp_path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"overrides": {"seu_fit": 1}}, "did you mean seu_fit_per_bit"),
        ({"overrides": {"consumer_timeout": "maybe"}}, "true or false"),
        ({"jobs": 2}, "add --out"),
        ({"report": "page.txt"}, "ends in .html"),
    ],
)
def test_a_useless_option_is_refused(first, options, message):
    with pytest.raises(InputError, match=message):
        miscsim.harden_design(first, **options)


def test_a_folder_that_cannot_tell_is_refused(first, tmp_path):
    path = summer_campaign(tmp_path, 'model = "seu"\nsites = ["table_*"]', 'model = "set"')
    folder = miscsim.run_campaign(path, tmp_path / "other", jobs=1).folder
    with pytest.raises(InputError, match="needs the upsets of flip-flops"):
        miscsim.harden_design(folder)
    (tmp_path / "data.csv").write_text("data\n1\n")
    with pytest.raises(InputError, match=r"changed since the campaign: data\.csv"):
        miscsim.harden_design(folder)


def test_a_sample_is_verified_by_another_and_clears_no_flip_flop(first, tmp_path):
    path = summer_campaign(tmp_path, 'model = "seu"\nsites = ["*"]\nsample = 30\nseed = 4')
    folder = miscsim.run_campaign(path, tmp_path / "sample", jobs=1).folder
    found = miscsim.harden_design(folder, tmp_path / "hardened", jobs=1)
    failed = [site for site in +dangerous_upsets(folder) if not site.startswith("table_")]
    assert len(failed) < values(found)["hardened"] == 11
    group = Results(found.files["results"]).manifest.groups[0]
    assert (group.seed, group.faults, group.exhaustive) == (5, 120, False)
    assert found.measures["removed"].low < found.measures["removed"].value == 1


@pytest.mark.thorough
def test_the_prediction_from_a_sample_is_not_flattered_by_the_choice(tmp_path):
    def harm(*table):
        path = serv_campaign(tmp_path, "\n".join(['model = "seu"', *table]), ITEMS=2)
        results = miscsim.run_campaign(path, tmp_path / "out", jobs=1, overwrite=True)
        campaign = load_campaign(path, {})
        return Harm(
            Rated(results, miscsim.evaluate(results.folder), [4], campaign.netlist), campaign
        )

    truth, rows = harm().fits, []
    for seed in range(20):
        sample = harm("sample = 8000", f"seed = {seed}")
        chosen = np.argsort(-sample.fits, kind="stable")[: np.count_nonzero(sample.fits) * 3 // 4]
        shares = [fits[chosen].sum() / fits.sum() for fits in (truth, sample.fits)]
        rows.append([*shares, sample.predict(chosen)["removed"].low])
    true, plain, least = np.array(rows).T
    print(true.mean(), plain.mean(), least.mean())
    assert plain.mean() > true.mean()
    assert (least <= true).sum() >= 19


@pytest.mark.thorough
@pytest.mark.parametrize("target", ["", 'protection = "checker"\nbuses = 2'])
def test_the_bundled_processor_is_verified_and_stays_usable(campaign, tmp_path, target):
    first = campaign(*TABLES, target=target, jobs=1).folder
    overrides = {"consumer_timeout": False}
    found = miscsim.harden_design(first, tmp_path / "hardened", overrides=overrides, jobs=1)
    assert_as_predicted(found)
    path, results = found.files["campaign"], found.files["results"]
    assert miscsim.run_firmware(path, engine="rtl").measures["cycles"].value == (
        Results(first).manifest.cycles
    )
    miscsim.replay_fault(results, 100)
    assert "cannot be derived" in miscsim.write_report([results]).read_text()
    with pytest.raises(InputError, match="the twin knows only the bundled Verilog"):
        miscsim.run_campaign(path, tmp_path / "twin", engine="twin")
    with pytest.raises(InputError, match=r"needs a processor that was hardened with .*DSP_BITS=6"):
        miscsim.run_campaign(path, tmp_path / "deeper", overrides={"data_stack_depth": 64})


@pytest.mark.thorough
def test_gates_windows_and_a_second_hardening(tmp_path):
    early, late = (f'model = "seu"\ncycles = {window}' for window in ([0, 1], [2, 5]))
    wide = 'model = "mbu"\nwidth = 3\nsites = ["sum[?]", "table_*"]'
    defects = 'model = "stuck_at"\nvalue = 1\nonset = "any"'
    path = summer_campaign(tmp_path, early, late, wide, TABLES[2], defects)
    first = miscsim.run_campaign(path, tmp_path / "first", overrides={"gates": True}, jobs=1)
    once = miscsim.harden_design(first.folder, tmp_path / "once", require=["removed>=100%"], jobs=1)
    assert_as_predicted(once)
    groups = Results(once.files["results"]).manifest.groups
    assert [g.population for g in groups[:5]] == [g.population for g in first.manifest.groups]
    assert groups[-2].sites == 4 * values(once)["hardened"]
    shutil.copytree(tmp_path, moved := tmp_path.with_name("moved"))
    twice = miscsim.harden_design(moved / "once" / "results", moved / "twice", jobs=1)
    assert (values(twice)["hardened"], values(twice)["removed"]) == (0, 1)
