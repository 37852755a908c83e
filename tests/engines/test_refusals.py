"""What cannot be simulated exactly is refused, and no name becomes a command."""

import dataclasses

import pytest

from miscsim import InputError
from miscsim.engines import Reset
from miscsim.engines.netlist import elaborate
from miscsim.engines.rtl import RtlEngine
from support.designs import counting_design

TOGGLE = "reg r; assign y = r; always @({}) r <= !r;"
OTHERS = """module empty (input a, output b); endmodule
primitive udp (output o, input a); table 0 : 1; 1 : 0; endtable endprimitive"""
BAD = [
    (TOGGLE.format("negedge clk"), "2: .*'r' is clocked on the falling edge.*rising-edge"),
    (TOGGLE.format("posedge rst"), "2: .*'r' is clocked by 'rst'; use the design's clock"),
    (TOGGLE.format("posedge n[0]"), "2: .*'r' is clocked by 'n', which is gated or derived"),
    (f"wire g = clk & n[0]; {TOGGLE.format('posedge g')}", "2: .*by 'g', which is gated"),
    ("reg m [0:3]; always @(negedge clk) m[n] <= 1; assign y = m[n];", "2: .*'m' .* falling"),
    ("reg r; always @(posedge clk) r <= clk;", "2: .*'r' depends on the level of the clock"),
    ("reg r; always @* if (n[0]) r = n[1]; assign y = r;", "2: .*'r' is a latch; assign"),
    (
        "reg r; always @* if (n[2]) (* full_case *) case (n[0]) 0: r = 1; endcase assign y = r;",
        "2: .*'r' is a latch",
    ),
    ("wire a = b & rst, b = !a; assign y = a;", "2: .*'.' depends on itself through '.'"),
    ("wire a = n[0] ? n[1] : 1'bz; assign y = a;", "2: .*'a' is a tri-state"),
    ("wire a = n[0]; assign a = n[1], y = a;", "2: .*'a' has more than one driver"),
    ("absent u (n, y);", "2: .*'absent' is a black box; add its Verilog"),
    ("wire total = n[0]; assign y = totl;", "2: .*'totl'.*"),
    ("assign y = $random;", r"2: .*\$random"),
    ("assign y = n ** n;", r"2: .*'y' comes from a \$pow cell"),
    ("assign y = ;", "2: .*(syntax error|expected expression)"),
    ('reg m [0:1]; initial $readmemh("no.hex", m); assign y = m[n];', "2: .*cannot find.*no.hex"),
]
UNREAD = [
    ("bufif1 (y[0], n[0], n[1]);", "2: .*tri-state 'bufif1'"),
    ("empty u (n[0], y[0]);", "4: .*'empty' is a black box"),
    ("udp u (y[0], n[0]);", "5: .*user-defined primitive 'udp'; write it as a module"),
    ("reg r; initial begin r = 0; #5 r = 1; end", "2: .*waits for a time"),
    ("initial force n = 1;", "2: .*'force' describes no hardware"),
    ("endmodule module empty;", "4: .*'empty' is also at t.v:2"),
    ("module inner;", "1: .*add endmodule"),
    ("/* open", "2: .*comment never ends"),
    ("`ifdef A", "2: .*add `endif"),
    ("`else", "2: .*has no `ifdef"),
    ("`define WIDTH 1\n`WIDHT", "3: .*`WIDHT is not defined; did you mean WIDTH"),
    ("`define A `A\n`A", "3: .*leads back to itself"),
    ("`define F(a, b) a\n`F(1)", r"3: .*give `F its arguments: \(a, b\)"),
    ('`include "no.vh"', "2: .*cannot find the file 'no.vh'; add its folder"),
    ('`include "t.v"', "2: .*leads back to itself"),
]


@pytest.mark.parametrize(("body", "message"), BAD + UNREAD)
def test_verilog_is_refused_at_its_line(tmp_path, body, message, thorough):
    for suffix in (".v", ".sv")[: 1 + (thorough and (body, message) in BAD)]:
        with pytest.raises(InputError, match=rf"^t\{suffix}:{message}"):
            elaborate(counting_design(tmp_path, body, OTHERS, suffix))


