"""The firmware with the analog model in the loop, and what each defence achieves."""

import numpy as np
import pytest

import miscsim
from miscsim import Mode
from support.systems import VARIANTS, records


def run(engine="fast", protection="none", buses=3, **overrides):
    return miscsim.run_firmware(
        "magnetometer", engine=engine, protection=protection, buses=buses, overrides=overrides
    )


def fields(result):
    return [reading.field_mT for reading in result.sensor.readings]


@pytest.mark.usual(field=2.5)
@pytest.mark.parametrize("field", [-5, -1.7, 0, 2.5, 5])
def test_every_engine_reads_the_field_within_50_microtesla(field):
    twin, *others = (run(engine, field_mT=field) for engine in ("twin", "rtl", "fast"))
    assert others == [twin, twin]
    assert fields(twin) == pytest.approx([field] * 8, abs=0.05)
    assert twin.measures["field_mT"].value == fields(twin)[-1]
    assert not twin.alarm


def test_so_it_does_across_the_range_with_any_noise(thorough):
    worst = 0
    for seed, field in enumerate(np.linspace(-5, 5, 501 if thorough else 7).tolist()):
        result = run(field_mT=field, noise_seed=seed)
        assert all(reading.valid for reading in result.sensor.readings)
        worst = max(worst, *(abs(reading - field) for reading in fields(result)))
    print(f"worst error: {worst:.3f} mT")
    assert 0 < worst <= 0.05


@pytest.mark.usual(buses=3, keys=[{}])
@pytest.mark.parametrize(("protection", "buses"), VARIANTS)
@pytest.mark.parametrize("keys", [{}, {"channels": 3, "witness": True}], ids=["one", "four"])
def test_it_works_under_each_protection(protection, buses, keys):
    result = run("twin", protection, buses, field_mT=-3.3, self_test_every=3, **keys)
    assert fields(result) == pytest.approx([-3.3] * 8, abs=0.05)
    assert (result.alarm, result.sensor.failures) == (False, ())


@pytest.mark.parametrize(
    "keys",
    [
        {"sweep_hz": 5000, "filter_hz": 50e3},
        {"sweep_hz": 23_456},
        {"sweep_mT": 9.5, "self_test_mT": 2.5},
        {"clock_hz": 1e5, "sweep_hz": 100, "filter_hz": 1000},
        {"self_test_every": 0},
        {"temperature_C": -20},
    ],
    ids=str,
)
def test_it_is_built_for_the_circuit(keys):
    assert fields(run(field_mT=4.2, **keys)) == pytest.approx([4.2] * 8, abs=0.06)


def test_calibration_corrects_gain_and_offset():
    circuit = {"temperature_C": 125, "driver_ppm_per_K": -300, "noise": 0, "self_test_every": 0}
    low, high = (fields(run(field_mT=field, **circuit))[-1] for field in (-4, 4))
    gain = 8 / (high - low)
    trims = {"trim_ppm": round((gain - 1) * 1e6), "trim_uT": round((4 - gain * high) * 1000)}
    assert fields(run(field_mT=-3, **circuit))[-1] != pytest.approx(-3, abs=0.1)
    assert fields(run(field_mT=-3, **circuit, **trims))[-1] == pytest.approx(-3, abs=0.02)


@pytest.mark.usual(field=[5.2, -7.2, -1000000.0])
@pytest.mark.parametrize("field", [5.2, -5.2, 6.5, 7.19, -7.2, 7.21, -8, 50, -1e6])
@pytest.mark.parametrize("keys", [{}, {"channels": 3, "self_test_every": 0}], ids=["one", "three"])
def test_a_field_beyond_the_range_is_saturation(field, keys):
    result = run(field_mT=field, **keys)
    assert [(r.field_mT, r.flags[0]) for r in result.sensor.readings] == [(None, "saturated")] * 8
    assert (result.alarm, result.measures["saturated"].value) == (True, 1)
    assert "field_mT" not in result.measures


@pytest.mark.parametrize("size", [6, -20])
def test_and_so_is_a_step_beyond_it(size):
    readings = run(step_mT=size, readings=12).sensor.readings
    assert readings[0].valid
    assert all("saturated" in reading.flags for reading in readings if reading.time_ms > 1.35)


def test_it_follows_a_step_and_a_sine():
    stepped = run(field_mT=-5, step_mT=10)
    assert (fields(stepped)[0], fields(stepped)[-1]) == pytest.approx((-5, 5), abs=0.05)
    assert 0.1 < stepped.measures["response_ms"].value < 0.5
    swung = run(sine_mT=4, sine_hz=50, readings=100, self_test_every=100)
    times = np.array([reading.time_ms for reading in swung.sensor.readings])
    delayed = 4 * np.sin(2 * np.pi * 0.05 * (times - 0.25))
    assert fields(swung) == pytest.approx(delayed, abs=0.15)
    assert (stepped.sensor.failures, swung.alarm) == ((), False)
    truth = 4 * np.sin(2 * np.pi * 0.05 * times)
    assert swung.measures["error_mT"].value == pytest.approx(np.abs(fields(swung) - truth).max())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"step_mT": 1, "step_at_ms": 50}, "before the step"),
        ({"field_mT": 4, "sine_mT": 1.5, "sine_hz": 10e3}, "reaches 5.5 mT, which is saturation"),
        ({"field_mT": 2, "sweep_mT": 4}, "needs a sweep above 4.3 mT"),
    ],
)
def test_what_the_job_misses_is_pointed_out(keys, message):
    with pytest.warns(miscsim.InputWarning, match=message):
        run(**keys)


