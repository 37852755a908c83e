"""A replay ends as its record says, whatever the fault, the mode and the engine."""

import pytest

import miscsim
from miscsim import Mode
from support import accumulator

ALL_MODELS = [
    f'model = "{model}"\nsites = ["core.*"]\nsample = 400'
    for model in ("seu", "mbu", "set", "stuck_at")
]


def records(results):
    return [row for table in results.tables() for row in table.to_pylist()]


def some_of_each(results, *columns, count=1):
    """Return the last records of each combination of these columns."""
    kinds = {}
    for row in records(results):
        kinds.setdefault(tuple(row[column] for column in columns), []).append(row)
    return [row for rows in kinds.values() for row in rows[-count:]]


def check(results, row, engine="fast"):
    replay = miscsim.replay_fault(results.folder, row["id"], engine=engine)
    assert replay.outcome == {name: row[name] for name in replay.outcome}
    assert replay.mismatches == []
    when = {}
    for event in replay.events:
        when.setdefault(event.kind, []).append(event.cycle)
    first = when.get("strike", [0])[0]
    assert when["end"] == [row["cycles"]]
    assert when.get("detection") == (None if row["latency"] is None else [first + row["latency"]])
    assert min(event.cycle for event in replay.events) >= first
    if not results.manifest.sensor:
        assert len(when.get("recovery", [])) == row["recoveries"]
        assert ("alarm" in when) == (row["mode"] in (Mode.DETECTED, Mode.SPURIOUS_STOP))
        if row["mode"] != Mode.DETECTED:
            assert ("result" in when) == (row["mode"] == Mode.SILENT_CORRUPTION)
    return replay


def test_every_mode_of_every_model_is_reproduced(campaign, thorough):
    results = campaign(*ALL_MODELS, target='protection = "rollback"\ntimeout = 6')
    rows = some_of_each(results, "model", "mode", count=10 if thorough else 1)
    assert {row["mode"] for row in rows} == set(Mode)
    for row in rows:
        check(results, row)
    for row in rows if thorough else some_of_each(results, "mode"):
        check(results, row, "rtl" if thorough or row["mode"] == 4 else "fast")
        if results.manifest.elements[row["element"]].kind != "signal":
            check(results, row, "twin")


@pytest.mark.usual(protection="tmr")
@pytest.mark.parametrize("protection", ["journal", "tmr"])
def test_the_hardware_protections_are_replayed(campaign, protection):
    results = campaign(ALL_MODELS[1], target=f'protection = "{protection}"')
    for row in some_of_each(results, "mode"):
        check(results, row)


@pytest.mark.thorough
def test_an_outvoted_program_counter_leads_nobody_astray(campaign):
    results = campaign('model = "seu"\nsites = ["core.pc[3]"]', target='protection = "tmr"')
    events = check(results, results.record(20)).events
    kinds = [event.kind for event in events]
    assert kinds == ["strike", "divergence", "detection", "recovery", "masked", "end"]
    assert events[0].place.startswith(results.record(20)["line"])


def test_runs_with_several_faults_or_none_are_reproduced(campaign):
    tables = (
        'model = "mbu"\nsites = ["core.*"]\npoisson = 1.5\nsample = 30',
        'model = "stuck_at"\nper_run = 2\nsample = 2',
        'model = "seu"\nscenario = "periodic"\nevery = 100\nsample = 2',
    )
    results = campaign(*tables, target='protection = "rollback"\ntimeout = 6')
    rows = some_of_each(results, "group", "faults")
    assert {0, 1, 2} <= {row["faults"] for row in rows}
    for row in rows:
        strikes = [event for event in check(results, row).events if event.kind == "strike"]
        assert len(strikes) == row["faults"] or row["group"] == 0


def test_the_ideal_detector_is_told_again(campaign):
    target = 'protection = "rollback"\ndetector = "ideal"'
    results = campaign('model = "mbu"\nsites = ["core.tos*"]\nsample = 2', target=target)
    assert check(results, results.record(1), "twin").outcome["latency"] == 0


def test_a_pruned_record_is_replayed_in_its_first_cycle(tmp_path):
    results = accumulator.run(tmp_path, 'model = "seu"\nsites = ["words[5]*"]')
    row = max(records(results), key=lambda row: row["weight"])
    assert (row["cycle"], row["weight"]) == (0, 6)
    assert [e.cycle for e in check(results, row).events if e.kind == "propagation"] == [6, 6]


def test_a_sine_that_is_switched_off_may_keep_its_frequency(campaign):
    sensor = "[sensor]\nsine_mT = 0\nsine_hz = 60\n[target.parameters]\nreadings = 1"
    results = campaign('model = "seu"\nsample = 1', firmware="magnetometer", rest=sensor)
    check(results, results.record(0))


def test_the_sensors_faults_are_reproduced(campaign, thorough):
    tables = (
        'model = "drift"\nsites = ["analog.main.coil"]\nseverity = [0.3]',
        'model = "transient"\nsample = 1',
        'model = "seu"\nsample = 1\ntogether = { model = "offset" }',
    )
    results = campaign(*tables, firmware="magnetometer", rest="[sensor]\nfield_mT = 2.5")
    drifted, *_ = [check(results, row) for row in records(results)]
    wrong = [event.text for event in drifted.events if event.kind == "result"]
    assert f"{results.record(0)['last_mT']:.3f} mT" in wrong[-1]
    for row in records(results) if thorough else ():
        check(results, row, "twin")
        check(results, row, "rtl")
