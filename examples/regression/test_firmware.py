"""Firmware on the bundled processor."""

from miscsim import Mode
from miscsim.testing import Fault

UPSET = Fault("seu", "core.tos[1]", cycle=1)  # the count, which was pushed in cycle 0


def test_the_verilog_runs_it_as_the_twin_does(miscsim_lockstep):
    run = miscsim_lockstep("triangle.s", overrides={"count": 10})
    assert run.memories["ram"][0x0100 // 2] == 55


def test_the_bare_core_misses_an_upset(miscsim_inject):
    assert miscsim_inject("triangle.s", UPSET).mode == Mode.SILENT_CORRUPTION


def test_the_checker_misses_none(miscsim_campaign):
    upsets = {"model": "seu", "sites": ["core.*"]}
    results = miscsim_campaign("triangle.s", upsets, protection="checker")
    assert results.measures["mode_4"].value == 0


def test_on_a_bench(miscsim_cocotb):
    miscsim_cocotb("firmware_bench.py", "triangle.s", protection="checker")
