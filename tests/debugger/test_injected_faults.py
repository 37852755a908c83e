"""A fault that is injected by hand ends as it does in a campaign."""

import csv
import io

import pytest

import miscsim
from miscsim.engines.netlist import elaborate
from miscsim.faults import MODELS
from miscsim.target.system import design_of, open_engine
from miscsim.workflows.debugger._debugger import Debugger
from support.systems import VARIANTS, build, draw_faults


def pytest_generate_tests(metafunc):
    if "variant" in metafunc.fixturenames:
        thorough = metafunc.config.getoption("--thorough")
        usual = [("rollback", 3)]
        metafunc.parametrize("variant", VARIANTS if thorough else usual, ids="{0[0]}-{0[1]}".format)


def as_typed(model, site, cycle, value, width):
    detail = {"mbu": f"x{width}", "stuck_at": value}.get(model, "")
    return f"{model} {detail} {site} @{cycle}"


def test_each_model_ends_as_on_the_fast_engine(variant, thorough):
    firmware = build("control_task", *variant)
    design, engine = design_of(firmware), open_engine("fast", firmware)
    trace, debugger, modes = engine.golden(10_000), Debugger(firmware), set()
    for model in MODELS:
        faults = draw_faults(design, trace, model, 40 if thorough else 4, seed=3)
        expected = engine.run(faults, firmware.target.deadline(trace.cycles))
        for n, site in enumerate(elaborate(design).sites.names(faults.site)):
            typed = as_typed(model, site, faults.cycle[n], faults.value[n], faults.width[n])
            debugger.goto("0")
            debugger.delete("")
            debugger.inject(typed)
            debugger.move("continue", False, "")
            past = debugger.run.past
            ours = debugger.value("mode"), past.number, past.recoveries, past.detected_at
            theirs = expected.mode, expected.cycles, expected.recoveries, expected.detected_at
            assert ours == tuple(column[n] for column in theirs), typed
            modes.add(ours[0])
    assert len(modes) > 1


def check_each_mode(results, firmware, each=1, **options):
    """Inject some exported rows of each mode, and return the modes."""
    text = io.BytesIO()
    miscsim.export_csv(results.folder, text)
    rows, modes = list(csv.DictReader(io.StringIO(text.getvalue().decode()))), []
    for row in rows:
        if modes.count(mode := int(row["mode"])) < each:
            first = as_typed(*(row[key] for key in ("model", "site", "cycle", "value", "width")))
            faults = [first, *filter(None, row.get("further", "").split(" + "))]
            commands = [*(f"inject {fault}" for fault in faults), "continue"]
            session = miscsim.debug_firmware(firmware, commands=commands, **options)
            assert (session.mode, session.cycle) == (mode, int(row["cycles"])), faults
            modes.append(mode)
    return set(modes)


def test_exported_rows_end_in_their_modes(campaign):
    results = campaign('model = "set"\nsample = 300', target='protection = "none"')
    assert check_each_mode(results, "control_task", 2) == {1, 4, 6}


@pytest.mark.thorough
def test_the_ideal_detector_sees_a_transient(campaign):
    target = 'protection = "rollback"\ndetector = "ideal"\ntimeout = 10'  # time to recover
    results = campaign('model = "set"\nsample = 50', 'model = "seu"\nsample = 50', target=target)
    options = {"protection": "rollback", "overrides": {"detector": "ideal", "timeout": 10}}
    assert 2 in check_each_mode(results, "control_task", 3, **options)


@pytest.mark.thorough
def test_the_sensors_consumer_judges_a_run(campaign):
    tables = (f'model = "{model}"\nsample = 200' for model in ("set", "seu"))
    results = campaign(*tables, firmware="magnetometer", target='protection = "none"')
    assert {1, 2, 3, 5, 6} <= check_each_mode(results, "magnetometer", 3)


def test_several_faults_end_as_a_listed_run(campaign, write):
    faults = ["set core.alu.sum[1] @9", "stuck_at 1 core.alu.sum[15] @60", "mbu x3 core.nos[2] @20"]
    write("l.csv", f"model,site,cycle,further\nseu,core.tos[1],5,{' + '.join(faults)}\n")
    results = campaign('model = "list"\nfile = "l.csv"', target='protection = "none"')
    assert check_each_mode(results, "control_task") - {1}
