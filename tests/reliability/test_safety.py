"""Safety metrics, requirements and the FMEDA."""

import csv
import math

import openpyxl
import pytest

import miscsim
from miscsim import Measure
from support.models import solve, values

STATIC = (
    "[tree]\ngates = { top = 'a', idle = 'b' }\nspurious = 'idle'\nevents.b.probability = 0.002\n"
)
RATES = "[rates]\nseu_fit_per_bit = 2\nstuck_at_fit_per_bit = 0.5"


@pytest.mark.parametrize(
    ("pfd", "level"),
    [(0.1, 0), (0.099, 1), (0.01, 1), (0.0099, 2), (1e-3, 2), (1e-4, 3), (9e-5, 4), (1e-9, 4)],
)
def test_the_bands_of_low_demand(write, pfd, level):
    assert solve(write("m.toml", f"{STATIC}events.a.probability = {pfd}"))["sil"] == level


@pytest.mark.parametrize(("rate", "level"), [(2e-5, 0), (2e-6, 1), (2e-7, 2), (2e-8, 3), (9e-9, 4)])
def test_the_level_is_the_lower_of_both_unless_the_demand_is_given(write, rate, level):
    path = write("m.toml", f"{STATIC}events.a = {{ rate_per_hour = {rate}, repair_hours = 1 }}")
    assert [solve(path)[n] for n in ("sil", "sil_high_demand", "sil_low_demand")] == [
        level,
        level,
        4,
    ]
    assert solve(path, overrides={"demand": "low"})["sil"] == 4


def test_a_function_that_is_mostly_down_gets_no_level(write):
    found = solve(write("m.toml", f"mission.hours = 1e7\n{STATIC}events.a.rate_per_hour = 1e-3"))
    assert found["pfh"] == pytest.approx(1e-7)
    assert found["sil_high_demand"] == 0


def test_a_goal_must_hold_over_the_sampled_range_too(write):
    path = write("m.toml", f"{STATIC}events.a.probability = 'uniform(0, 0.018)'")
    for samples, met in ((None, True), (100, False)):
        measures = miscsim.evaluate_model(path, samples=samples).measures
        verdicts = miscsim.check_requirements(measures, ["sil=2", "pfd_avg<0.01"])
        assert [each.met for each in verdicts] == [met, met]


def test_residual_risk_and_the_cost_of_trips(write):
    safety = "safety = { demands_per_hour = 0.5, step_hours = 0.1, accident_impact = 1000, trip_impact = 3, trip_cost = 7 }"  # noqa: E501
    path = write("m.toml", f"mission.hours = 200\n{safety}\n{STATIC}events.a.probability = 0.01")
    found = solve(path)
    # Of the 2,000 steps, 100 have a demand, and in 1,900 a trip would be spurious.
    assert found["residual_risk_per_hour"] == pytest.approx(
        (100 * 0.01 * 1000 + 1900 * 0.002 * 3) / 200
    )
    assert found["spurious_trip_cost"] == pytest.approx(1900 * 0.002 * 7)
    with pytest.raises(miscsim.InputError, match="one demand at most"):
        solve(path, overrides={"step_hours": 3})
    with pytest.raises(miscsim.InputError, match="need `demands_per_hour` too"):
        solve(write("m.toml", f"safety.trip_cost = 1\n{STATIC}events.a.probability = 0.01"))


MEASURES = {
    "sil": Measure(2),
    "asil": Measure(3),
    "pfh": Measure(1e-7, 5e-8, 2e-7),
    "sff": Measure(0.9),
}


@pytest.mark.parametrize(
    ("text", "met"),
    [
        *[(text, True) for text in ("sil=1", "SIL = 2", "asil=c", "pfh<=2e-7", "sff>=90%")],
        *[(text, False) for text in ("sil=3", "asil=D", "pfh<1.5e-7", "pfh>6e-8", "sff>0.9")],
    ],
)
def test_a_requirement_is_judged_at_the_worse_end(text, met):
    assert miscsim.check_requirements(MEASURES, [text])[0].met is met


@pytest.mark.parametrize(
    "text", ["sil", "sil=5", "sil<2", "asil=A", "pfh=1e-7", "pfh<nan", "lfm>0.5", "sff<90"]
)
def test_a_requirement_that_cannot_be_judged_is_refused(text):
    with pytest.raises(miscsim.InputError, match="--require"):
        miscsim.check_requirements(MEASURES, [text])


def test_a_requirement_reaches_a_figure_of_any_name():
    named = {"P1": 0.9, "p1": 0.1, "Overflow": 0.3, "sil_margin": 2.5}
    measures = {name: miscsim.Measure(value) for name, value in named.items()}
    verdicts = miscsim.check_requirements(measures, [f"{name}<0.5" for name in named])
    assert [each.met for each in verdicts] == [False, True, True, False]


@pytest.fixture
def results(campaign):
    return campaign(
        'model = "seu"',
        'model = "stuck_at"',
        target='protection = "rollback"\ntimeout = 5',
        rest=RATES,
    )


