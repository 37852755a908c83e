"""`fast` against `rtl`, on two published processors and on random designs."""

import pickle
import shutil

import numpy as np
import pytest

from miscsim.engines.fast import FastEngine
from miscsim.engines.netlist import elaborate
from miscsim.engines.rtl import RtlEngine
from miscsim.faults import MODELS, TRANSIENT, Faults
from support.cores import picorv32_design, serv_design
from support.designs import counting_design, random_design, several_faults
from support.systems import draw_faults, joined, outcome_differences, trace_differences


def pytest_generate_tests(metafunc):
    if "seed" in metafunc.fixturenames:
        seeds = range(42) if metafunc.config.getoption("--thorough") else [1]
        metafunc.parametrize("seed", seeds)


@pytest.mark.thorough
@pytest.mark.parametrize(
    "design", [picorv32_design(ITEMS=3), serv_design(ITEMS=2)], ids=["pico", "serv"]
)
def test_a_core_runs_alike_in_both_engines(design, thorough, record_property):
    fast, rtl = FastEngine(design), RtlEngine(design)
    trace = fast.golden(10_000)
    assert trace.values["done"][-1]
    assert trace_differences(trace, rtl.golden(10_000)) == []
    count, deadline = 200 if thorough else 8, 2 * trace.cycles
    lists = [joined([draw_faults(design, trace, model, count, seed=1) for model in MODELS])]
    lists += [several_faults(design, trace.cycles, count, seed=1)] * thorough
    for faults in lists:
        outcomes = rtl.run(faults, deadline)
        assert outcome_differences(design, faults, fast.run(faults, deadline), outcomes) == []
        assert len(set(outcomes.mode)) > 1
    record_property("runs_on_gates", rtl.runs_on_gates)
    assert rtl.runs_on_gates < count


def test_a_register_is_watched_as_its_readers_see_it(tmp_path):
    body = """reg [0:1] up = 0; reg [1:0] half; reg cleared, idle;
        always @(posedge clk) idle <= 0;
        always @(posedge clk) begin up <= n; half[0] <= n[0]; end always @* half[1] = n[1];
        always @(posedge clk or posedge n[2]) if (n[2]) cleared <= 0; else cleared <= 1;"""
    design = counting_design(tmp_path, body, signals=("up", "half", "cleared"))
    expected = [[0, 0, 1, 2, 3, 0, 1, 2], [0, 0, 3, 2, 1, 0, 3, 2], [0, 1, 1, 1, 0, 0, 0, 0]]
    harmless = Faults(elaborate(design).sites.match("idle"), *np.array([[1], [TRANSIENT], [1]]))
    for engine in (FastEngine(design), RtlEngine(design)):
        assert [list(engine.golden(7).values[name]) for name in design.signals] == expected
        assert engine.run(harmless, 7).correct.all()


def test_a_random_design_runs_alike_in_both_engines(seed, tmp_path, thorough, record_property):
    design = random_design(seed, tmp_path / "design")
    fast, packed = FastEngine(design), pickle.dumps(RtlEngine(design))
    trace, count = fast.golden(100), 60 if thorough else 20
    single = joined([draw_faults(design, trace, model, count, seed) for model in MODELS])
    lists = [single, several_faults(design, trace.cycles, 2 * count, seed)]
    (tmp_path / "design").rename(tmp_path / "away")
    rtl, deadline = pickle.loads(packed), design.cycles or 2 * trace.cycles
    assert trace_differences(trace, rtl.golden(100)) == []
    made = [rtl.run(faults, deadline) for faults in lists]
    shutil.move(tmp_path / "away", tmp_path / "design")
    for faults, outcomes in zip(lists, made, strict=True):
        assert outcome_differences(design, faults, fast.run(faults, deadline), outcomes) == []
    assert len({mode for outcomes in made for mode in outcomes.mode}) > 2
    record_property("runs_on_gates", rtl.runs_on_gates)
