"""`miscsim examples`: the list, and copies that run."""

import json
import sys
from pathlib import Path

import pytest

import miscsim

ROOT = Path(__file__).parents[2]


def tree(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_every_bundled_file_is_listed_with_a_line(command):
    listed = json.loads(command("examples --json").stdout)["examples"]
    shipped = [*ROOT.glob("firmware/*.s"), *ROOT.glob("campaigns/**/*.toml")]
    shipped += [path.parent for path in ROOT.glob("examples/*/README.md")]
    assert sorted(Path(each["path"]).name for each in listed) == sorted(p.name for p in shipped)
    assert all(3 < len(each["summary"]) <= 100 for each in listed)
    lines = [line.split(maxsplit=2) for line in command("examples").stdout.splitlines()]
    assert ["firmware", "bubble_sort", "Sorts ten signed 16-bit words into rising order"] in lines


def test_the_command_that_it_suggests_runs_the_copy(command):
    suggested = command("examples crc --out new/folder").stdout.partition("Next: miscsim ")[2]
    assert suggested == "run new/folder/crc.s\n"
    assert f"result: {0x29B1}" in command(suggested).stdout


@pytest.mark.parametrize(
    ("name", "files"),
    [
        ("control_task", "control_task.toml control_task.s"),
        ("control_task.s", "control_task.s"),
        ("protections", "protections.toml sort_seu.toml bubble_sort.s sort_all.toml"),
        ("brake_by_stops", "brake_by_stops.toml brake_stop_published.toml"),
        ("smart_sensor", "smart_sensor.toml sensor_channels.toml sensor_all.toml magnetometer.s"),
    ],
)
def test_a_copy_brings_what_it_names(tmp_path, name, files):
    copy = miscsim.copy_example(name, tmp_path)
    assert [path.name for path in copy.files] == files.split()
    assert sorted(tree(tmp_path)) == sorted(files.split())


@pytest.mark.parametrize(
    ("name", "last", "use"),
    [
        ("sort_seu", "bubble_sort.s", miscsim.list_sites),
        ("protections", "bubble_sort.s", lambda path: miscsim.run_study(path, path.parent / "out")),
        ("trip_function", "magnetometer.s", miscsim.evaluate_model),
        ("brake_by_stops", "brake_stop_published.toml", miscsim.evaluate_model),
        ("smart_sensor", "magnetometer.s", miscsim.explore_model),
    ],
)
def test_a_copy_uses_the_files_beside_it(tmp_path, name, last, use):
    copy = miscsim.copy_example(name, tmp_path)
    (tmp_path / last).write_text("EDITED\n")
    with pytest.raises(miscsim.InputError, match=f"{last}:1"):
        use(copy.path)


@pytest.mark.thorough
@pytest.mark.parametrize(
    "example",
    [each for each in miscsim.list_examples() if each.kind in ("firmware", "campaign")],
    ids=lambda each: each.path.name,
)
def test_a_copy_does_what_the_original_does(tmp_path, example):
    use = miscsim.list_sites if example.kind == "campaign" else miscsim.assemble_firmware
    assert use(miscsim.copy_example(example.path.name, tmp_path).path) == use(example.name)


def test_nothing_is_overwritten(command, write, tmp_path):
    write("bubble_sort.s", "; mine")
    assert "bubble_sort.s: error: this is there already" in command("examples sort_seu", 2).stderr
    assert tree(tmp_path) == {"bubble_sort.s": b"; mine"}


def test_copies_can_share_a_file_that_is_unchanged(tmp_path):
    for name in ("sort_seu", "sort_all"):
        miscsim.copy_example(name, tmp_path)
    assert sorted(tree(tmp_path)) == ["bubble_sort.s", "sort_all.toml", "sort_seu.toml"]


def test_a_project_gets_its_cores_once_they_are_installed(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "pythondata_cpu_serv", None)
        with pytest.warns(miscsim.InputWarning, match="pip install pythondata-cpu-serv"):
            miscsim.copy_example("riscv", tmp_path)
    assert "riscv/picorv32.v" in tree(tmp_path)
    assert not (tmp_path / "riscv/serv").exists()
    miscsim.copy_example("riscv", tmp_path)
    assert "riscv/serv/serv_top.v" in tree(tmp_path)


def test_bad_names_and_places(write, tmp_path):
    with pytest.raises(miscsim.InputError, match="did you mean bubble_sort"):
        miscsim.copy_example("buble_sort", tmp_path)
    with pytest.raises(miscsim.InputError, match="give another --out"):
        miscsim.copy_example("crc", write("file", "") / "below")
