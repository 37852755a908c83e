"""What the front end makes of Verilog. Expected values follow from the language's standard."""

import dataclasses
import hashlib
import shutil
import subprocess

import pytest

from miscsim.engines.netlist import elaborate, list_modules, list_ports
from miscsim.faults import Kind
from support.designs import counting_design
from support.netlists import values_of

ROM = "reg [7:0] m [0:7]; initial $readmemh(`FILE, m);"
CELLS = """`celldefine
module DFF (output reg Q, input D, CK); always @(posedge CK) Q <= #1 D;
  specify (CK => Q) = 1; endspecify
endmodule
`endcelldefine
primitive unused (output o, input a); table 0 : 1; 1 : 0; endtable endprimitive"""
MACROS = """`define TEXT(x) `"x`"
`define WIRE(name, value = 3) wire [3:0] w_``name = \\
  value; // a remark
`define W 4
`ifdef ABSENT
  nonsense `UNDEFINED
`elsif W
  `WIRE(a) `WIRE(b, {2'd1, 2'd2})
`else
  nonsense
`endif
// synopsys translate_off
  nonsense
/* synopsys translate_on */
`ifndef SYNTHESIS nonsense `endif
assign o0 = `TEXT(A), o1 = {w_a, w_b} + `W'd1;
// synthesis translate_off
// synthesis translate_on"""
# Each gives `o0`, `o1` and so on, of which some values are expected.
VERILOG = {
    "macros": (MACROS, [[65] * 8, [0x37] * 8]),
    "memories": (
        """reg [7:0] a [0:7], b [5:2], c [0:3]; integer i;
        initial begin for (i = 0; i < 8; i = i + 1) a[i] = 9; $readmemh("a.hex", a); a[1] = 7; end
        initial $readmemb("b.txt", b, 3, 4);
        always @(posedge clk) begin c[n] <= 8'h11; c[n][3:0] <= n; end
        assign o0 = a[n], o1 = b[n], o2 = c[n - 3'd1];""",
        [[1, 7, 9, 9, 9, 171, 9, 9], [0, 0, 0, 2, 3, 0, 0, 0], [0, 16, 17, 18, 19, 0, 0, 0]],
    ),
    "x is 0": (
        """wire [5:2] v = 4'hF; wire [7:0] undriven; reg [7:0] kept = 5; localparam X = 8'bx;
        wire signed [7:0] a = -7; wire signed [2:0] b = n; wire signed [3:0] q = a / b, r = a % b;
        assign o0 = v[n], o1 = n[0] ? kept : undriven, o2 = n[0] ? X : n[1] ? 8'bx : 8'd3;
        assign o3 = {q, r}, o4 = {n === 3'bx, n !== 3'b00x, n === 3'd2};""",
        [
            [0, 0, 1, 1, 1, 1, 0, 0],
            [0, 5] * 4,
            [3, 0, 0, 0] * 2,
            [0, 0x90, 0xDF, 0xEF, 0x1D, 0x2F, 0x3F, 0x70],
            [2, 2, 3, 2, 2, 2, 2, 2],
        ],
    ),
    "cases": (
        """reg [7:0] a, b, c, d; localparam P = 3'b1?1;
        always @* begin a = 7; (* parallel_case, full_case *) case (1) n[0]: a = 1; n[1]: a = 2;
          endcase end
        always @(n[0]) case (n) /* synopsys full_case */ 1: b = 5; 2: b = 6; endcase
        always @* casex (n) 3'b0x1: c = 5; P: c = 6; default: c = 'bx; endcase
        always @* case (n) 3'b0x1: d = 5; default: begin d = 1; $display(d); end endcase
        assign o0 = a, o1 = b, o2 = c, o3 = d;""",
        [[7, 1, 2, 1] * 2, [0, 5, 6, 0, 0, 0, 0, 0], [0, 5, 0, 5, 0, 6, 0, 6], [1] * 8],
    ),
    "asynchronous resets": (
        """reg [3:0] a, b; wire calm = !n[2];
        always @(posedge clk or negedge calm) if (!calm) a <= 9; else begin a <= n; b <= n; end
        assign o0 = a, o1 = b;""",
        [[0, 0, 1, 2, 9, 9, 9, 9], [0, 0, 1, 2, 3, 3, 3, 3]],
    ),
    "gates": (
        r"""wire c1, c2, q; not (c1, clk); not #(1, 2) tree (c2, c1);
        DFF \r[0] (.Q(q), .D(d), .CK(c2)); nand (d, q, q); xnor (e, q, n[1]);
        assign o0 = q, o1 = e;""",
        [[0, 1] * 4, [1, 0, 0, 1] * 2],
    ),
}
ONCE = {
    "bits numbered upwards": (
        "reg [0:7] m [0:3]; always @(posedge clk) m[n[1:0]][0:1] <= 3; assign o0 = m[0];",
        [[0] + [192] * 7],
    ),
    "two dimensions": (
        """reg [7:0] m [0:1][0:2]; always @(posedge clk) m[n[2]][n[1:0]] <= n + 1;
        wire [2:0] k = n - 1; assign o0 = m[k[2]][k[1:0]];""",
        [[0, 1, 2, 3, 0, 5, 6, 7]],
    ),
    "a name in another module": (
        "DFF u (.D(n[0]), .CK(clk)); assign o0 = u.Q;",
        [[0, 0] + [1, 0] * 3],
    ),
    "a task that loads": (
        """reg [7:0] m [0:7]; task load; $readmemh("a.hex", m); endtask integer i;
        initial begin for (i = 0; i < 8; i = i + 1) m[i] = 9; load; end assign o0 = m[n];""",
        [[1, 2, 9, 9, 9, 171, 9, 9]],
    ),
    "set and reset": (
        """reg r; always @(posedge clk or posedge n[1] or posedge n[2])
        if (n[1]) r <= 1; else if (n[2]) r <= 0; else r <= !r; assign o0 = r;""",
        [[0, 1, 1, 1, 0, 0, 1, 1]],
    ),
}
SYSTEM_VERILOG = """
package p; typedef enum logic [1:0] {A, B, C} state_t; endpackage
interface link (input clk); logic [2:0] a; p::state_t state; endinterface
module machine import p::*; #(STEP = 1) (link l, output logic [7:0] ones);
  always_ff @(posedge l.clk) unique case (l.state)
    A: l.state <= B; B: l.state <= C; C: l.state <= A; endcase
  always_comb begin ones = '0; for (int i = 0; i < 3; i++) ones += l.a[i] * STEP; end
  assert property (@(posedge l.clk) (l.state != 3) ##1 l.a[0] ##1 1);
endmodule"""


