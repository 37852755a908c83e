"""Analog faults in campaign files: what is refused, what is recorded, and at which rate."""

import re

import pytest

import miscsim
from miscsim import InputError, Mode
from support.systems import records

DRIFT = 'model = "drift"\nsites = ["analog.main.coil"]\n'
FIELD = "[sensor]\nfield_mT = 4\n"


@pytest.fixture
def sensor_campaign(campaign):
    def sensor_campaign(*tables, rest=FIELD, **options):
        return campaign(*tables, firmware="magnetometer", rest=rest, **options)

    return sensor_campaign


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (DRIFT + "severity = -2", "7: error: faults[0].severity: -2 is unphysical"),
        (DRIFT + 'severity = "high"', "give a number, or a list of numbers"),
        (DRIFT + "severity = [0.1, 0.1]", "give each severity once"),
        (
            DRIFT + "onset_ms = 2",
            "faults[0].onset_ms: the run is over by cycle 20000; give 0 to 1.",
        ),
        (DRIFT + "onset_ms = 1\nonset = 5", "keep one"),
        (DRIFT + "onset_s = 1", "onset is given in ms: write onset_ms"),
        (DRIFT + "duration_us = 0.01", "that is no whole cycle; give 0.1 or more"),
        (DRIFT + "fit_per_bit = 1", "only the models seu, mbu, set, stuck_at have this key"),
        ('model = "seu"\nseverity = 1', "faults[0].severity: only the models open, short"),
        ('model = "seu"\nsites = ["analog.*"]', "matches nothing that suits seu"),
        ('model = "stuck_at"\nsites = ["analog.*"]', "for analog blocks use the model stuck"),
        ('model = "supply_loss"\nsites = ["*.coil"]', "strikes these analog blocks: supply"),
        ('model = "open"\nsites = ["analog.main.coli"]', "did you mean analog.main.coil?"),
        ('model = "open"\nsites = ["analog.witness.*"]', "matches nothing"),
        ('model = "seu"\ntogether = { model = "mbu" }', "together.model: give one of open"),
        ('model = "seu"\ntogether = { model = "open", sevrity = 1 }', "did you mean severity?"),
        (f"{DRIFT}severity = 0.1\n[[faults]]\n{DRIFT}severity = 0.2", "its own fit_per_block"),
    ],
)
def test_a_table_that_cannot_be_meant(sensor_campaign, table, message):
    with pytest.raises(InputError, match=re.escape(message)):
        sensor_campaign(table)


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        (
            "[sensor]\nfield_T = 0.002",
            "8: error: sensor.field_T: unknown key; field is given in mT",
        ),
        ('[sensor]\nfield_mT = "25 G"', "without quotes or a unit"),
        ("[sensor]\ntemperature_C = 298", "give 175 or less"),
        ("[sensor]\njunction_ohm = -5", "give more than 0"),
        ("[sensor]\nchannels = 2", "give 1 or 3"),
        ("[sensor]\ncoercivity_mT = 9", "cannot switch the junction back"),
        ("[sensor]\nbias_uA = 5000", "the junction needs 10 V, beyond the rails"),
        ("[sensor]\namplifier_gain = 1", "cannot cross the comparator's hysteresis"),
        ("[sensor]\nsweep_mT = 12", "the coil needs 15 mA, and the driver gives 12"),
        ("[sensor]\nsweep_hz = 1e6", "a sweep would last 10 clock cycles"),
        ("[rates]\nclock_hz = 1e9", "rates.clock_hz: a sweep would last 1e+05 clock cycles"),
        ("[sensor]\nclock_hz = 5e6\n[rates]\nclock_hz = 4e6", "give it once"),
        ("[sensor]\nsine_hz = 5", "this does nothing without sine_mT"),
        ('[sensor]\nrecording = "absent.csv"', "there is no file"),
        ("[sensor]\nfield_mT = 6", "without any fault, the firmware raises the alarm (saturated)"),
        (FIELD + "age_years = 30", "without any fault, error_mT is"),
        ("[limits]\nsilence_ms = 0.1", "above its limit of 0.1"),
    ],
)
def test_settings_that_cannot_be_meant(sensor_campaign, rest, message):
    with pytest.raises(InputError, match=re.escape(message)):
        sensor_campaign(DRIFT.strip(), rest=rest)


def test_other_firmware_has_no_sensor(campaign):
    with pytest.raises(InputError, match="open is an analog model, and the firmware does not use"):
        campaign('model = "open"')
    with pytest.raises(InputError, match=r"--set field_mT: error: control_task\.s does not use"):
        campaign('model = "seu"', overrides={"field_mT": 1})


