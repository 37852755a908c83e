"""Cycles and failure rates by line and function, against counts by hand and other commands."""

import json
from collections import Counter

import pytest

import miscsim
from miscsim import InputError, InputWarning, Mode
from miscsim.twin import PROTECTIONS
from support import accumulator
from support.systems import VARIANTS, records

NESTED = """.result 0, 1
        SLIT 7
        CALL outer
        CALL inner
        SLIT 0
        STORE
        HALT
outer:  CALL inner
        NOP
        RETURN
inner:  DUP
        ADD
        RETURN
"""
SEU = 'model = "seu"\nsites = ["core.*"]'


def functions(profile):
    return {f.name: (f.calls, f.own.cycles, f.inclusive.cycles) for f in profile.functions}


def assert_adds_up(profile, folder, **overrides):
    figures, results = miscsim.evaluate(folder, overrides=overrides), miscsim.Results(folder)
    counts = [results.measures[f"mode_{mode}"].value for mode in (4, 3, 5, 6)]
    apart = [cost for _, cost in profile.apart]
    for costs in ([e.cost for e in profile.lines], [f.own for f in profile.functions]):
        assert sum(cost.cycles for cost in costs) == results.manifest.cycles
        assert sum(cost.silent_faults for cost in costs + apart) == counts[0]
        assert sum(cost.failed_faults for cost in costs + apart) == sum(counts)
        for name, fit in (
            ("silent_fit", figures.modes[Mode.SILENT_CORRUPTION].fit),
            ("failure_fit", figures.failure.fit),
        ):
            assert profile.measures[name] == fit
            total = sum(getattr(cost, name).value for cost in costs + apart if cost.silent_fit)
            assert total == pytest.approx(fit.value, rel=1e-9, abs=0)
    assert figures.failure.fit.value > 0


@pytest.mark.parametrize("engine", ["twin", "fast", "rtl"])
def test_cycles_counted_by_hand(write, engine):
    profile = miscsim.profile_firmware(write("p.s", NESTED), engine=engine)
    assert functions(profile) == {"(start)": (1, 7, 16), "outer": (1, 3, 6), "inner": (2, 6, 6)}
    twice = (6, 11, 12, 13)
    assert {e.name: e.cost.cycles for e in profile.lines} == {
        f"p.s:{n}": 1 + (n in twice) for n in range(2, 14)
    }


def test_a_recursion_is_counted_once():
    calls, own, inclusive = functions(miscsim.profile_firmware("fibonacci"))["fibonacci"]
    assert calls == 2 * 89 - 1  # 89 is the next Fibonacci number, and the count of leaves
    assert own == inclusive == 88 * 13 + 89 * 4


def test_a_computed_jump_is_no_return(write):
    source = write("p.s", "CALL f\nHALT\nf: DLIT on\nD2R\nRETURN\non: NOP\nRETURN")
    assert functions(miscsim.profile_firmware(source)) == {"(start)": (1, 2, 7), "f": (1, 5, 5)}


def test_saving_a_checkpoint_leaves_the_callers_in_place():
    bare = functions(miscsim.profile_firmware("crc", protection="checker"))
    saved = functions(
        miscsim.profile_firmware("crc", protection="rollback", overrides={"save_period": 50})
    )
    saves, saving, _ = saved["recovery_save"]
    assert saves > 15
    assert saved["divide"][0] == bare["divide"][0] == 9
    assert 0 < saved["divide"][1] - bare["divide"][1] <= saves  # a cycle to enter each interrupt
    assert saved["divide"][1] < saved["divide"][2] < saved["divide"][1] + saving


@pytest.mark.usual(buses=3)
@pytest.mark.parametrize(("protection", "buses"), VARIANTS)
def test_the_cycles_are_those_of_run(protection, buses, thorough):
    for name in ("self_test", "crc") if thorough else ["crc"]:
        cycles = miscsim.run_firmware(name, protection=protection, buses=buses).cycles
        profile = miscsim.profile_firmware(name, protection=protection, buses=buses)
        assert sum(line.cost.cycles for line in profile.lines) == cycles
        assert sum(each.own.cycles for each in profile.functions) == cycles
        assert functions(profile)["(start)"][2] == profile.total.cycles == cycles


def test_an_image_has_addresses_for_names(write, tmp_path):
    miscsim.assemble_firmware(write("p.s", NESTED), out=tmp_path / "p.hex")
    profile = miscsim.profile_firmware(tmp_path / "p.hex")
    assert functions(profile) == {"(start)": (1, 7, 16), "0x000C": (1, 3, 6), "0x0011": (2, 6, 6)}
    assert profile.source["0x0011"] == "DUP"


def test_failures_are_those_of_the_unpruned_records(write, campaign, tmp_path):
    write("p.s", NESTED)
    table = 'model = "seu"\nsites = ["core.*", "dstack[*]", "rstack[*]"]'
    pruned = campaign(table, firmware="p.s")
    plain = campaign(table, firmware="p.s", without=["pruning"], out="plain")
    rows = records(plain)
    assert len(records(pruned)) < len(rows) / 2
    (tmp_path / "p.s").unlink()
    profile = miscsim.profile_firmware(pruned.folder)
    assert profile == miscsim.profile_firmware(plain.folder)
    assert_adds_up(profile, pruned.folder)

    each = miscsim.evaluate(plain.folder).group_fit[0] / len(rows)
    (outer,) = (f for f in profile.functions if f.name == "outer")
    for count, rate, modes in (
        ("silent_faults", "silent_fit", [4]),
        ("failed_faults", "failure_fit", [3, 4, 5, 6]),
    ):
        failed = [row for row in rows if row["mode"] in modes]
        lines, cycles = (Counter(row[key] for row in failed) for key in ("line", "cycle"))
        for cost, expected in [
            *((line.cost, lines[line.name]) for line in profile.lines),
            (outer.own, cycles[2] + cycles[6] + cycles[7]),
            (outer.inclusive, sum(cycles[n] for n in range(2, 8))),
        ]:
            assert getattr(cost, count) == expected
            assert getattr(cost, rate).value / each == pytest.approx(expected)