@pytest.fixture
def outcome(campaign):
    """Return the record of one fault, at 4 mT and by default with no defence."""

    def outcome(model, site, severity, more="", **overrides):
        table = f'model = "{model}"\nsites = ["analog.{site}"]\nseverity = {severity}\n{more}'
        overrides = {"field_mT": 4, "self_test_every": 0} | overrides
        results = campaign(table, firmware="magnetometer", overrides=overrides, overwrite=True)
        (record,) = records(results)
        return record

    return outcome


@pytest.mark.parametrize(
    "fault",
    [
        ("drift", "main.coil", -0.1),
        ("drift", "main.driver", 0.3),
        ("wrong_frequency", "main.output", 0.1),
    ],
    ids=str,
)
def test_the_self_test_turns_silent_corruption_into_detection(outcome, fault):
    silent, tested = outcome(*fault), outcome(*fault, self_test_every=8)
    assert (silent["mode"], silent["failure"]) == (Mode.SILENT_CORRUPTION, "value")
    assert (tested["mode"], tested["status"]) == (Mode.DETECTED, "self_test_failed+repaired")


@pytest.mark.parametrize(
    "fault",
    [
        ("drift", "main.coil", -0.03),
        ("offset", "main.amplifier", 0.3),
        ("drift", "main.coil", -0.1, "onset_ms = 0.8"),  # after the self-test
    ],
    ids=str,
)
def test_the_witness_finds_what_the_self_test_misses(outcome, fault):
    assert outcome(*fault, self_test_every=8)["mode"] == Mode.SILENT_CORRUPTION
    witnessed = outcome(*fault, self_test_every=8, witness=True)
    assert (witnessed["mode"], witnessed["status"]) == (Mode.DETECTED, "witness_disagrees")


@pytest.mark.usual(model="open")
@pytest.mark.parametrize(("model", "severity"), [("drift", -0.1), ("open", 1)])
def test_a_faulty_witness_stops_a_sound_sensor_and_never_takes_over(outcome, model, severity):
    record = outcome(model, "witness.coil", severity, witness=True, protection="rollback")
    assert (record["mode"], record["failure"]) == (Mode.SPURIOUS_STOP, "none")


@pytest.mark.usual(channel="second", severity=[-0.1, 1])
@pytest.mark.parametrize("channel", ["main", "second", "third"])
@pytest.mark.parametrize(("model", "severity"), [("drift", -0.1), ("drift", 0.1), ("open", 1)])
def test_two_channels_outvote_a_faulty_one(outcome, channel, model, severity, thorough):
    for protection in ("none", "rollback") if thorough else ["none"]:
        keys = {"channels": 3, "self_test_every": 8, "protection": protection}
        assert outcome(model, f"{channel}.coil", severity, **keys)["mode"] == Mode.TOLERATED


def test_a_pulse_that_stops_is_never_published_as_fresh(outcome):
    record = outcome("stuck", "main.output", 1, "onset_ms = 0.7")
    assert (record["mode"], record["failure"]) == (Mode.DETECTED, "loss")
    assert 0 < record["readings"] < 4


def test_reading_again_tolerates_a_transient(outcome):
    fault = ("spurious_edges", "main.output", 20, "onset_ms = 0.8\nduration_us = 50")
    assert outcome(*fault)["mode"] == Mode.TOLERATED
    assert outcome(*fault, tries=1)["mode"] == Mode.DETECTED


@pytest.mark.parametrize("onset_ms", [0.9, 1.3])
def test_a_fault_around_a_step_is_not_taken_for_lag(outcome, onset_ms):
    for fault in (("wrong_frequency", "main.output", 0.1), ("offset", "main.coil", -0.1)):
        record = outcome(*fault, f"onset_ms = {onset_ms}", field_mT=0, step_mT=3, self_test_every=8)
        assert record["mode"] == Mode.SILENT_CORRUPTION
        assert record["error_mT"] > 1.5


def test_a_second_try_can_make_the_response_too_slow(outcome):
    fault = ("stuck", "main.output", 0, "onset_ms = 0.8\nduration_us = 150")
    record = outcome(*fault, step_mT=-2, step_at_ms=0.8, response_ms=0.45)
    assert (record["mode"], record["failure"]) == (Mode.SILENT_CORRUPTION, "timing")


@pytest.mark.thorough
def test_rollback_keeps_the_readings_right_after_an_upset(campaign):
    table = 'model = "seu"\nsites = ["core.*", "sensor.*"]\nsample = 200000'

    def counts(protection):
        overrides = {"field_mT": 2.5, "protection": protection}
        results = campaign(table, firmware="magnetometer", overrides=overrides, out=protection)
        return dict(zip(Mode, results.totals[0].counts, strict=True))

    assert counts("none")[Mode.SILENT_CORRUPTION] > 0
    guarded = counts("rollback")
    assert guarded[Mode.SILENT_CORRUPTION] == guarded[Mode.NO_MEASUREMENT] == 0
