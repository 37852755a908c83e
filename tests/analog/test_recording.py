"""Recordings of the field."""

import pickle
import re

import numpy as np
import pytest

import miscsim
from miscsim import InputError, InputWarning
from miscsim.analog.recording import Recording


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("time_s,field_mT\n0,1\n0.002,-3\n", "utf-8"),
        (
            "Probe 7, range 10 mT\r\n\r\nZeit (ms);B [µT];\r\n0,0;1000;\r\n;;\r\n2,0;-3000,0;\r\n",
            "cp1252",
        ),
        ('"B / G"\t"note"\t"t / us"\n10\tfine\t0\n# gap\n-30\t\t2e3', "utf-16"),
        ('Range 10 mT, step 1 ms\nt_ms,b_uT\n0,"1,000.0"\n2,"-3,000"\n', "utf-8"),
        ("# time_s,field_mT\n0.0e+00,1.0e+00\n2.0e-03,-3.0e+00\n", "utf-8"),
        (",time_s,field_mT\n0,0,1\n1,0.002,-3\n", "utf-8"),
        ("TIME_S,accel_g,FIELD_MT\n0,9,1\n0.002,9,-3\n", "utf-8"),
        ("time_s, field_T\n1700000000, 0.001\n1700000000.002, -3E-3\n", "utf-8-sig"),
    ],
)
def test_each_spelling_gives_the_same_field(tmp_path, text, encoding):
    (tmp_path / "r.csv").write_bytes(text.encode(encoding))
    recording = Recording(tmp_path / "r.csv")
    field = recording.field_mT(recording.first_s, np.array([-1, 0, 0.0005, 0.002, 1]))
    assert field == pytest.approx([1, 1, 0, -3, -3], abs=1e-3)


def test_any_piece_equals_the_interpolation_of_the_whole(write):
    rng = np.random.default_rng(0)
    times, fields = rng.random(20_000).cumsum(), rng.normal(size=20_000)
    rows = "".join(f"{t!r},{b!r}\n" for t, b in zip(times.tolist(), fields.tolist(), strict=True))
    original = Recording(write("r.csv", f"t_s,b_mT\n{rows}"))
    for length in (0.1, 3, 9000):
        wanted = np.linspace(0, length, 256) + rng.uniform(0, 9000)
        field = pickle.loads(pickle.dumps(original)).field_mT(0, wanted)
        assert np.array_equal(field, np.interp(wanted, times, fields))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "r.csv: error: the recording is empty"),
        ("time_s,field_mT\n\n", "r.csv: error: the recording is empty"),
        ("0,1\n1,2\n", "no header names the units"),
        ("time,field\n0,1\n", "no header names the units"),
        (
            "time_s,field_mV\n0,1\n",
            "r.csv:1: error: none of 'time_s', 'field_mV' has a unit of field",
        ),
        ("time_min,field_mT\n0,1\n", "has a unit of time"),
        ("t_s,x_mT,y_mT\n0,1,2\n", "'x_mT' and 'y_mT' could each be the field"),
        ("t_s,b_mT\n0,1\n2,1\n1,1\n", "r.csv:4: error: the time 1 is not after"),
        ("t_s,b_mT\n0,1\n0,2\n", "r.csv:3: error: the time 0 is not after"),
        ("t_s,b_mT\n0,1\n1,nan\n", "r.csv:3: error: 'nan' is not a plain number"),
        ("t_s,b_mT\n0,1\n1,\n", "r.csv:3: error: '' is not a plain number"),
        ("t_s,b_mT\n0,2 mT\n", "'2 mT' is not a plain number"),
        ("t_s,b_mT\n0,5,1,5\n", "r.csv:2: error: this row has a cell under no heading"),
        ("t_s;b_uT\n0,5;1.234\n", "'1.234' has a '.', and numbers above it a ','"),
        ("t_ms\tb_uT\n0\t999\n1\t1,234\n", "r.csv:3: error: the comma in '1,234' may group"),
        ("t_s,b_mT\n#REF!,1\n", "'#REF!' is not a plain number"),
        ("time s,field m T\n0,1\n", "has a unit of field"),
        ("time s,field (0.1 mT)\n0,1\n", "has a unit of field"),
        ("t_s;b_uT\n0;1.23,5\n", "'1.23,5' is not a plain number"),
    ],
)
def test_an_error_names_the_cause(write, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Recording(write("r.csv", text))


@pytest.mark.usual(engine=["twin", "fast"])
@pytest.mark.parametrize("engine", ["twin", "rtl", "fast"])
def test_the_firmware_follows_a_recording_beside_its_settings(write, engine):
    write("r.csv", "time_ms,field_uT\n100,0\n102,2000\n")
    setup = write("s.toml", '[target]\nfirmware = "magnetometer"\n[sensor]\nrecording = "r.csv"')
    readings = miscsim.run_firmware(setup, engine=engine).sensor.readings
    # The ramp is 1 mT a millisecond, and a reading lags by less than 0.4 ms.
    assert all(0 < time_ms - field_mT < 0.4 for time_ms, field_mT, _ in readings[1:])


def test_a_recording_that_does_not_fit_the_job_is_pointed_out(write):
    def run(seconds, **keys):
        path = write("r.csv", f"time_s,field_mT\n0,1\n{seconds},2\n")
        return miscsim.run_firmware("magnetometer", overrides={"recording": str(path), **keys})

    with pytest.warns(InputWarning, match="raise readings to play more"):
        run(10)
    with pytest.warns(InputWarning, match="its last value holds"):
        run(0.0001)
    assert run(10, recording_from_s=5).sensor.field_mT == pytest.approx(1.5, abs=0.05)
    with pytest.raises(InputError, match="recording_from_s lies outside it; give 0 to 10"):
        run(10, recording_from_s=11)
