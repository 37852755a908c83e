"""Rates: units, presets, tables, stresses, and those that come from a campaign."""

import math

import pytest

import miscsim
from miscsim import Mode
from miscsim.reliability.model.tables import PRESETS, read_table
from support.models import solve, values

ONE = "\n[tree]\ngates.top = 'a'\nevents.a.rate_per_hour = 'r'\n"


def fit(write, text, **overrides):
    result = miscsim.evaluate_model(write("m.toml", text + ONE), overrides=overrides)
    (rate,) = (row["fit"].value for row in result.tables["rates"] if row["name"] == "r")
    hazard = -math.log1p(-result.measures["probability"].value)
    assert hazard == pytest.approx(rate * 1e-9 * result.mission_hours)
    return rate


@pytest.mark.parametrize(
    ("rate", "wanted"),
    [
        ("fit = 30", 30),
        ("per_hour = 2e-8", 20),
        ("per_year = 8.76e-3", 1000),
        ("mttf_hours = '2 * 10**7'", 50),
        ("part = 'published.integrated_circuit'", 81_800),
        ("part = 'published.memory_zone_flip'\nclock_hz = 2", 64.28e-12 * 7200 * 1e9),
        ("part = 'fides.diode'", 0.0315 * 1.6 * 4 * 1.7),
        ("part = 'fides.diode'\nfactors = { process = 1, count = 3 }", 0.0315 * 1.6 * 1.7 * 3),
        ("fit = 2\nfactors.place = 'environment.aircraft'", 100),
        ("fit = 1\nfactors.heat = 'arrhenius(0.7, 55, 125)'", 77.6),  # the usual textbook case
    ],
)
def test_a_rate_is_its_reference_times_its_factors(write, rate, wanted):
    assert fit(write, f"[rates.r]\n{rate}") == pytest.approx(wanted, rel=1e-3)


def test_every_preset_states_its_source():
    entries = [entry for path in PRESETS.values() for entry in read_table(path).values()]
    assert len(entries) == 19
    assert all("Belhadaoui (2011)" in entry.source for entry in entries)


def test_a_mission_profile_repeats_and_weighs_its_stresses(write):
    text = """
        [parameters]
        flux = 1
        [[mission.phases]]
        hours = 20
        [[mission.phases]]
        hours = 4
        parameters.flux = 300
        [rates.r]
        fit = 10
        factors.radiation = "flux"
    """
    assert fit(write, text) == pytest.approx(10 * (20 + 4 * 300) / 24)
    assert fit(write, text, mission_hours=69, flux=2) == pytest.approx(10 * (60 * 2 + 9 * 300) / 69)


@pytest.mark.parametrize(
    "table",
    [
        "name,value,unit,source\nrelay,2.5,FIT,Our data sheet\n",
        "\ufeffParts of 2026\r\n\r\nUnit;Name;Value;\r\nper hour;relay;2,5e-9;\r\n;;;\r\n",
        'name\tvalue\tunit\n"relay"\t0.0025\tper_million_hours',
    ],
)
def test_a_users_table_is_read_as_spreadsheets_save_it(write, table):
    write("parts.csv", table)
    assert fit(write, "tables.own = 'parts.csv'\nrates.r.part = 'own.relay'") == pytest.approx(2.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rates.r.part = 'fides.dioda'", r"m.toml:1: .*no 'dioda'; did you mean diode"),
        ("rates.r.part = 'environment.ship'", "a factor, and no rate"),
        ("rates.r.fit = 'fides.diode'", "a rate, and no factor"),
        ("rates.r.part = 'published.memory_zone_flip'", "give `clock_hz`"),
        ("rates.r = { fit = 1, per_hour = 1 }", "`fit` is given too"),
        ("rates.r = { fit = 1, modes = [4] }", "belongs with `campaign`"),
        ("rates.r = { fits = 1 }", "unknown key; did you mean fit"),
        ("rates.r.fit = -3", "the rate is -3e-09"),
        ("rates.r = { fit = 3, factors = { a = -1, b = -1 } }", "factor is -1"),
        ("rates.r.fit = '2 * q'\nrates.q.fit = 1", "'q' stands for its value per hour"),
        ("rates.r.fit = 'arrhenius(0.7, 20, -300)'", "temperature in kelvin is -26.85"),
        ("rates.r.fit = '2 ^ 3'", r"with \*\* for \^"),
        ("rates.r.fit = '2 FIT'", "cannot read '2 FIT'"),
        ("rates.r.fit = 'open(1)'", "no function 'open'"),
        ("rates.r.fit = 'x'\nparameters.x = '2 * r'", r"m.toml:2: .*r -> x -> r"),
        ("rates.r.fit = 'y'\nparameters.x = 1", r"m.toml:1: .*'y' is no parameter or rate"),
        ("rates.r.fit = 1\nparameters.r = 1", "has this name"),
        (
            "rates.r.fit = 1\nmission.phases = [{ hours = 1, parameters.x = 2 }]",
            r"\[parameters\] does not have this",
        ),
        ("rates.r.part = 'own.relay'\ntables.own = 'bad.csv'", r"bad.csv:2: .*unknown unit 'mtbf'"),
        ("rates.r = { campaign = 'c', modes = [4] }", r"\[campaigns\] has no 'c'"),
        (
            "rates.r = { campaign = 'c', modes = [4] }\ncampaigns.c.folder = 'no'",
            r"m.toml:2: .*no result folder",
        ),
    ],
)
def test_bad_input_is_refused(write, text, message):
    write("bad.csv", "name,value,unit\nrelay,3,MTBF")
    with pytest.raises(miscsim.InputError, match=message):
        solve(write("m.toml", text + ONE))


