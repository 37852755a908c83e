"""The pages of `run --report` and `age --report`."""

import base64
import json

import numpy as np
import pytest

import miscsim


def traces(path):
    text = path.read_text(encoding="utf-8")
    found = json.loads(text.split('<script type="application/json">')[1].split("</script>")[0])[
        "data"
    ]
    for trace in found:
        if isinstance(trace["y"], dict):
            trace["y"] = np.frombuffer(base64.b64decode(trace["y"]["bdata"]), trace["y"]["dtype"])
    return {trace["name"]: trace for trace in found}


def test_the_plotted_pulse_is_the_one_that_the_processor_saw(tmp_path):
    page, vcd = tmp_path / "p.html", tmp_path / "p.vcd"
    run = miscsim.run_firmware("magnetometer", overrides={"step_mT": 2}, report=page, vcd=vcd)
    lines = traces(page)
    assert {"true field", "shaper", "junction", "filter", "amplifier", "self-test"} < lines.keys()
    assert lines["reading"]["y"] == [reading.field_mT for reading in run.sensor.readings]
    assert lines["true field"]["y"][[0, -1]].tolist() == [0, 2]

    text = vcd.read_text()
    code = next(line.split()[3] for line in text.splitlines() if " sync " in line)
    now, rises = 0, []
    for line in text.splitlines():
        now = int(line[1:]) if line[0] == "#" else now
        rises += [now * 1e-6] * (line == f"b1 {code}")
    pulse = lines["pulse"]
    plotted = pulse["x0"] + pulse["dx"] * np.flatnonzero(np.diff(pulse["y"], prepend=0) == 1)
    assert len(rises) > 15
    assert plotted[: len(rises)] == pytest.approx(rises)


def test_the_ageing_plot_has_a_curve_for_each_defence(tmp_path):
    page = tmp_path / "a.html"
    results = miscsim.run_ageing(units=2, checks=2, years=100, jobs=1, report=page)
    silent = {name.replace(" ", "_"): trace["y"] for name, trace in traces(page).items()}
    assert silent == {name: each.curves["silent"] for name, each in results.items()}