def test_the_metrics_follow_from_the_counts(results):
    (upsets, defects), (first, second) = results.totals, results.manifest.groups
    passing = [count / upsets.faults * first.sites * 2 for count in (0, *upsets.counts)]
    lasting = [count / defects.faults * second.sites * 0.5 for count in (0, *defects.counts)]
    fit = [a + b for a, b in zip(passing, lasting, strict=True)]
    undetected, residual, latent = fit[4] + fit[6], lasting[4] + lasting[6], lasting[1] + lasting[2]
    assert min(undetected, latent, fit[2], fit[3], fit[5]) > 0
    covered = sum(lasting) - residual + passing[2] + passing[3] + passing[5]
    wanted = {
        "diagnostic_coverage": fit[3] / (fit[3] + undetected),
        "sff": (fit[3] + fit[5]) / (fit[3] + fit[5] + undetected),
        "pfh": undetected * 1e-9,
        "pfd_avg": residual * 1e-9 * (8760 / 2 + 8),
        "pfs_avg": (fit[3] + fit[5]) * 1e-9 * 8,
        "reliability": math.exp(-sum(fit[3:]) * 1e-9 * 87600),
        "spfm": 1 - undetected / sum(fit),
        "lasting_spfm": 1 - residual / sum(lasting),
        "lfm": 1 - latent / (sum(lasting) - residual),
        "pmhf_fit": undetected + latent * covered * 1e-9 * 87600 / 2,
    }
    found = values(miscsim.evaluate_safety(results.folder))
    assert {name: found[name] for name in wanted} == pytest.approx(wanted, rel=2e-4, abs=0)
    assert found["availability"] == pytest.approx(
        1 - found["pfd_avg"] - found["pfs_avg"], abs=1e-12
    )

    assumed = {"tolerated": "detected", "consumer_timeout": "true", "latent_share": 0.1}
    found = values(miscsim.evaluate_safety(results.folder, overrides=assumed))
    assert found["diagnostic_coverage"] == pytest.approx(
        1 - fit[4] / (fit[2] + fit[3] + fit[4] + fit[6])
    )
    assert found["lfm"] == pytest.approx(1 - 0.1 * latent / (sum(lasting) - lasting[4]))
    assert found["lasting_spfm"] < 0.9 < found["spfm"]
    assert found["asil"] == 0  # the defects decide


@pytest.mark.parametrize(
    ("assumed", "level"),
    [
        ({"latent_share": 0}, "D"),
        ({"latent_share": 0.15}, "C"),
        ({"latent_share": 0.3}, "B"),
        ({"latent_share": 0.9}, "none"),
        ({"latent_share": 0.05, "stuck_at_fit_per_bit": 1e3}, "none"),
    ],
)
def test_the_asil_needs_all_three_targets(campaign, assumed, level):
    """Each defect of a register is either seen by its parity, or latent."""
    table = 'model = "stuck_at"\nsites = ["core.tors[*]", "core.rsp[*]", "rstack*"]'
    folder = campaign(table, target='protection = "checker"').folder
    found = values(miscsim.evaluate_safety(folder, overrides=assumed))
    assert found["spfm"] == 1
    assert ["none", "A", "B", "C", "D"][found["asil"]] == level


def test_a_sample_bounds_the_metrics_and_without_defects_there_is_no_asil(campaign):
    exact = miscsim.evaluate_safety(
        campaign('model = "mbu"', target='protection = "checker"').folder
    )
    sample = campaign('model = "mbu"\nsample = 400', target='protection = "checker"', out="s")
    measures = miscsim.evaluate_safety(sample.folder).measures
    assert not {"asil", "lfm", "lasting_spfm"} & measures.keys()
    for name in ("diagnostic_coverage", "sff", "spfm", "pfd_avg", "pfh", "pmhf_fit", "reliability"):
        assert measures[name].low < exact.measures[name].value < measures[name].high


def test_the_fmeda_is_the_same_in_both_files_and_adds_up(results, tmp_path):
    files = [tmp_path / "f.csv", tmp_path / "f.xlsx"]
    safety = miscsim.evaluate_safety(results.folder, fmeda=files)
    *rows, total = csv.DictReader(files[0].read_text().splitlines())
    assert {row["element"] for row in rows} == set(results.manifest.elements)
    for column in ("fit", "safe_fit", "dangerous_detected_fit", "dangerous_undetected_fit"):
        assert sum(float(row[column]) for row in rows) == pytest.approx(float(total[column]))
    assert float(total["fit"]) == pytest.approx(sum(safety.evaluation.group_fit))

    book = openpyxl.load_workbook(files[1])
    header, *cells = book["FMEDA"].values
    assert list(header) == list(total)
    assert [row[0] for row in cells] == [row["element"] for row in [*rows, total]]
    assert [row[6] for row in cells] == pytest.approx([float(row["fit"]) for row in [*rows, total]])
    assert {row[0]: row[1] for row in book["Metrics"].values}["spfm"] == pytest.approx(
        safety.measures["spfm"].value
    )
    assert dict(book["Assumptions"].values)["seu_fit_per_bit"] == 2
    with pytest.raises(miscsim.InputError, match=r"\.csv or \.xlsx"):
        miscsim.evaluate_safety(results.folder, fmeda=[tmp_path / "f.txt"])