@pytest.mark.parametrize("name", VERILOG | ONCE)
def test_the_netlist_does_what_the_language_says(name, tmp_path, write, thorough):
    write("a.hex", "1 2 /* @0 */ @5 a_b // c\n")
    write("b.txt", "1_0\n11")
    body, expected = (VERILOG | ONCE)[name]
    signals = tuple(f"o{n}" for n in range(len(expected)))
    body = f"wire [7:0] {', '.join(signals)}; {body}"
    by_slang_too = name in VERILOG and (thorough or name in ("memories", "x is 0"))
    for suffix in (".v", ".sv")[: 1 + by_slang_too]:
        netlist = elaborate(counting_design(tmp_path, body, CELLS, suffix, signals=signals))
        assert [values_of(netlist, signal) for signal in signals] == expected


def test_system_verilog_keeps_its_names_and_its_encoding(tmp_path):
    body = "link l (clk); machine #(2) u (l, y); assign l.a = n;"
    design = counting_design(tmp_path, body, SYSTEM_VERILOG, ".sv", signals=("y", "l.state"))
    netlist = elaborate(design)
    assert values_of(netlist) == [0, 2, 2, 4, 2, 4, 4, 6]
    assert values_of(netlist, "l.state") == [0, 1, 2, 0, 1, 2, 0, 1]
    stored = {e.name: e.source for e in netlist.sites.elements if e.kind is Kind.FLIP_FLOP}
    assert stored == {"l.state": "t.sv:6", "n": "t.sv:1"}


@pytest.mark.parametrize("suffix", [".v", ".sv"])
def test_what_stores_a_value_is_a_site_under_its_own_name(tmp_path, write, suffix):
    write("half.hex", "1 x")
    body = r"""reg a$1, \b.c , c = 1, passing; integer i; reg [1:0] m [0:2], bits;
        initial $readmemh("half.hex", m);
        always @(posedge clk) begin passing = n[0]; a$1 <= passing; \b.c <= passing; c <= passing;
          for (i = 0; i < 2; i = i + 1) bits[i] <= n[i]; end
        always @(posedge clk) for (i = 0; i < 2; i = i + 1) m[n][i] <= n[i];
        assign y = {a$1 & \b.c | a$1 & c | \b.c & c, m[bits]};"""
    netlist = elaborate(counting_design(tmp_path, body, suffix=suffix))
    names = netlist.sites.names(netlist.sites.match("*"))
    unset = {name: f.unset for name, f in zip(names, netlist.flip_flops, strict=False)}
    assert unset == dict.fromkeys(["a$1", "b.c", "bits[0]", "bits[1]"], True) | dict.fromkeys(
        ["c", "n[0]", "n[1]", "n[2]"], False
    )
    assert netlist.memories[0].unset.tolist() == [[False] * 2, [True] * 2, [True] * 2]


