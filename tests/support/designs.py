"""Seeded random small designs, and runs with several faults on them."""

import random

import numpy as np

from miscsim.engines import Design, Reset, Window
from miscsim.engines.netlist import elaborate
from miscsim.faults import TRANSIENT, Faults, Kind, Strikes, suitable_sites

LENGTH = 14  # cycles without faults
_STAGE = """
module stage #(parameter MASK = 0) (input clk, input [3:0] a, output reg [3:0] q, output [3:0] y);
  genvar i;
  generate for (i = 0; i < 4; i = i + 1) begin
    wire mixed;
    xor #1 mix (mixed, a[i], q[(i + 1) % 4]);
    assign y[i] = mixed;
  end endgenerate
  always @(posedge clk) q <= #1 y ^ MASK;
endmodule
"""


class _Writer:
    """Expressions over the signals so far, all of four bits. `loose` ones can give x."""

    def __init__(self, rng, names, loose):
        self.rng, self.names, self.loose = rng, list(names), loose

    def name(self):
        return self.rng.choice(self.names)

    def bit(self):
        a, b, n = self.name(), self.name(), self.rng.randrange(4)
        choices = [f"{a}[{n}]", f"({a} < {b})", f"(^{a})", f"($signed({a}) >= $signed({b}))"]
        return self.rng.choice([*choices, f"({a} != {b})", f"{a}[{b}[1:0]]"])

    def value(self, depth=2):
        if not depth:
            return self.name() if self.rng.random() < 0.85 else f"4'd{self.rng.randrange(16)}"
        a, b, c, d = self.value(depth - 1), self.value(depth - 1), self.name(), self.name()
        choices = [f"({a} {operator} {b})" for operator in ("+", "-", "^", "&", "|", "*", "~^")]
        choices += [f"({self.bit()} ? {a} : {b})", f"(~{a})", f"{{{c}[1:0], {d}[3:2]}}"]
        choices += [f"({a} << {c}[1:0])", f"$unsigned($signed({c}) >>> {d}[1:0])"]
        choices += [f"`MIX({a}, {b})", f"swapped({a})", f"({a} % ({c} | 4'd1))"]
        if self.loose:
            choices += [f"({a} / {c})", f"{{{c}[{d}[2:0] +: 2], {d}[1:0]}}", f"({a} ^ floating)"]
            choices += [f"({self.bit()} ? {a} : 4'bx)"]
        return self.rng.choice(choices)


