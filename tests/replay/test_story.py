"""Stories and waveforms of faults whose effects can be worked out by hand."""

import json

import pytest
import pywellen

import miscsim
from support import accumulator


def replay(folder, faults, keys="", verilog=accumulator.VERILOG, edit=("", ""), **options):
    (folder / "list.csv").write_text(f"model,site,cycle,value\n{faults}\n")
    path = accumulator.write_campaign(
        folder, 'model = "list"\nfile = "list.csv"', keys=keys, verilog=verilog
    )
    path.write_text(path.read_text().replace(*edit))
    miscsim.run_campaign(path, folder / "out")
    result = miscsim.replay_fault(folder / "out", 0, **options)
    assert result.mismatches == []
    return result


def story(result):
    return [event[:3] for event in result.events]


def waves(path):
    """Read a file with the reader of the Surfer viewer."""
    waveform = pywellen.Waveform(str(path))
    return {var.full_name: list(var.signal) for var in waveform.all_vars()}


@pytest.mark.parametrize("engine", ["fast", "rtl"])
def test_an_upset_word_reaches_the_result(tmp_path, engine):
    result = replay(tmp_path, "seu,words[6][0],2,", engine=engine)
    assert story(result) == [
        (2, "strike", "seu inverts words[6][0] (accumulator.v:2)"),
        (2, "divergence", "words[6] is 0x41, not 0x40"),
        (7, "propagation", "total is 0x80, not 0x7F"),
        (7, "propagation", "result is 0x80, not 0x7F"),
        (8, "result", "result is 0x00 from here on, and should end as 0xFF"),
        (8, "end", "done holds, on time; still different: total, words[6]"),
    ]
    golden, faulty = waves(result.golden_vcd), waves(result.faulty_vcd)
    assert golden.keys() == faulty.keys()
    assert golden["accumulator.total"] == [(100 * n, 2**n - 1) for n in range(9)]
    assert faulty["accumulator.total"][6:] == [(600, 63), (700, 128), (800, 0)]
    assert golden["accumulator.words.word_6"] == [(0, 64)]
    assert faulty["accumulator.words.word_6"] == [(0, 64), (200, 65)]
    assert faulty["accumulator.clk"] == [(50 * n, 1 - n % 2) for n in range(18)]


def test_a_transient_shows_when_it_is_latched_and_in_the_waveform(tmp_path):
    result = replay(tmp_path, "set,sum[7],3,")
    assert story(result)[1] == (4, "divergence", "total is 0x8F, not 0x0F")
    assert (300, 0x8F) in waves(result.faulty_vcd)["accumulator.sum"]
    assert (300, 0x0F) in waves(result.golden_vcd)["accumulator.sum"]


def test_a_stuck_bit_shows_when_it_should_change_or_never(tmp_path):
    assert story(replay(tmp_path, "stuck_at,total[4],1,0"))[1][:2] == (5, "divergence")
    (other := tmp_path / "other").mkdir()
    kinds = [event.kind for event in replay(other, "stuck_at,words[1][1],1,1").events]
    assert kinds == ["strike", "masked", "end"]


def test_a_design_with_a_pc_tells_where_it_leaves_its_path(tmp_path):
    events = replay(tmp_path, "seu,step[2],1,", keys='pc = "step"').events
    control = next(event for event in events if event.kind == "control")
    assert (control.cycle, control.place, control.text[-3:]) == (1, "0x5", "0x1")
    assert events[-1].text.startswith("done holds, 4 cycles early")


def test_a_run_that_never_ends_meets_the_deadline(tmp_path):
    assert story(replay(tmp_path, "stuck_at,step[3],0,0"))[-1] == (
        16,
        "end",
        "the deadline passes without done",
    )


def test_a_stream_tells_its_first_wrong_value(tmp_path):
    result = replay(tmp_path, "seu,total[7],5,", edit=('done = "done"', "cycles = 8"))
    text = "value 6 of result is 0x9F, not 0x1F; 3 of its 8 values are wrong"
    assert (5, "result", text) in story(result)


def test_the_checkers_objection_and_the_rollback_are_told(campaign):
    table = 'model = "seu"\nsites = ["core.tos[3]"]\ncycles = [100, 100]'
    results = campaign(table, target='protection = "rollback"\ntimeout = 6')
    events = {event.kind: event for event in miscsim.replay_fault(results.folder, 0).events}
    assert list(events) == ["strike", "divergence", "detection", "recovery", "resumption", "end"]
    assert events["strike"].place == "{line} {instruction}".format(**results.record(0))
    assert events["detection"].text == "the hardware finds wrong parity in a register"


def test_the_golden_waveform_is_that_of_a_plain_run(campaign, tmp_path):
    results = campaign('model = "seu"\nsample = 1')
    miscsim.run_firmware("control_task", vcd=tmp_path / "run.vcd")
    plain = waves(tmp_path / "run.vcd")
    golden = waves(miscsim.replay_fault(results.folder, 0, out=tmp_path / "a/b").golden_vcd)
    assert {name: golden[name] for name in plain} == plain


def test_a_plain_run_has_the_clock_of_its_file(write, tmp_path):
    write("p.s", "HALT\n")
    path = write("c.toml", '[target]\nfirmware = "p.s"\n[rates]\nclock_hz = 50e6\n')
    miscsim.run_firmware(path, vcd=tmp_path / "run.vcd")
    lines = (tmp_path / "run.vcd").read_text().splitlines()
    assert "$timescale 1 ns $end" in lines
    assert [line for line in lines if line.startswith("#")][:3] == ["#0", "#10", "#20"]


def test_the_command_prints_the_story_or_json(tmp_path, command):
    replay(tmp_path, "seu,words[6][0],2,")
    text = command("replay out 0").stdout
    assert "2  divergence   words[6] is 0x41, not 0x40\n" in text
    assert "mode 4 silent corruption\nThat is the recorded outcome\n" in text
    found = json.loads(command("replay out 0 --json").stdout)
    assert (found["measures"]["mode"], found["measures"]["reproduced"]) == (
        {"value": 4},
        {"value": 1},
    )
    assert (tmp_path / found["faulty_vcd"]).is_file()
    assert found["events"][1]["kind"] == "divergence"
    assert "is no fault id" in command("replay out total", status=2).stderr


def test_attempts_in_a_row_and_the_alarm_that_ends_them_are_told(campaign):
    table = 'model = "stuck_at"\nsites = ["core.tos[3]"]\nvalue = 1'
    results = campaign(table, target='protection = "rollback"')
    texts = {event.kind: event.text for event in miscsim.replay_fault(results.folder, 0).events}
    assert "attempts in a row" in texts["recovery"]
    assert texts["alarm"] == "alarm_o goes up, on wrong parity in a register"