def test_gates_are_sites_on_request_and_an_edit_elsewhere_keeps_their_names(tmp_path):
    def gates(body):
        netlist = elaborate(counting_design(tmp_path, body, gates=True))
        struck = {netlist.gates[net].inputs[0] for net in netlist.signals}
        assert struck == {net for net, gate in netlist.gates.items() if gate.kind != "site"}
        return {(e.name, e.bits, e.source) for e in netlist.sites.elements if e.name[:2] == "w$"}

    body = "wire w = n[0] & n[1] |\n n[1] & n[2] ^ n[0];"
    expected = {("w$and", (0,), "t.v:3"), ("w$xor", (0,), "t.v:3"), ("w$and2", (0,), "t.v:2")}
    assert gates(f"{body} assign y = w;") == expected
    assert gates(f"wire [2:0] a = n * n; {body} assign y = {{a, w}};") == expected


def test_parameters_and_inner_signals(tmp_path):
    body = """parameter NEGATIVE = 0, WIDE = 0, TEXT = "", BASED = 0; wire [0:3] up = n;
        assign y = {NEGATIVE < 0, WIDE[40], TEXT == "a\\"b", BASED == 10};"""
    values = {"NEGATIVE": -3, "WIDE": 1 << 40, "TEXT": 'a"b', "BASED": "8'h0a"}
    netlist = elaborate(counting_design(tmp_path, body, parameters=values, signals=("up[1:2]",)))
    assert values_of(netlist)[0] == 0b1111
    assert values_of(netlist, "up[1:2]") == [0, 0, 1, 1, 2, 2, 3, 3]


def test_the_cache_follows_every_file_in_any_encoding(tmp_path):
    home = tmp_path / "home"
    (home / "inc").mkdir(parents=True)
    (home / "inc" / "k.vh").write_text('`define K 1 // é\r\n`define FILE "m.hex"\r\n', "utf-16")
    (home / "m.hex").write_text("10\r\n", "utf-8-sig")
    body = f'`include "k.vh"\n{ROM} assign y = m[n] + `K;'
    design = counting_design(home, body, includes=(home / "inc",))
    design.sources[0].write_text(design.sources[0].read_text(), "utf-16", newline="\r\n")
    first = elaborate(design)
    paths = [*design.sources, home / "inc" / "k.vh", home / "m.hex"]
    assert first.files == {p.name: hashlib.sha256(p.read_bytes()).hexdigest() for p in paths}
    (home / "m.hex").write_text("20", "utf-16")
    second = elaborate(design)
    (home / "k.vh").write_text('`define K 2\n`define FILE "m.hex"')  # which is found first
    third = elaborate(design)
    assert [values_of(each)[0] for each in (first, second, third)] == [0x11, 0x21, 0x22]
    assert len({first.key, second.key, third.key}) == 3

    copy = shutil.copytree(home, tmp_path / "copy")
    moved = {"sources": (copy / "t.v",), "includes": (copy / "inc",), "folder": copy}
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr(subprocess, "run")
        assert elaborate(dataclasses.replace(design, **moved)).key == third.key
        assert "n" in elaborate(dataclasses.replace(design, signals=("n",))).outputs


def test_modules_and_ports_are_listed(tmp_path):
    body = "parameter P = 1; reg r; always @(posedge clk or negedge rst) if (!rst) r <= 0; else"
    design = counting_design(tmp_path, f"{body} r <= 1; DFF u (y[0], r, clk);", CELLS)
    modules = list_modules(design.sources)
    assert (modules["t"], modules["DFF"]) == (("t.v:1", ("P",), {"DFF"}), ("t.v:5", (), set()))
    assert list_ports(design) == {
        "clk": ("input", 1, 5, None),
        "rst": ("input", 1, 0, 0),
        "y": ("output", 8, 0, None),
    }