def test_a_pruned_campaign_adds_up_under_a_protection(campaign, thorough):
    tables = (
        'model = "mbu"\nsites = ["rstack[*]"]',
        'model = "mbu"\nsites = ["core.*"]\nsample = 500',
    )
    for protection in PROTECTIONS if thorough else ["rollback"]:
        target = f'protection = "{protection}"'
        results = campaign(*tables, firmware="crc", target=target, out=protection)
        assert results.manifest.groups[0].pruned_to
        profile = miscsim.profile_firmware(results.folder)
        assert_adds_up(profile, results.folder)
        assert ("recovery_save" in functions(profile)) == (protection == "rollback")


def test_lines_get_no_zeros_from_faults_that_belong_to_none(campaign):
    folder = campaign('model = "stuck_at"\nsites = ["core.tos[*]"]', engine="twin").folder
    profile = miscsim.profile_firmware(folder)
    assert profile.apart[0][1].failed_faults == profile.total.failed_faults > 0
    assert {line.cost.failure_fit for line in profile.lines} == {None}


def test_runs_with_several_faults_are_counted_apart(campaign):
    folder = campaign(
        f"{SEU}\nsample = 100", f"{SEU}\nsample = 50\nper_run = 3", engine="twin"
    ).folder
    with pytest.warns(InputWarning, match="no known rate"):
        assert_adds_up(profile := miscsim.profile_firmware(folder), folder)
    ((_, cost),) = profile.apart
    assert cost.failed_faults > 0
    assert cost.failure_fit is None


def test_samples_defects_and_other_rates_add_up(campaign):
    defects = 'model = "stuck_at"\nsites = ["core.tos[*]"]'
    tables = f"{SEU}\nsample = 200", 'model = "mbu"\nsites = ["core.*"]\nsample = 50', defects
    folder = campaign(*tables, engine="twin").folder
    profile = miscsim.profile_firmware(folder, overrides={"seu_fit_per_bit": 3})
    assert_adds_up(profile, folder, seu_fit_per_bit=3)
    assert [name for name, _ in profile.apart] == ["stuck_at core.tos[*]"]
    assert all(e.cost.silent_fit.high > e.cost.silent_fit.value for e in profile.lines)
    with pytest.warns(InputWarning, match="changes nothing"):
        miscsim.profile_firmware(folder, overrides={"set_fit_per_bit": 3})
    with pytest.raises(InputError, match="has its protection"):
        miscsim.profile_firmware(folder, protection="checker")


@pytest.mark.filterwarnings("ignore:.*its last value holds")
def test_the_sensor_adds_up_until_its_recording_changes(campaign, write, thorough):
    tables = 'model = "open"\nsample = 2', f"{SEU}\nsample = {40 if thorough else 2}"
    write("field.csv", "time_s,field_mT\n0,1\n0.001,1.02\n")
    rest = '[sensor]\nrecording = "field.csv"'
    folder = campaign(*tables, firmware="magnetometer", rest=rest).folder
    profile = miscsim.profile_firmware(folder)
    assert_adds_up(profile, folder)
    assert "self_test" in functions(profile)
    write("field.csv", "time_s,field_mT\n0,1\n0.001,1.03\n")
    with pytest.warns(InputWarning, match="recording"):
        rest = miscsim.profile_firmware(folder)
    assert (rest.lines, rest.functions) == (profile.lines, [])


def test_a_design_has_its_pc_for_lines(tmp_path):
    table = 'model = "seu"\nsites = ["total*"]'
    folder = accumulator.run(tmp_path, table, keys='pc = "step"').folder
    profile = miscsim.profile_firmware(folder)
    eighth = pytest.approx(profile.total.silent_fit.value / 8, abs=0, rel=1e-9)
    found = [(e.name, e.cost.cycles, e.cost.silent_fit.value) for e in profile.lines]
    assert found[:8] == [(f"0x{n}", 1, eighth) for n in range(8)]
    with pytest.raises(InputError, match="names no `pc`"):
        miscsim.profile_firmware(accumulator.run(tmp_path, table).folder)


@pytest.mark.parametrize(
    ("key", "message"), [("timeline", "cycles of its lines"), ("program", "lacks its program")]
)
def test_a_folder_that_lacks_a_part_gives_the_rest(campaign, key, message):
    folder = campaign(f"{SEU}\nsample = 200").folder
    whole = miscsim.profile_firmware(folder)
    path = folder / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {key: None}))
    with pytest.warns(InputWarning, match=message):
        rest = miscsim.profile_firmware(folder)
    assert [e.cost.failure_fit for e in rest.lines] == [e.cost.failure_fit for e in whole.lines]
    assert rest.functions == (whole.functions if key == "timeline" else [])


def test_the_command(write, campaign, command):
    write("p.s", NESTED)
    campaign(SEU, firmware="p.s")
    found = json.loads(command("profile out --json").stdout)
    silent = [line["silent_fit"]["value"] for line in found["lines"]]
    assert silent == sorted(silent, reverse=True)
    assert sum(silent) == pytest.approx(found["measures"]["silent_fit"]["value"], abs=0, rel=1e-9)
    assert sum(each["own"]["cycles"] for each in found["functions"]) == 16
    rows = [line.split() for line in command("profile p.s --source").stdout.splitlines()]
    assert ["p.s:11", "2", "12.5%", "inner:", "DUP"] in rows
    assert not command("profile p.s --source --lines 3", status=2).stdout
