"""The fixtures, in a pytest of their own, as a user has them."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from junitparser import JUnitXml

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
(PLUGIN,) = PROJECT["entry-points"]["pytest11"].values()


@pytest.fixture
def project(tmp_path):
    return Path(shutil.copytree(ROOT / "examples" / "regression", tmp_path / "project"))


def verdicts(*paths):
    """Run pytest from the folder above the tests, and tell which passed."""
    folder = paths[0].parents[1]
    command = [sys.executable, "-m", "pytest", "-p", PLUGIN, "--junitxml", "tests.xml", *paths]
    environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    subprocess.run([*command, "--basetemp", "temp"], cwd=folder, env=environment, check=False)
    cases = (case for suite in JUnitXml.fromfile(str(folder / "tests.xml")) for case in suite)
    return {f"{case.classname.split('.')[-1]}.{case.name}": case.is_passed for case in cases}


def test_the_example_and_the_manuals_tests_pass(project):
    manual = (ROOT / "docs" / "regression.md").read_text(encoding="utf-8")
    for text in re.findall(r"```py\n(.*?)```", manual, re.DOTALL):
        (project / text.split()[1]).write_text(text)
    assert list(verdicts(*project.glob("test_*.py")).values()) == [True] * 10


@pytest.mark.thorough
def test_the_example_catches_an_alarm_that_is_cut_off(project):
    verilog = project / "summer.v"
    verilog.write_text(verilog.read_text().replace("^total != parity", "1'b0"))
    assert verdicts(project / "test_design.py") == {
        "test_design.test_nothing_guards_the_count": True,
        "test_design.test_parity_catches_every_upset_of_the_total": False,
        "test_design.test_on_a_bench": False,
    }


def test_the_plugin_loads_no_simulator():
    code = f"import sys, pytest; old = set(sys.modules); import {PLUGIN}"
    listing = f"{code}; print(*set(sys.modules) - old)"
    added = set(subprocess.check_output([sys.executable, "-c", listing], text=True).split())
    foreign = {name for name in added if name.split(".")[0] not in sys.stdlib_module_names}
    assert foreign == {"lazy_loader", "miscsim", "miscsim.testing", PLUGIN}
