"""Each helper catches what it should, and refuses what it cannot do."""

import re
import shutil
from pathlib import Path

import pytest

from miscsim import InputError, Mode
from miscsim.base.files import bundled
from miscsim.testing import Fault, LockstepError, campaign, inject, lockstep, run_bench
from support.accumulator import write_campaign

ROOT = Path(__file__).parents[2]
TRIANGLE, SUMMER = (ROOT / "examples/regression" / name for name in ("triangle.s", "summer.toml"))
BENCHES = ROOT / "tests" / "support" / "helper_bench.py"


@pytest.fixture
def broken(tmp_path):
    """Copy the processor's Verilog with one change."""

    def broken(name, right, wrong):
        path = Path(shutil.copytree(bundled("hdl"), tmp_path / "hdl")) / name
        assert path.read_text().count(right) == 1
        path.write_text(path.read_text().replace(right, wrong))
        return path.parent

    return broken


def test_lockstep_tells_where_a_broken_adder_first_shows(broken):
    hdl = broken("misc_alu.v", "result_o = sum;", "result_o = sum + 16'd1;")
    with pytest.raises(LockstepError) as caught:
        lockstep(TRIANGLE, hdl=hdl, engines="rtl")
    # ADD is the fifth instruction, and adds 5 to 0.
    error = caught.value
    assert (error.cycle, error.register, error.line) == (5, "core.tos", "triangle.s:13")
    assert str(error) in (ROOT / "docs" / "regression.md").read_text(encoding="utf-8")
    with pytest.raises(AssertionError, match=r"the bench departs .* cycle 5, after triangle.s:13"):
        run_bench(BENCHES, TRIANGLE, hdl=hdl, tests=["lockstep"])


@pytest.mark.thorough
def test_lockstep_finds_a_memory_that_no_register_shows(broken):
    hdl = broken("misc_system.v", 'if (FIRMWARE != "")', 'ram[9] = 1; if (FIRMWARE != "")')
    for engine in ("rtl", "fast"):
        with pytest.raises(LockstepError, match=rf"{engine} ends .*\n  ram\[9\] is 0x1"):
            lockstep(TRIANGLE, hdl=hdl, engines=engine)


def test_lockstep_needs_an_end(write):
    endless = write("endless.s", "again: SBRA again")
    assert lockstep(endless, engines="rtl", cycles=7).cycles == 7
    with pytest.raises(InputError, match="max_cycles"):
        lockstep(endless, overrides={"max_cycles": 50})


@pytest.mark.parametrize(
    ("faults", "mode", "cycles"),
    [
        ([Fault("seu", "total[0]", 3)], Mode.SILENT_CORRUPTION, 8),
        ([Fault("seu", "words[9][0]", 3)], Mode.CORRECT, 8),
        ([Fault("seu", "total[7]", 1), Fault("set", "sum[7]", 4)], Mode.CORRECT, 8),
        ([Fault("stuck_at", "step[3]", value=0)], Mode.NO_MEASUREMENT, 16),
        ([Fault("mbu", "step[0]", 0, width=3)], Mode.SILENT_CORRUPTION, 1),
    ],
)
def test_inject_gives_what_was_worked_out_by_hand(tmp_path, faults, mode, cycles):
    outcome = inject(write_campaign(tmp_path), *faults)
    assert (outcome.mode, outcome.cycles) == (mode, cycles)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: inject(SUMMER), "nothing to inject"),
        (lambda: inject(SUMMER, "total[0]"), "is no fault"),
        (lambda: inject(SUMMER, Fault("seu", "totl[0]")), r"totl\[0\] @0: .*mean total\[0\]"),
        (lambda: inject(SUMMER, Fault("seu", "total[0]", 10)), r"seu total\[0\] @10: "),
        (lambda: inject(SUMMER, Fault("stuck_at", "total[0]")), "give it 0 or 1"),
        (lambda: inject(SUMMER, Fault("seu", "parity"), buses=2), "for the bundled processor"),
        (lambda: inject(SUMMER, Fault("seu", "parity"), overrides={"sample": 5}), "sample"),
        (lambda: campaign(TRIANGLE, out="unused"), "no faults of its own"),
        (lambda: campaign(SUMMER, {"model": "seu", "site": "*"}, out="unused"), "mean sites"),
        (lambda: lockstep(SUMMER), "has no lockstep"),
        (lambda: lockstep(TRIANGLE, engines=["twin"]), "rtl, fast or both"),
        (lambda: lockstep(TRIANGLE, overrides={"sample": 5}), "sample"),
        (lambda: lockstep(TRIANGLE, hdl=TRIANGLE), "no .v file here"),
        (lambda: run_bench("absent.py", SUMMER), "no such file"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_bench_fails_with_just_the_tests_that_are_wrong():
    tests = ["wrong_expectation", "refusals", "own_clock_and_reset", "a_force_ends_with_its_run"]
    with pytest.raises(AssertionError) as caught:
        run_bench(BENCHES, SUMMER, tests=tests)
    assert re.findall(r"^(\w+): ", str(caught.value), re.M) == ["wrong_expectation"]


def test_a_bench_takes_sources_and_includes_as_windows_saves_them(tmp_path):
    verilog = SUMMER.with_suffix(".v").read_text().replace("module ", "module\N{NO-BREAK SPACE}")
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner" / "all.vh").write_text(verilog, encoding="utf-16", newline="\r\n")
    (tmp_path / "summer.v").write_text('`include "inner/all.vh"\n', encoding="utf-8-sig")
    target, tests = shutil.copy(SUMMER, tmp_path), ["a_force_ends_with_its_run"]
    assert run_bench(BENCHES, target, tests=tests) == tests


def test_a_bench_finds_a_file_that_an_override_names(monkeypatch):
    monkeypatch.chdir(TRIANGLE.parent)
    overrides = {"firmware": TRIANGLE.name}
    assert run_bench(BENCHES, "sort_seu", overrides=overrides, tests=["lockstep"]) == ["lockstep"]


def test_a_bench_that_runs_nothing_does_not_pass():
    with pytest.raises(InputError, match="no cocotb test refusal ran"):
        run_bench(BENCHES, SUMMER, tests=["refusal"])


def test_a_bench_that_cannot_be_imported_fails(write):
    with pytest.raises(AssertionError, match="No module named 'absent'"):
        run_bench(write("bench.py", "import absent"), SUMMER)