def test_what_nothing_uses_is_told_of(write):
    path = write("m.toml", "rates.r.fit = 1\nparameters.idle = 2" + ONE)
    with pytest.warns(miscsim.InputWarning, match=r"m.toml:2: parameters.idle: .*does not depend"):
        solve(path)
    with pytest.raises(miscsim.InputError, match=r"--set idle: .*does not depend"):
        solve(path, overrides={"idle": 3})


JOIN = """
mission.hours = 1e4
campaigns.core = { folder = "out", rates.seu_fit_per_bit = 1e3 }
rates.r = { campaign = "core", modes = [4] }
"""
RACE = """
rates.other = { campaign = "core", modes = [6] }
[markov]
states = ["ok", "bad", "stopped"]
initial = "ok"
down = ["bad"]
transitions = [
  { from = "ok", to = "bad", rate_per_hour = "r" },
  { from = "ok", to = "stopped", rate_per_hour = "other" },
]
"""


def test_an_event_takes_its_rate_and_interval_from_a_campaign(campaign, write):
    folder = campaign('model = "seu"\nsample = 300').folder
    measured = miscsim.evaluate(folder, overrides={"seu_fit_per_bit": 1e3}).modes[4].fit
    result = miscsim.evaluate_model(write("m.toml", JOIN + ONE), samples=2000)
    found, wanted = (
        result.measures["probability"],
        [-math.expm1(-x * 1e-5) for x in vars(measured).values()],
    )
    assert [found.value, found.low, found.high] == pytest.approx(wanted)
    assert result.measures["sampled_probability"].bounds == pytest.approx(found.bounds, rel=0.1)


def test_a_mode_that_a_sample_never_showed_gives_a_bound(campaign, write):
    campaign('model = "seu"\nsample = 300', target='protection = "rollback"\ntimeout = 10')
    result = miscsim.evaluate_model(write("m.toml", JOIN + ONE))
    assert result.measures["pfh"].value == 0 < result.measures["pfh"].high
    assert result.measures["sil"].value == 1  # by the bound, where 0 would give 4


def test_the_interval_of_a_chain_holds_the_exhaustive_value(campaign, write):
    """One of its two rates raises the figure, and the other lowers it."""
    path = write("m.toml", JOIN + RACE)
    campaign('model = "seu"')
    exact = miscsim.evaluate_model(path).measures
    assert exact["pfd"].low is None
    covered = 0
    for seed in range(20):
        folder = campaign(f'model = "seu"\nsample = 200\nseed = {seed}', out=str(seed)).folder
        found = miscsim.evaluate_model(path, overrides={"core": str(folder)}).measures
        covered += all(
            found[n].low < exact[n].value < found[n].high for n in ("pfd", "unavailability")
        )
        assert found["pfd"].high < 2.5 * found["pfd"].value
    assert covered >= 19


def test_a_rate_selects_groups_and_refuses_those_that_were_not_injected(campaign, write):
    campaign('model = "seu"', 'model = "stuck_at"')
    whole, lasting, upsets = (
        fit(write, JOIN.replace("[4]", f"[4]{more}").replace("1e3", "1e-4"))
        for more in ("", ", lasting = true", ", models = ['seu']")
    )
    assert whole == pytest.approx(lasting + upsets)
    assert min(lasting, upsets) > 0
    for more, message in [
        ("models = ['set']", "injected no 'set'"),
        ("models = ['seu'], lasting = true", "no such lasting"),
    ]:
        with pytest.raises(miscsim.InputError, match=message):
            fit(write, JOIN.replace("[4]", f"[4], {more}"))


def test_the_trip_function_matches_the_formulas_of_iec_61508(tmp_path):
    """With the bundled campaign run by the model, and then with a folder of it."""
    result = miscsim.evaluate_model("trip_function", overrides={"sensor.sample": 200})
    found, fits = values(result), {row["name"]: row["fit"].value for row in result.tables["rates"]}
    silent, waiting = (fits["silent_defect"] + 1) * 1e-9, 8760 / 2 + 8
    assert fits["silent_defect"] > 0
    pair = (0.95 * silent * 8760) ** 2 / 3
    assert found["pfd_avg"] == pytest.approx(pair + 0.05 * silent * waiting, rel=1e-3)
    assert found["pfs_avg"] == pytest.approx(2 * (fits["alarm"] + 10) * 1e-9 * 8, rel=1e-3)
    assert result.measures["pfs_avg"].low < found["pfs_avg"] < result.measures["pfs_avg"].high

    miscsim.run_campaign("sensor_mixed", tmp_path / "out", overrides={"sample": 200})
    modes = miscsim.evaluate(tmp_path / "out").modes
    assert fits["alarm"] == pytest.approx(
        sum(modes[m].fit.value for m in (Mode.DETECTED, Mode.SPURIOUS_STOP))
    )
    assert solve("trip_function", overrides={"sensor": str(tmp_path / "out")}) == found
