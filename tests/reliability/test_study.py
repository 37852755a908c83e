"""Sweeps and studies, on a design whose figures are known by hand."""

import csv
import json
import subprocess
import sys

import pytest
from scipy import stats

import miscsim
from miscsim import InputError
from miscsim.base.files import locate
from miscsim.base.settings import Settings
from miscsim.workflows.study import _checked
from miscsim.workflows.study._file import StudyFile
from support import accumulator
from support.systems import records

TOTAL = 'model = "seu"\nsites = ["total*"]'
TRAIN = 'model = "seu"\nsites = ["total[7]"]\nscenario = "random"\nerrors = 1\nsample = 30'


def values(sweep, measure):
    return [point.measures[measure].value for point in sweep.points]


def test_each_combination_is_a_campaign_with_its_own_figures(tmp_path):
    path = accumulator.write_campaign(tmp_path, TOTAL, keys="parameters = { STEPS = 8 }")
    over = {"STEPS": [2, 4], "seu_fit_per_bit": [1.0, 3.0]}
    study = miscsim.run_sweep(path, over, tmp_path / "out", jobs=1)
    (sweep,) = study.sweeps
    assert values(sweep, "cycles") == [2, 4, 2, 4]
    assert values(sweep, "dangerous_undetected_fit") == pytest.approx(
        [8, 8, 24, 24]
    )  # eight bits, all harmful
    point = sweep.points[3]
    assert point.measures["failure_fit"] == miscsim.evaluate(point.folder).failure.fit
    rows = csv.DictReader(study.csv.read_text().splitlines())
    cycles = [(r["STEPS"], r["value"]) for r in rows if r["measure"] == "cycles"]
    assert cycles == [("2", "2"), ("4", "4")] * 2


def test_a_further_value_costs_only_its_own_campaign(tmp_path):
    path, out = accumulator.write_campaign(tmp_path, TRAIN), tmp_path / "out"
    miscsim.run_sweep(path, {"errors": [1, 2]}, out, jobs=1)
    before = {part: part.stat().st_mtime_ns for part in out.rglob("*.parquet")}
    (sweep,) = miscsim.run_sweep(path, {"errors": [1, 2, 3]}, out, jobs=1).sweeps
    assert len(before) == 2
    assert before == {part: part.stat().st_mtime_ns for part in before}
    assert values(sweep, "right") == [0, 1, 0]  # two upsets of one bit cancel
    assert "lost_cycles" not in sweep.points[0].measures  # no run was right


def test_overhead_is_against_the_bare_core_with_students_interval(campaign_file, tmp_path):
    table = 'model = "seu"\nscenario = "random"\nerrors = 2\nsample = 50'
    path = campaign_file(table, target='protection = "rollback"\ntimeout = 6')
    (sweep,) = miscsim.run_sweep(path, {"buses": [2]}, tmp_path / "out", jobs=1).sweeps
    (point,) = sweep.points
    bare = miscsim.run_firmware("control_task").cycles
    rows = [row for row in records(miscsim.Results(point.folder)) if row["mode"] in (1, 2, 5)]
    sample = [row["cycles"] / bare - 1 for row in rows]
    expected = stats.ttest_1samp(sample, 0).confidence_interval()
    assert point.measures["overhead"].bounds == pytest.approx(tuple(expected))


def test_a_path_in_a_study_or_a_model_counts_from_that_file(campaign_file, write, tmp_path):
    campaign_file('model = "seu"\nsites = ["core.tos[0]"]')
    write("two.s", ".result 0x100, 1\nSLIT 2\nDLIT 0x100\nSTORE\nHALT")
    study = write("s.toml", '[[sweeps]]\ncampaign = "c.toml"\nover = { firmware = ["two.s"] }')
    (point,) = miscsim.run_study(study, tmp_path / "out").sweeps[0].points
    assert point.folder.name == "firmware=two.s"
    model = write(
        "m.toml",
        '[campaigns.job]\nfile = "c.toml"\nset = { firmware = "two.s" }\n'
        '[rates.wrong]\ncampaign = "job"\nmodes = [4]\n[mission]\nhours = 1\n'
        '[tree]\ngates.top = "a or a"\nevents.a = { rate_per_hour = "wrong" }',
    )
    (rate,) = miscsim.evaluate_model(model).tables["rates"]
    assert rate["fit"].value == pytest.approx(point.measures["mode_4_fit"].value)


def test_a_study_from_the_command_line(tmp_path, write):
    accumulator.write_campaign(tmp_path, TRAIN)
    sweep = 'campaign = "c.toml"\nover = { errors = [1, 2] }\nshow = ["right"]'
    theirs = 'label = "<b>theirs"\nvalue = 0.5\nat = { errors = 2 }\nreason = "Luck."'
    write("s.toml", f"[[sweeps]]\n{sweep}\n[[sweeps.published]]\n{theirs}")
    command = [sys.executable, "-m", "miscsim", "study", "s.toml", "--out", "out", "--json"]
    (found,) = json.loads(subprocess.check_output(command, cwd=tmp_path))["sweeps"]
    assert found["published"][0]["points"] == [1]
    assert found["points"][1]["measures"]["right"]["value"] == 1
    page = (tmp_path / "out" / "study.html").read_text()
    assert "Luck." in page
    assert "&lt;b&gt;theirs" in page
    assert "<b>theirs" not in page


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("over = { erors = [1] }", "no parameter 'erors'"),
        ("over = { errors = [1, 0] }", r"sweeps\[0\].over.errors"),
        ("over = { errors = [1, 1] }", "each value once"),
        ("over = { errors = [1] }\nset = { errors = 2 }", "keep one"),
        ('over = { errors = [1] }\nshow = ["overhed"]', "did you mean overhead"),
        ('over = { errors = [1] }\nshow = ["dangerous_undetected_fit"]', "have no rate"),
        (
            'over = { errors = [1] }\nshow = ["right"]\n'
            '[[sweeps.published]]\nlabel = "a"\nvalue = 1\nat = { errors = 5 }',
            "no point with errors = 5",
        ),
    ],
)
def test_a_mistake_is_found_before_anything_runs(tmp_path, write, keys, message):
    accumulator.write_campaign(tmp_path, TRAIN)
    with pytest.raises(InputError, match=message):
        miscsim.run_study(
            write("s.toml", f'[[sweeps]]\ncampaign = "c.toml"\n{keys}'), tmp_path / "o"
        )
    assert not (tmp_path / "o").exists()


@pytest.mark.usual(name="protections")
@pytest.mark.parametrize("name", ["overhead", "protections"])
def test_the_bundled_studies_are_sound_and_explain_each_published_figure(name):
    settings = Settings.read(locate(name, "campaigns/studies", ".toml"))
    for index, sweep in enumerate(settings.check(StudyFile).sweeps):
        assert _checked(settings, ("sweeps", index), sweep, {})
        assert all(len(each.reason) > 50 for each in sweep.published)


@pytest.mark.parametrize(
    ("over", "remedy"),
    [
        ({"protction": ["none"]}, "did you mean protection"),
        ({"protection": ["tmr"], "save_period": [100]}, "which only rollback has"),
    ],
)
def test_a_name_that_a_point_lacks_gets_its_own_remedy(tmp_path, over, remedy):
    with pytest.raises(InputError, match=remedy):
        miscsim.run_sweep("sort_seu", over, tmp_path / "o")
