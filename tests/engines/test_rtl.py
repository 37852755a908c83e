"""The rtl engine gives the outcomes that follow from the source, whatever Icarus cannot do."""

import dataclasses

import numpy as np
import pytest

from miscsim import InputWarning, Mode
from miscsim.engines.netlist import elaborate
from miscsim.engines.rtl import RtlEngine
from miscsim.faults import TRANSIENT, Faults, Strikes
from support.designs import counting_design

RIGHT, WRONG, NONE = Mode.CORRECT, Mode.SILENT_CORRUPTION, Mode.NO_MEASUREMENT


def modes(engine, design, *runs):
    """Make runs, each of which is a list of site, cycle and, for a held one, value."""
    table = elaborate(design).sites
    rows = [
        [
            (run, *table.match(site), cycle, *(value or [TRANSIENT]), 1)
            for site, cycle, *value in each
        ]
        for run, each in enumerate(runs)
    ]
    further = np.array([row for each in rows for row in each[1:]], dtype=int).reshape(-1, 5)
    faults = Faults(*np.array([each[0][1:] for each in rows]).T, further=Strikes(*further.T))
    return list(engine.run(faults, 7).mode)


def test_a_pulse_inverts_what_the_other_faults_have_left(tmp_path):
    body = "wire z = !n[0]; reg a; always @* a = !z; assign y = a;"
    design = counting_design(tmp_path, body)
    engine = RtlEngine(design)
    runs = [
        [("a", 2)],
        [("a", 2), ("z", 2)],
        [("a", 2), ("z", 3)],
        [("a", 6), ("n[0]", 6)],
        [("z", 5, 0), ("a", 6)],
        [("z", 5, 0)],
    ]
    assert modes(engine, design, *runs) == [WRONG, RIGHT, WRONG, RIGHT, RIGHT, WRONG]
    assert engine.runs_on_gates == 0


def test_a_stream_may_come_late_but_not_short_wrong_or_long(tmp_path):
    body = "wire valid = n == 2 || n == 4, done = n == 5, bad = n == 7; assign y = bad;"
    design = counting_design(tmp_path, body, valid="valid")
    late, short = [("valid", 2), ("valid", 3)], [("valid", 2)]
    runs = [late, short, [("valid", 3)], [("bad", 2)], [("bad", 3)]]
    assert modes(RtlEngine(design), design, *runs) == [RIGHT, NONE, WRONG, WRONG, RIGHT]
    design = dataclasses.replace(design, cycles=None, done="done")
    runs = [late, short, [("done", 0, 0)], [("done", 0, 0), ("bad", 4)]]
    assert modes(RtlEngine(design), design, *runs) == [RIGHT, WRONG, NONE, WRONG]


def test_runs_that_icarus_would_get_wrong_are_made_on_the_gates(tmp_path):
    body = """reg [1:0] m [0:1]; reg [1:0] at = 0; reg empty, t, u, calm = 1, kept = 1;
        always @(posedge clk) begin at <= 0; m[n[0]] <= 0; calm <= 1; end
        always @* if (m[at] == 0) empty = 1; else empty = 0;
        always @* begin t = n[0] & n[1]; u = !t; t = n[0] | n[1]; end
        reg first, second; always @* begin first = n[0] ^ n[1]; second = first & n[2]; end
        always @(posedge clk or negedge calm) if (!calm) kept <= 0; else kept <= kept;
        wire masked = t & n == 0;
        assign y = {empty, u, masked, second, kept};"""
    design = counting_design(tmp_path, body)
    engine = RtlEngine(design)
    assert modes(engine, design, [("at[0]", 2)], [("empty", 2)]) == [RIGHT, WRONG]
    assert engine.runs_on_gates == 0
    # Outside the memory is 0; `u` has an earlier `t`; `second` has `first`; a reset acts at once.
    runs = [[("at[1]", 2)], [("t", 2)], [("t", 0)], [("first", 5)], [("calm", 6)]]
    assert modes(engine, design, *runs) == [RIGHT, RIGHT, WRONG, WRONG, WRONG]
    assert engine.runs_on_gates == len(runs)


def test_verilog_that_icarus_cannot_read_runs_as_gates_with_a_warning(tmp_path):
    body = (
        """interface_of_one link (); assign link.bit_ = n inside {[2:3]}; assign y = link.bit_;"""
    )
    rest = "interface interface_of_one; logic bit_; endinterface"
    design = counting_design(tmp_path, body, rest, ".sv")
    with pytest.warns(InputWarning, match="runs Yosys's gates.*Icarus stops with"):
        engine = RtlEngine(design)
    assert list(engine.golden(7).values["y"]) == [0, 0, 1, 1, 0, 0, 0, 0]


def test_a_thousand_registers_are_not_too_many(tmp_path):
    body = """wire [1000:0] chain; assign chain[0] = 1, y = chain[8:1]; genvar i;
        for (i = 0; i < 1000; i = i + 1) begin : stage
          reg q; always @(posedge clk) q <= chain[i]; assign chain[i + 1] = q; end"""
    values = RtlEngine(counting_design(tmp_path, body)).golden(7).values
    assert list(values["y"]) == [2**cycle - 1 for cycle in range(8)]


def test_a_write_outside_a_split_array_wraps_around(tmp_path):
    body = """reg [7:0] m [0:1]; reg [1:0] at = 0; assign y = m[0]; always @(posedge clk) at <= 0;
        always @(posedge clk or posedge rst) if (rst) begin m[0] <= 0; m[1] <= 0; end
        else m[at] <= n;"""
    design = counting_design(tmp_path, body)
    assert modes(RtlEngine(design), design, [("at[0]", 2)], [("at[1]", 2)]) == [WRONG, RIGHT]
