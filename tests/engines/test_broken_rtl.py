"""The comparisons in this folder can fail: each finds Verilog that was broken on purpose."""

import dataclasses

import pytest

from miscsim.engines.fast import FastEngine
from miscsim.engines.netlist import elaborate
from miscsim.engines.rtl import RtlEngine
from miscsim.target.system import design_of, open_engine
from support.programs import random_program
from support.systems import build, draw_faults, outcome_differences, trace_differences


@pytest.fixture
def broken(write):
    def broken(design, right, wrong):
        texts = {path.name: path.read_text() for path in design.sources}
        assert sum(text.count(right) for text in texts.values()) == 1
        sources = [write(name, text.replace(right, wrong)) for name, text in texts.items()]
        return dataclasses.replace(design, sources=tuple(sources))

    return broken


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("nos_i * tos_i", "nos_i * {1'b0, tos_i[14:0]}"),
        ("{tos_i[15], tos_i[15:1]}", "{1'b0, tos_i[15:1]}"),
        ("trap || enter || in_handler", "enter || in_handler"),
        ("| rpush_i & &rdepth", ""),
        ("(rpush || rpop || store)", "(rpush || rpop)"),
    ],
)
def test_lockstep_finds(write, broken, right, wrong):
    found = {FastEngine: [], RtlEngine: []}
    for seed in range(3):
        firmware = build(write("random.s", random_program(seed, mistakes=True)), "rollback", 2)
        design = broken(design_of(firmware), right, wrong)
        twin = open_engine("twin", firmware).golden(3000)
        for engine, differences in found.items():
            differences += trace_differences(twin, engine(design).golden(3000))
    assert all(found.values())


@pytest.mark.thorough
def test_lockstep_finds_a_capture_that_is_one_cycle_off(broken):
    firmware = build("magnetometer", readings=1)
    design = broken(design_of(firmware), "counting && sync[2]", "counting && sync[1]")
    twin = open_engine("twin", firmware).golden(3000)
    assert all(trace_differences(twin, e(design).golden(3000)) for e in (FastEngine, RtlEngine))


@pytest.mark.thorough
@pytest.mark.parametrize("reference", ["twin", "rtl"])
def test_faults_find_a_checker_that_overlooks_a_register(broken, reference):
    firmware = build("control_task", "checker")
    design = broken(design_of(firmware), "^tos_i | ^nos_i", "^nos_i")
    sound, fast = open_engine(reference, firmware), FastEngine(design)
    trace = fast.golden(1000)
    assert trace_differences(trace, sound.golden(1000)) == []
    faults = draw_faults(design, trace, "seu", 100, seed=0)
    assert outcome_differences(design, faults, fast.run(faults, 300), sound.run(faults, 300))


def test_faults_find_verilog_that_simulates_unlike_its_gates(broken):
    design = design_of(build("control_task", "rollback"))
    unlike = elaborate(broken(design, "assign corrupt_o = ^count;", "assign corrupt_o = 1'b0;"))
    netlist = dataclasses.replace(elaborate(design), verilog=unlike.verilog)
    fast, rtl = FastEngine(design), RtlEngine(design, netlist=netlist)
    faults = draw_faults(design, fast.golden(1000), "seu", 100, seed=0)
    assert outcome_differences(design, faults, fast.run(faults, 400), rtl.run(faults, 400))