def random_design(seed, folder):
    """Write a design. Its seed's remainders choose the features, so few seeds have them all."""
    rng = random.Random(seed)
    ending = ("done", "cycles", "valid", "valid and cycles")[seed % 4]
    style = ("synchronous", "asynchronous", "none", "synchronised", "low")[seed % 5]
    loose, system_verilog, gates = seed % 3 == 2, seed % 7 in (1, 4), seed % 6 == 3
    active = int(style in ("synchronous", "none"))
    reset = {"low": "!rst", "asynchronous": "!rst", "synchronised": "!released"}.get(style, "rst")
    edge = f" or negedge {reset[1:]}" if style in ("asynchronous", "synchronised") else ""
    clocked = f"{'always_ff' if system_verilog else 'always'} @(posedge clk"
    first = rng.choice([1, 3]) if loose else 0
    last = first + (rng.choice([4, 5]) if loose else 7)
    registers = [f"r{n}" for n in range(4)]
    w = _Writer(rng, [*registers, "in", "count", "fetched", "staged"], loose)
    lines = [
        '`include "mix.vh"',
        'module top #(parameter LAST = 1, parameter FILE = "none") (',
        "input clk, rst, input [3:0] in, input [1:0] idle, output done, alarm, output [3:0] out);",
        "reg [3:0] r0, r1, r2 = 4'd9, count, copy, spare, shown, t, picked; reg [0:3] r3_up;",
        "reg [7:0] word; wire [3:0] staged, floating; wire [3:0] r3 = r3_up;",
        "wire [3:0] fetched = word[7:4] ^ word[3:0];",
        "function [3:0] swapped(input [3:0] v); swapped = {v[1:0], v[3:2]}; endfunction",
        f"reg [7:0] ram [{first}:{last}]; initial $readmemh(FILE, ram);",
    ]
    if style == "synchronised":
        lines += [
            "reg [1:0] calm; wire released = calm[1];",
            f"{clocked} or negedge rst) if (!rst) calm <= 0; else calm <= {{calm[0], 1'b1}};",
        ]
    for n in range(4):
        lines.append(f"wire [3:0] w{n} = {w.value()};")
        w.names.append(f"w{n}")
    labels = [f"2'd{n}" for n in rng.sample(range(4), 3)]
    lines += [
        f"{'always_comb' if system_verilog else 'always @*'} begin t = {w.value(1)};",
        f"(* parallel_case, full_case *) case ({w.name()}[1:0])",
        *(f"{label}: picked = t + {w.value(1)};" for label in labels),
        "endcase end",
        f"always @* casez ({w.name()}) 4'b1??0: shown = {w.value(1)}; 4'b?1??: shown = picked;",
        f"default: if ({w.bit()}) shown = t; else shown = {w.value(1)}; endcase",
        f"wire [3:0] through; stage #({rng.randrange(16)}) u (clk, {w.value(1)}, staged, through);",
    ]
    w.names += ["picked", "shown", "through"]
    lines += [
        f"{clocked}{edge}) if ({reset}) begin count <= 0; copy <= 0; spare <= 0; r0 <= 4'd5; end",
        "else begin count <= count + 1; copy <= copy + 1; spare <= count + 1;",
        f"if ({w.bit()}) r0 <= {w.value()}; end",
        f"always @(posedge clk) begin : scope reg [3:0] early; early = {w.value()};",
        f"r1 <= early ^ {w.name()}; r2[{w.name()}[1:0]] <= {w.bit()}; r3_up <= early + idle; end",
        f"wire [2:0] to = {w.value(1)}, from = {w.value(1)};",
        f"always @(posedge clk) begin if ({w.bit()}) word <= ram[from];",
        f"if ({w.bit()}) ram[to][3:0] <= {w.value(1)}; if ({w.bit()}) ram[to][7:4] <= {w.name()};",
        f"if ({w.bit()} && {w.bit()}) ram[from] <= {{r0, in}}; end",
        f"assign done = count == LAST, alarm = copy != count, out = {w.value()};",
        f"wire mended = spare != count, valid = count[0] | {w.bit()};",
        "endmodule",
    ]
    (folder / "headers").mkdir(parents=True)
    (folder / "headers" / "mix.vh").write_text("`define MIX(a, b) ((a) + ((b) ^ `KEY))\n")
    (folder / "ram.hex").write_text(" ".join(f"{rng.randrange(256):x}" for _ in range(4)))
    sources = (folder / ("top.sv" if system_verilog else "top.v"), folder / "stage.v")
    sources[0].write_text("\n".join(lines) + "\n")
    sources[1].write_text(_STAGE)
    return Design(
        sources,
        "top",
        "clk",
        None if style == "none" else Reset("rst", active, rng.randint(1, 3)),
        done=None if "cycles" in ending else "done",
        observe=(Window("ram", range(1, 4), 8),) if rng.random() < 0.5 else (),
        signals=tuple(rng.sample(["out", "u.q", "r1[2:1]", "picked[3]"], rng.randint(1, 2))),
        cycles=LENGTH if "cycles" in ending else None,
        valid="valid" if "valid" in ending else None,
        alarm="alarm",
        recovered="mended",
        parameters={"LAST": LENGTH - 2 * (style == "synchronised"), "FILE": "ram.hex"},
        defines={"KEY": f"4'd{rng.randrange(16)}"},
        includes=(folder / "headers",),
        folder=folder,
        gates=gates,
        stimulus={"in": np.random.default_rng(seed).integers(0, 2, (10, 4), dtype=np.uint8)},
    )


def several_faults(design, cycles, runs, seed):
    """Draw runs with two to five faults of any model on distinct sites, often in one cycle."""
    rng, table = np.random.default_rng(seed), elaborate(design).sites
    pairs = set(suitable_sites(table, np.arange(len(table)), "mbu", 2).tolist())
    signals = np.flatnonzero(table.are(Kind.SIGNAL, np.arange(len(table))))
    firsts, further = [], []
    for run in range(runs):
        pool = signals if run % 3 == 0 else np.arange(len(table))
        sites = rng.choice(pool, rng.integers(2, 6), replace=False).tolist()
        when = np.sort(rng.choice(rng.integers(0, cycles, 2), len(sites))).tolist()
        rows = []
        for site, cycle in zip(sites, when, strict=True):
            value = int(rng.choice([TRANSIENT] * 4 + [0, 1]))
            wide = value == TRANSIENT and site in pairs and site + 1 not in sites
            rows.append((site, cycle, value, 1 + (wide and rng.random() < 0.3)))
        firsts.append(rows[0])
        further += [(run, *row) for row in rows[1:]]
    return Faults(*np.array(firsts).T.copy(), further=Strikes(*np.array(further).T.copy()))


def counting_design(folder, body, rest="", suffix=".v", **settings):
    """Write `body` as line 2 of a module in which `n` counts from 0, and whose output is `y`."""
    path = folder / f"t{suffix}"
    head = "module t (input clk, input rst, output [7:0] y); reg [2:0] n = 0;"
    text = f"{head} always @(posedge clk) n <= n + 1;\n{body}\nendmodule\n{rest}\n"
    path.write_text(text, encoding="utf-8")
    settings = {"signals": ("y",), "cycles": 7, "folder": folder} | settings
    return Design((path,), "t", "clk", None, None, **settings)