def test_the_records_name_each_fault_and_its_verdict(sensor_campaign):
    upset = 'model = "seu"\nsites = ["core.tos[3]"]\nsample = 5\n'
    together = 'together = { model = "open", sites = ["*.coil"], onset_ms = 0.8 }'
    results = sensor_campaign(DRIFT + "severity = [0, -0.03]", upset, upset + together)
    sound, drifted, *others = records(results)
    assert (sound["mode"], sound["failure"], sound["readings"]) == (1, "none", 8)
    assert (drifted["site"], drifted["severity"], drifted["value"]) == (
        "analog.main.coil",
        -0.03,
        None,
    )
    assert drifted["last_mT"] == pytest.approx(4 / 0.97, abs=0.03)
    assert drifted["error_mT"] == pytest.approx(4 / 0.97 - 4, abs=0.03)
    assert (drifted["mode"], drifted["failure"], drifted["status"]) == (4, "value", "none")
    kinds = [(r["model"], r["analog_model"], r["analog_site"], r["onset"]) for r in others]
    assert (
        kinds == [("seu", None, None, None)] * 5 + [("seu", "open", "analog.main.coil", 8000)] * 5
    )
    assert all("loss" in record["failure"] for record in others[5:])
    assert results.manifest.groups[2].population == results.manifest.cycles


def test_the_records_depend_on_no_engine_or_worker(sensor_campaign, thorough):
    tables = (
        'model = "transient"\nsample = 6',
        'model = "seu"\nsample = 6\ntogether = { model = "spurious_edges", duration_us = 300 }',
    )

    def run(engine, jobs):
        options = {"out": f"{engine}{jobs}", "overrides": {"readings": 2}}
        return records(sensor_campaign(*tables, engine=engine, jobs=jobs, **options))

    expected = run("fast", 1)
    for engine in ("fast", "twin", "rtl") if thorough else ["fast"]:
        assert run(engine, 2) == expected


def test_a_folder_resumes_only_with_the_same_sensor(sensor_campaign, write):
    write("r.csv", "t_ms,b_mT\n0,1\n2,1.1")
    rest = '[sensor]\nrecording = "r.csv"'
    sensor_campaign(DRIFT, rest=rest)
    sensor_campaign(DRIFT, rest=rest, overrides={"noise": 1, "drift_fit_per_block": 2})
    for table, overrides in (
        (DRIFT, {"noise_seed": 1}),
        (DRIFT, {"error_mT": 0.2}),
        (DRIFT + "severity = 0.1", {}),
    ):
        with pytest.raises(InputError, match="results of another campaign"):
            sensor_campaign(table, rest=rest, overrides=overrides)
    write("r.csv", "t_ms,b_mT\n0,1\n2,1.1001")
    with pytest.raises(InputError, match="results of another campaign"):
        sensor_campaign(DRIFT, rest=rest)


def test_rates_by_hand(sensor_campaign):
    lasting = DRIFT + "severity = [0, 0.01, -0.03, -0.5]"  # one is silent, and one detected
    passing = 'model = "transient"\nsites = ["*.coil", "*.filter"]\nseverity = 0\nsample = 9'
    both = 'model = "seu"\nsites = ["ram[7][0]"]\nsample = 9\ntogether = { model = "open" }'
    results = sensor_campaign(lasting, passing, both)
    rates = {"drift_fit_per_block": 8, "transient_fit_per_block": 5, "seu_fit_per_bit": 100}
    rates |= {"open_fit_per_block": 2, "latent_hours": 1000, "jobs_per_hour": 3600}
    duty = results.manifest.cycles / 10e6
    figures = miscsim.evaluate(results.folder, overrides=rates)
    assert figures.group_fit == pytest.approx(
        (8, 2 * 5 * duty, 100 * duty * 11 * 2e-9 * 1000), rel=1e-4
    )
    assert figures.modes[Mode.SILENT_CORRUPTION].fit.value == pytest.approx(2)
    assert figures.assumptions == rates | {"clock_hz": 10e6}
    with pytest.raises(InputError, match="the sensor's runs depend on it"):
        miscsim.evaluate(results.folder, overrides={"clock_hz": 5e6})


def test_blocks_stand_beside_instructions(sensor_campaign):
    folder = sensor_campaign(
        'model = "drift"', 'model = "offset"', 'model = "seu"\nsample = 500'
    ).folder
    whole, rows = miscsim.evaluate(folder), miscsim.evaluate_by(folder, "part")
    kinds = {row.name: row.detail for row in rows}
    assert (kinds["analog.main.coil"], kinds["FETCH"]) == ("analog block", "instruction")
    assert sum(row.failure_fit.value for row in rows) == pytest.approx(whole.failure.fit.value)
    for row in rows:
        assert sum(share.value for share in row.probabilities.values()) == pytest.approx(1)

    by_group = miscsim.evaluate_by(folder, "instruction")
    coil = [row.silent_fit.value for row in by_group if row.name == "analog.main.coil"]
    merged = next(row for row in rows if row.name == "analog.main.coil")
    assert (len(coil), merged.silent_fit.value) == (2, pytest.approx(sum(coil)))
    assert merged.probabilities[Mode.SILENT_CORRUPTION].value == pytest.approx(sum(coil) / 0.5)
    assert {row.name for row in miscsim.evaluate_by(folder, "severity")} >= {"-0.9", "0.01"}
    assert {row.name for row in miscsim.evaluate_by(folder, "failure")} >= {"none", "value", "loss"}
    page = miscsim.write_report([folder]).read_text(encoding="utf-8")
    table = page.split('class="by-part"')[1].split("</table>")[0]
    assert "<code>analog.main.coil</code>" in table
    assert "<code>FETCH</code>" in table
