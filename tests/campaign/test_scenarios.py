"""Campaigns with trains of errors, and with the ideal detector."""

import re

import pytest

import miscsim
from miscsim import InputError, InputWarning
from support.systems import records

TOP_BIT = 'model = "seu"\nsites = ["total[7]"]'  # two upsets of it cancel, whenever they strike
IDEAL = 'protection = "rollback"\ndetector = "ideal"\ntimeout = 8'


def cycles_of(row):
    return [row["cycle"], *map(int, re.findall(r"@(\d+)", row["further"] or ""))]


@pytest.mark.parametrize(
    "keys",
    [
        'scenario = "periodic"\nevery = 2',
        'scenario = "random"\nevery = 2',
        'scenario = "burst"\nerrors = 3\nlength = 3',
        'scenario = "random_burst"\nlength = 5',
    ],
)
def test_the_errors_that_a_run_met_decide_its_outcome(small, keys):
    rows = records(small(f"{TOP_BIT}\n{keys}\nsample = 60"))
    assert {row["mode"] for row in rows} == {1, 4}
    for row in (row for row in rows if row["faults"]):
        assert len(cycles_of(row)) == row["faults"]
        assert max(cycles_of(row)) <= row["cycles"]
        assert row["mode"] == (4 if row["faults"] % 2 else 1)


@pytest.mark.usual(target=IDEAL)
@pytest.mark.parametrize("target", [IDEAL, IDEAL.replace("ideal", "real")])
def test_the_engines_agree_on_errors_that_outlast_the_fault_free_run(campaign, target):
    table = 'model = "seu"\nscenario = "random"\nevery = 120\nsample = 12'
    runs = {
        name: campaign(table, target=target, engine=name, out=name, jobs=1)
        for name in ("fast", "twin", "rtl")
    }
    fast, twin, rtl = map(records, runs.values())
    assert fast == twin == rtl
    assert any(max(cycles_of(row)) > runs["fast"].manifest.cycles for row in fast if row["faults"])


@pytest.mark.thorough
def test_the_ideal_detector_sees_at_once_what_parity_cannot(campaign):
    table = 'model = "mbu"\nsites = ["core.tos[*]", "ram[0][*]"]\nsample = 300'
    real, ideal = (
        campaign(table, target=f'protection = "checker"\ndetector = "{name}"', out=name)
        for name in ("real", "ideal")
    )
    assert 4 in {row["mode"] for row in records(real)}
    assert {(row["latency"], row["mode"] in (3, 5)) for row in records(ideal)} == {(0, True)}
    with pytest.warns(InputWarning, match="deal detector"):
        miscsim.evaluate(ideal.folder)
    with pytest.warns(InputWarning, match="deal detector"):
        page = miscsim.write_report([ideal.folder], analytic=False)
    assert "deal detector" in page.read_text()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("errors = 3", r"faults\[0\].errors: .*belongs to a `scenario`"),
        ('scenario = "random"', "either `errors`, their number, or `every`"),
        ('scenario = "random"\nerrors = 2\nevery = 2', "either `errors`"),
        ('scenario = "random"\nerrors = 9', "one error at most; give 8 or fewer"),
        ('scenario = "periodic"\nerrors = 2\nlength = 4', "only bursts have a length"),
        ('scenario = "burst"', "add `length`"),
        ('scenario = "burst"\nlength = 2\nerrors = 3', "give 2 or fewer"),
        ('scenario = "burst"\nlength = 4\nevery = 3', "bursts would overlap"),
        ('scenario = "burst"\nlength = 30000', "the limit is 20,000"),
        ('scenario = "random"\nerrors = 2\nper_run = 2', "says how many too"),
        ('scenario = "bursts"', "burst"),
    ],
)
def test_a_scenario_that_makes_no_sense_is_refused(small, keys, message):
    with pytest.raises(InputError, match=message):
        small(f"{TOP_BIT}\n{keys}\nsample = 5")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ('model = "stuck_at"', "transient faults only"),
        ('model = "seu"\nsites = ["ideal.*"]', "takes no faults"),
    ],
)
def test_what_the_ideal_detector_cannot_take_is_refused(campaign, table, message):
    with pytest.raises(InputError, match=message):
        campaign(table, target=IDEAL)
