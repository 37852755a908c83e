"""A result folder resumes, and never loses or mixes results."""

import json
import shutil

import pytest

import miscsim
from miscsim import InputError
from support.systems import records

SET = 'model = "set"'  # 36,000 faults, in several parts


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def parts(folder):
    return sorted(folder.glob("part-*.parquet"))


def test_an_interrupted_campaign_resumes_where_it_stopped(campaign, tmp_path):
    def interrupt(done, total):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        campaign(SET, progress=interrupt, jobs=2)
    (kept,) = parts(tmp_path / "out")
    written, steps = kept.stat().st_mtime_ns, []
    with pytest.raises(InputError, match="faults have no record; run the same campaign again"):
        miscsim.evaluate(tmp_path / "out")
    resumed = campaign(SET, progress=lambda done, total: steps.append(done))
    assert 0 < steps[0] < steps[-1] == resumed.manifest.faults
    assert kept.stat().st_mtime_ns == written
    assert records(resumed) == records(campaign(SET, out="whole"))


def test_another_engine_can_finish_it(campaign, tmp_path):
    table = 'model = "seu"\nsample = 200'
    expected = records(campaign(table, engine="twin", jobs=1))
    assert len(parts(tmp_path / "out")) > 1
    for part in parts(tmp_path / "out")[1::2]:
        part.unlink()
    assert records(campaign(table)) == expected


@pytest.mark.parametrize("damage", ["cut", "flipped", "foreign"])
def test_a_damaged_part_is_refused_and_then_replaced(campaign, tmp_path, damage):
    expected = records(campaign(SET, jobs=2))
    part = parts(tmp_path / "out")[1]
    raw = bytearray(part.read_bytes())
    if damage == "foreign":
        campaign(SET, out="other", overrides={"setpoint": 1201}, jobs=2)
        shutil.copy(tmp_path / "other" / part.name, part)
    else:
        raw[len(raw) // 3] ^= 1
        part.write_bytes(raw[:-20] if damage == "cut" else raw)
    with pytest.raises(InputError, match=f"{part.name}: error: this part is damaged"):
        records(miscsim.Results(tmp_path / "out"))
    assert records(campaign(SET)) == expected


def test_a_flipped_bit_in_any_byte_of_a_part_is_noticed(campaign):
    results = campaign('model = "seu"\nsample = 20', jobs=1)
    part = parts(results.folder)[0]
    raw = part.read_bytes()
    for at, byte in enumerate(raw):
        part.write_bytes(raw[:at] + bytes([byte ^ 1 << at % 8]) + raw[at + 1 :])
        with pytest.raises(InputError, match="this part is damaged"):
            next(results.tables())


@pytest.mark.usual(change=[{"seed": 1}, {"timeout": 3}, {"setpoint": 1201}])
@pytest.mark.parametrize(
    "change", [{"seed": 1}, {"sample": 11}, {"buses": 2}, {"timeout": 3}, {"setpoint": 1201}]
)
def test_other_results_are_kept_unless_overwriting_is_asked_for(campaign, tmp_path, change):
    table, folder = 'model = "seu"\nsample = 10', tmp_path / "out"
    miscsim.write_report([campaign(table).folder], analytic=False)
    (folder / "notes.txt").write_text("mine")
    before = contents(folder)
    with pytest.raises(InputError, match=r"results of another campaign.*--overwrite"):
        campaign(table, overrides=change)
    assert contents(folder) == before

    replaced = campaign(table, overrides=change, overwrite=True)
    assert records(replaced) == records(campaign(table, overrides=change, out="fresh"))
    assert (folder / "notes.txt").exists()
    assert not (folder / "report.html").exists()


def test_new_rates_need_no_new_run(campaign):
    steps = []
    campaign(SET)
    results = campaign(
        SET, rest="[rates]\nclock_hz = 5e6", progress=lambda *step: steps.append(step)
    )
    assert (steps, results.manifest.rates.clock_hz) == ([(36_000, 36_000)], 5e6)


@pytest.mark.parametrize("name", ["thesis.tex", "manifest.json"])
def test_a_folder_with_other_files_is_left_alone(campaign, tmp_path, name):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / name).write_text("{}")
    with pytest.raises(InputError, match="--overwrite"):
        campaign(SET)
    assert contents(tmp_path / "out") == {name: b"{}"}


def test_a_file_is_no_folder(campaign):
    with pytest.raises(InputError, match="cannot use this as a folder"):
        campaign(SET, out="c.toml")


def test_two_campaigns_cannot_write_to_one_folder(campaign):
    with pytest.raises(InputError, match="another campaign is writing here"):
        campaign(SET, progress=lambda done, total: campaign(SET))


def test_a_newer_format_is_refused(campaign):
    path = campaign(SET).folder / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 99}))
    with pytest.raises(InputError, match="format 99 is newer"):
        miscsim.Results(path.parent)
