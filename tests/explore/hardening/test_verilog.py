"""The hardened Verilog is the original design, and keeps its copies through synthesis."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from miscsim.campaign import load_campaign
from miscsim.engines.fast import FastEngine
from miscsim.engines.netlist import ONE, elaborate, list_ports
from miscsim.explore.hardening._harm import are_read
from miscsim.faults import MODELS, TRANSIENT, Faults, Mode
from miscsim.target.system import design_of
from support.cores import picorv32_design, serv_design
from support.designs import counting_design, random_design
from support.hardened import (
    flip_flops_after_synth,
    outputs_in_icarus,
    summer_campaign,
    write_hardened,
)
from support.systems import build, draw_faults, joined


def pytest_generate_tests(metafunc):
    if "seed" in metafunc.fixturenames:
        metafunc.parametrize("seed", range(14) if metafunc.config.getoption("--thorough") else [8])


@pytest.fixture
def summer(tmp_path):
    return load_campaign(summer_campaign(tmp_path, 'model = "seu"'), {}).design


def test_icarus_sees_no_difference_even_if_the_reset_comes_between_edges(summer, tmp_path):
    hardened, _, _ = write_hardened(summer, tmp_path / "hardened", 0.6)
    assert list(list_ports(hardened)) == list(list_ports(summer))
    expected = outputs_in_icarus(summer, 60, tmp_path, glitch_at=20)
    assert expected != outputs_in_icarus(summer, 60, tmp_path)
    assert len(expected) == 60
    assert "x" not in "".join(expected)
    assert outputs_in_icarus(hardened, 60, tmp_path, glitch_at=20) == expected


def test_synthesis_keeps_the_copies_and_would_merge_plain_ones(summer, tmp_path):
    def count(text):
        flip_flops = flip_flops_after_synth(hardened, text)
        return sum(not any("table_" in name for name in names) for names in flip_flops)

    hardened, _, chosen = write_hardened(summer, tmp_path / "hardened", 1)
    text = hardened.sources[0].read_text()
    assert count(text) == 3 * len(chosen) == 42
    assert count(re.sub(r"\(\*.*?\*\)", "", text)) <= len(chosen)


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["none", "rollback", "picorv32", "serv"])
def test_a_processor_runs_alike_in_icarus_and_keeps_its_copies(name, tmp_path):
    if name in ("picorv32", "serv"):
        design = original = {"picorv32": picorv32_design, "serv": serv_design}[name](ITEMS=3)
    else:
        design = design_of(build("bubble_sort", name))
        (tmp_path / "rom.hex").write_text("".join(f"{w:x}\n" for w in design.images["rom"]))
        parameters = {**design.parameters, "FIRMWARE": "rom.hex"}
        original = replace(design, parameters=parameters, folder=tmp_path)
    hardened, names, chosen = write_hardened(design, tmp_path / "hardened", 0.5)
    hardened = replace(hardened, folder=tmp_path / "hardened")
    cycles = FastEngine(design).golden(100_000).cycles + 1
    expected = outputs_in_icarus(original, cycles, tmp_path)
    found = outputs_in_icarus(hardened, cycles, tmp_path)
    assert len(expected) == cycles
    assert "x" not in expected[-1]
    assert expected[-1] != expected[-2]
    # Where the source is unknown, as before a register's first value, the gates have some value.
    for theirs, ours in zip(expected, found, strict=True):
        assert re.fullmatch(theirs.replace("x", "[01]"), ours)
    # Synthesis may drop what nothing reads, and make a constant of what only loads one.
    netlist, found = elaborate(design), flip_flops_after_synth(hardened, memories=False)
    needed = [n for n in chosen[are_read(netlist)[chosen]] if netlist.flip_flops[n].d > ONE]
    kept = Counter(name for each in found for name in each)
    wanted = Counter(names.elements[n] for n in netlist.sites.locate(np.array(needed))[0])
    assert wanted.total() > 30
    for name, bits in wanted.items():
        assert min(kept[name], kept[f"tmr.b.{name}"], kept[f"tmr.c.{name}"]) >= bits


def assert_same_but_for_the_hardened(design, folder, seed):
    hardened, names, chosen = write_hardened(design, folder / "hardened", 0.5, seed)
    before, after = FastEngine(design), FastEngine(hardened)
    trace, table = before.golden(design.cycles or 1000), elaborate(hardened).sites
    sites = elaborate(design).sites
    assert len(table) - len(table.match("tmr.*")) == len(sites)
    deadline = design.cycles or 2 * trace.cycles
    faults = joined([draw_faults(design, trace, m, 200, seed) for m in MODELS if m != "mbu"])
    expected = before.run(faults, deadline).mode
    assert len(set(expected)) > 1
    moved = replace(faults, site=names.moved(faults.site, table))
    expected = np.where(np.isin(faults.site, chosen), Mode.CORRECT, expected)
    # A real asynchronous reset overrides a fault of the gate that stood for it.
    netlist = elaborate(design)
    resetting = {netlist.flip_flops[n].d for n in netlist.asynchronous}
    gates = np.flatnonzero(np.isin(netlist.signals, [*resetting])) + len(netlist.flip_flops)
    alike = ~np.isin(faults.site, gates)
    assert after.run(moved, deadline).mode[alike].tolist() == expected[alike].tolist()
    added = np.concatenate([table.match(f"tmr.{copy}.*") for copy in "bc"])
    upsets = Faults(added, added % trace.cycles, added * 0 + TRANSIENT, added * 0 + 1)
    assert set(after.run(upsets, deadline).mode) == {Mode.CORRECT}


def test_each_fault_of_a_random_design_ends_as_before_unless_it_is_outvoted(seed, tmp_path):
    assert_same_but_for_the_hardened(random_design(seed, tmp_path), tmp_path, seed)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("suffix", "body"),
    [
        (
            ".v",
            r"""reg [-1:2] \reg ; reg [3:3] bit; reg [1:0] half = 2'b10; reg \a.b[2] ;
            always @(posedge clk) begin \reg <= {n, bit}; bit <= ^n; half[0] <= n[1]; end
            always @(posedge clk) \a.b[2] <= half[1] ^ \reg [0];
            always @* half[1] = n[0] & half[0];
            assign y = {\reg , bit, half, \a.b[2] } + 8'd3;""",
        ),
        (
            ".v",
            """reg [3:0] a, b; wire set = n == 2, clear = n == 4;
            always @(posedge clk or posedge set or posedge clear)
              if (clear) a <= 0; else if (set) a <= 15; else a <= a + n;
            always @(posedge clk or posedge set) if (set) b <= a ^ n; else b <= b + 1;
            assign y = {a, b};""",
        ),
        (
            ".sv",
            """typedef struct packed { logic last; logic [2:0] data; } entry;
            entry fifo [4]; entry head; logic [1:0][1:0] grid;
            always_ff @(posedge clk) begin
              fifo[n[1:0]] <= '{n[0], ~n}; head <= fifo[n[1:0] - 2'd1]; grid[n[0]] <= n[2:1];
            end
            assign y = {head, grid} ^ 8'(n);""",
        ),
    ],
    ids=["names", "set and load", "structures"],
)
def test_unusual_verilog_is_kept(tmp_path, suffix, body):
    assert_same_but_for_the_hardened(counting_design(tmp_path, body, suffix=suffix), tmp_path, 0)
