"""What a replay makes of sources that have changed or moved, and of bad arguments."""

import json
import shutil

import pyarrow as pa
import pytest

import miscsim
from miscsim import InputError, InputWarning
from miscsim.campaign._store import Store
from support import accumulator

TABLE = 'model = "seu"\nsites = ["total[0]"]'
FIRMWARE = '.result 0x100, 1\n.include "value.s"\nSLIT VALUE\nDLIT 0x100\nSTORE\nHALT\n'


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.fixture
def project(tmp_path):
    (folder := tmp_path / "project").mkdir()
    accumulator.run(folder, TABLE)
    return folder


def test_a_changed_circuit_is_refused_and_can_be_tried_anyway(project, command):
    edit(project / "accumulator.v", "rst ? 0 : sum", "rst ? 0 : sum | 1")
    with pytest.raises(InputError, match=r"changed since the campaign: accumulator\.v.*--anyway"):
        miscsim.replay_fault(project / "out", 0)
    edit(project / "accumulator.v", "sum | 1", "255")
    replay = miscsim.replay_fault(project / "out", 3, anyway=True)
    assert (replay.changed, replay.record["mode"], replay.mode) == (["accumulator.v"], 4, 1)
    assert "mode is 1, and was 4" in command("replay project/out 3 --anyway").stdout


def test_a_site_or_a_cycle_that_is_gone_is_refused(project):
    edit(project / "accumulator.v", "STEPS = 8", "STEPS = 4")
    with pytest.raises(InputError, match="cycle 6, and the job now ends after 4"):
        miscsim.replay_fault(project / "out", 6, anyway=True)
    edit(project / "accumulator.v", "total", "totals")
    with pytest.raises(InputError, match=r"no digital site; did you mean totals"):
        miscsim.replay_fault(project / "out", 0, anyway=True)


def test_a_comment_only_warns_and_the_campaign_file_is_not_needed(project):
    edit(project / "accumulator.v", "module accumulator", "// It adds.\nmodule accumulator")
    (project / "c.toml").unlink()
    with pytest.warns(InputWarning, match=r"accumulator\.v: changed"):
        assert miscsim.replay_fault(project / "out", 3).mismatches == []


def test_a_changed_stimulus_is_noticed(tmp_path):
    verilog = accumulator.VERILOG.replace("input rst", "input rst, input more")
    (tmp_path / "in.csv").write_text("cycle,more\n0,0\n")
    keys = 'stimulus = "in.csv"'
    accumulator.run(
        tmp_path, TABLE, keys=keys, verilog=verilog.replace("total +", "total + more +")
    )
    (tmp_path / "in.csv").write_text("cycle, more\n0, 0\n")
    with pytest.warns(InputWarning, match=r"in\.csv: changed"):
        miscsim.replay_fault(tmp_path / "out", 0)
    (tmp_path / "in.csv").write_text("cycle,more\n0,1\n")
    with pytest.raises(InputError, match=r"since the campaign: in\.csv"):
        miscsim.replay_fault(tmp_path / "out", 0)


def test_a_changed_include_of_the_firmware_is_named(campaign, write):
    source, value = write("own.s", FIRMWARE), write("value.s", ".equ VALUE, 5\n")
    results = campaign('model = "seu"\nsample = 1', firmware="own.s")
    edit(source, "HALT", "HALT ; the end")
    with pytest.warns(InputWarning, match=r"own\.s: changed"):
        miscsim.replay_fault(results.folder, 0)
    source.write_text(FIRMWARE)
    edit(value, "5", "6")
    with pytest.raises(InputError, match=r"since the campaign: value\.s\."):
        miscsim.replay_fault(results.folder, 0)
    value.write_text(".equ VALUE, 5\n")
    edit(source, ".result 0x100, 1", ".result 0x100, 2")  # which leaves the image as it is
    with pytest.raises(InputError, match=r"since the campaign: own\.s\."):
        miscsim.replay_fault(results.folder, 0)


def test_firmware_that_was_set_is_found_from_another_folder(write, tmp_path, monkeypatch):
    write("own.s", FIRMWARE), write("value.s", ".equ VALUE, 5\n")
    monkeypatch.chdir(tmp_path)
    overrides = {"firmware": "own.s", "protection": "none", "sample": 3}
    miscsim.run_campaign("sort_seu", "out", overrides=overrides)
    monkeypatch.chdir(tmp_path / "out")
    assert miscsim.replay_fault(".", 2).mismatches == []


def test_sources_may_move_with_the_results_or_without(project, tmp_path):
    moved = project.rename(tmp_path / "moved")
    assert miscsim.replay_fault(moved / "out", 3).mismatches == []
    alone = shutil.move(moved / "out", tmp_path / "alone")
    with pytest.raises(InputError, match=r"there is no file .*accumulator\.v.*--sources"):
        miscsim.replay_fault(alone, 3)
    with pytest.raises(InputError, match="--sources: error: there is no folder"):
        miscsim.replay_fault(alone, 3, sources=project)
    assert miscsim.replay_fault(alone, 3, sources=moved).mismatches == []


def test_a_manifest_without_an_origin_counts_from_the_working_folder(project, monkeypatch):
    path = project / "out" / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"origin": None}))
    monkeypatch.chdir(project)
    assert miscsim.replay_fault("out", 3).mismatches == []
    edit(project / "accumulator.v", "module accumulator", "// It adds.\nmodule accumulator")
    with pytest.raises(InputError, match="changed since the campaign"):
        miscsim.replay_fault("out", 3)


def test_a_record_that_is_not_reproduced_fails_the_command(project, command):
    store = Store(project / "out", miscsim.Results(project / "out").manifest)
    (ids,) = store.parts()
    table = store.read(ids)
    modes = pa.array([1] * len(table), pa.int8())
    store.write(ids, table.set_column(table.column_names.index("mode"), "mode", modes))
    assert "NOT as recorded: mode is 4, and was 1" in command("replay project/out 3", 1).stdout


@pytest.mark.filterwarnings("error")
def test_a_reset_level_that_was_given_gets_no_warning(tmp_path):
    path = accumulator.write_campaign(tmp_path, TABLE)
    edit(tmp_path / "accumulator.v", "rst", "rst_n")
    edit(path, '"rst"', '"rst_n", active = 1')
    assert miscsim.replay_fault(miscsim.run_campaign(path, tmp_path / "out").folder, 0).events


def test_bad_arguments_get_a_remedy(project):
    folder = project / "out"
    with pytest.raises(InputError, match=r"no fault 8; the ids are 0 to 7.*silent corruption 0"):
        miscsim.replay_fault(folder, 8)
    with pytest.raises(InputError, match="did you mean fast"):
        miscsim.replay_fault(folder, 0, engine="fats")
    with pytest.raises(InputError, match="use --engine fast or rtl"):
        miscsim.replay_fault(folder, 0, engine="twin")
    with pytest.raises(InputError, match="choose another --out"):
        miscsim.replay_fault(folder, 0, out=project / "c.toml")
