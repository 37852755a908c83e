"""The package works outside the checkout, without Icarus, and never writes to its installation."""

import json
import os
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def output_of(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def state(folder):
    """Permissions do not stop root, so this is what shows that nothing was written."""
    return {path: path.lstat().st_mtime_ns for path in [folder, *folder.rglob("*")]}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    output_of(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=ROOT)
    return next(folder.glob("*.whl"))


def test_the_wheel_has_every_file_that_is_read_at_run_time(wheel):
    places = {"sim/miscsim": "miscsim"}
    places |= {n: f"miscsim/_bundled/{n}" for n in ("hdl", "firmware", "campaigns", "examples")}
    wanted = {
        f"{place}/{path.relative_to(ROOT / source)}"
        for source, place in places.items()
        for path in (ROOT / source).rglob("*")
        if path.is_file() and not any(p.startswith(".") for p in path.relative_to(ROOT).parts)
        if "__pycache__" not in path.parts
    }
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if name.startswith("miscsim/")} == wanted


def test_the_wheel_runs_on_its_own_files(wheel, command, tmp_path):
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site := tmp_path / "site")
    before = state(site)
    bare = {"PYTHONPATH": str(site), "PATH": "", "PYTHONDONTWRITEBYTECODE": "1"}
    listed = json.loads(command("examples --json", **bare).stdout)["examples"]
    assert {Path(each["path"]).is_relative_to(site) for each in listed} == {True}
    command("examples control_task", **bare)
    assert "Results: out" in command("campaign control_task.toml --out out", **bare).stdout
    assert state(site) == before


@pytest.mark.thorough
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_a_fresh_read_only_installation_runs_the_demo(source, wheel, tmp_path):
    """It needs a package index. The git URL gives the last commit."""
    prefix, home = tmp_path / "venv", tmp_path / "home"
    venv.create(prefix, symlinks=True)
    outside = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    pip = [sys.executable, "-m", "pip", "--python", prefix / "bin" / "python", "install"]
    output_of(*pip, wheel if source == "wheel" else f"git+{ROOT.as_uri()}", env=outside)
    home.mkdir()
    output_of("chmod", "-R", "a-w", prefix)
    try:
        before = state(prefix)
        user = {"cwd": home, "env": {"HOME": str(home), "PATH": str(prefix / "bin")}}
        assert "missing  Icarus" in output_of("miscsim", "doctor", **user)
        printed = output_of("miscsim", "demo", "--out", "my results", **user)
        assert printed.splitlines()[-1] == f"Report: {home.resolve()}/my results/report.html"
        assert "silent corruption" in (home / "my results" / "report.html").read_text().lower()
        assert {path.name for path in home.iterdir()} == {"my results", ".cache"}
        assert state(prefix) == before
    finally:
        output_of("chmod", "-R", "u+w", prefix)
