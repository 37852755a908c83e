"""`miscsim doctor`, with parts that are there, missing or broken."""

import json
import subprocess

import pytest

from miscsim.workflows import doctor


def check(name):
    return doctor._try(next(part for part in doctor._PARTS if part.name == name))


def test_without_icarus_it_passes_and_says_how_to_get_it(command, tmp_path):
    printed = json.loads(command("doctor --json", PATH=str(tmp_path)).stdout)
    checks = {each["name"]: each for each in printed["checks"]}
    assert {name for name, each in checks.items() if each["state"] != "ok"} == {
        "Icarus",
        "waveform viewer",
    }
    assert checks["Icarus"]["state"] == "missing"
    assert "apt install iverilog" in checks["Icarus"]["remedy"]


def test_it_tells_the_version_of_icarus():
    version = subprocess.check_output(["iverilog", "-V"], text=True).split()[3]
    assert (found := check("Icarus")).state == "ok"
    assert version.startswith(found.found.partition(",")[0])


def test_an_old_icarus_is_broken(write, tmp_path, monkeypatch):
    for name in ("iverilog", "vvp"):
        write(name, "#!/bin/sh\necho Icarus Verilog version 10.3").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert ((found := check("Icarus")).state, found.found) == ("broken", "10.3 is older than 11")


def test_a_cache_that_cannot_be_written_is_broken(write, monkeypatch):
    monkeypatch.setenv("MISCSIM_CACHE", str(write("file", "") / "cache"))
    assert (found := check("cache folder")).state == "broken"
    assert "set MISCSIM_CACHE" in found.remedy


@pytest.mark.thorough
def test_a_required_part_that_crashes_is_reported(command, write, tmp_path, monkeypatch):
    write("llvmlite.py", "import os\nos._exit(7)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    printed = command("doctor", status=1).stdout
    assert "broken   LLVM              it crashed, with status 7" in printed
    assert "Do: pip install --force-reinstall llvmlite numba" in printed
    assert "ok       cocotb's library" in printed