def test_a_port_that_goes_both_ways_is_refused(tmp_path, write):
    design = counting_design(tmp_path, "")
    write("t.v", "module t (input clk,\ninout y); endmodule")
    with pytest.raises(InputError, match=r"t\.v:2: .*tri-state port 'y'; split"):
        elaborate(design)


def test_a_data_file_with_other_text_is_refused(tmp_path, write):
    write("m.hex", "00\n:10010000")
    body = 'reg [7:0] m [0:3]; initial $readmemh("m.hex", m); assign y = m[n];'
    with pytest.raises(InputError, match=r"m\.hex:2: .*cannot read ':10010000'"):
        elaborate(counting_design(tmp_path, body))


ATTACK = "x; exec -- touch struck; \"' $(touch struck) `touch struck`\n!touch struck"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"top": "tt"}, "no module 'tt'; did you mean t"),
        ({"clock": "clock"}, "no input 'clock' of one bit to be the clock; did you mean clk"),
        ({"reset": Reset("rstn")}, "no input 'rstn' .* reset; did you mean rst"),
        ({"parameters": {"DEPHT": 1}}, "t.v:1: .*no parameter 'DEPHT'; did you mean DEPTH"),
        ({"parameters": {"LOCAL": 1}}, "no parameter 'LOCAL'"),
        ({"signals": ("totl",)}, "no signal 'totl'; did you mean total"),
        ({"signals": ("n[3]",)}, "give bits from 0 to 2"),
        ({"done": "m[0]"}, "is in a memory"),
        ({"top": ATTACK}, "no module"),
        ({"clock": ATTACK}, "no input"),
        ({"reset": Reset(ATTACK)}, "no input"),
        ({"signals": (ATTACK,)}, "no signal"),
        ({"parameters": {ATTACK: 1}}, "no parameter"),
        ({"defines": {ATTACK: "1"}}, "cannot define"),
        ({"defines": {"A": ATTACK}}, "cannot define"),
    ],
)
def test_an_unknown_name_is_refused(tmp_path, change, message):
    body = """parameter DEPTH = 1; localparam LOCAL = 2; reg m [0:7];
        always @(posedge clk) m[n] <= 1; wire total = m[n]; assign y = total;"""
    with pytest.raises(InputError, match=message):
        elaborate(dataclasses.replace(counting_design(tmp_path, body), **change))


@pytest.mark.parametrize("suffix", [".v", ".sv"])
def test_awkward_names_and_values_stay_what_they_are(tmp_path, monkeypatch, suffix):
    """Any tool that took one of them as a command or an option would fail, or give other values."""
    monkeypatch.chdir(tmp_path)
    folder, data = tmp_path / f"-{ATTACK}", "-m; \"é' `a` $(b).hex"
    (folder / "-I ; x").mkdir(parents=True)
    (folder / "-I ; x" / "-a ; b.vh").write_text("`define ADD 2")
    (folder / data).write_text("5")
    body = r"""`include "-a ; b.vh"
        parameter FILE = "", TEXT = ""; reg [7:0] m [0:7]; initial $readmemh(FILE, m);
        reg \a;$finish;'b ; always @(posedge clk) \a;$finish;'b <= TEXT[7:0] == "k";
        assign y = m[n] + `ADD + (`SHELL != 0);"""
    settings = {
        "includes": (folder / "-I ; x",),
        "parameters": {"FILE": data, "TEXT": ATTACK},
        "defines": {"SHELL": '"; exec -- touch struck"'},
        "signals": ("a;$finish;'b",),
    }
    design = counting_design(folder, body, **settings)
    source = design.sources[0].rename(folder / f"-{ATTACK}{suffix}")
    values = RtlEngine(dataclasses.replace(design, sources=(source,))).golden(7).values
    assert (list(values["y"][:2]), list(values["a;$finish;'b"][:2])) == ([8, 3], [0, 1])
    assert not list(tmp_path.rglob("struck"))
