"""Hardened Verilog under plain Icarus and plain Yosys, and a small design to harden."""

import re
import subprocess

import numpy as np

from miscsim.engines.netlist import elaborate, list_ports, run_yosys
from miscsim.explore.hardening import Names, hardened_files, written_design

# Six cycles of a checksum. Only the low bits of `mask` matter, `late` matters in the last cycle
# alone, nothing reads `spare`, and `sum` is both a port and reset asynchronously.
SUMMER = """
module summer (input clk, input rst_n, input [3:0] data, output reg [3:0] sum, output [1:0] tag,
               output done);
  reg [2:0] count;
  reg [3:0] mask = 4'b0110;
  reg [1:0] late = 0;
  reg spare = 0;
  reg [3:0] table_ [0:3];
  initial begin table_[0] = 3; table_[1] = 5; table_[2] = 9; table_[3] = 14; end
  wire [3:0] term = table_[count[1:0]] ^ data ^ (mask & {2'b0, count[1:0]});
  assign done = count == 6, tag = late;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {count, sum} <= 7'd1;
    else {count, sum} <= {count + 3'd1, sum + term};
  always @(posedge clk) begin
    mask <= mask;
    late <= data[1:0];
    spare <= !spare;
    if (rst_n && count == 1) table_[data[3:2]][1:0] <= data[2:1];
  end
endmodule
"""
SUMMER_CAMPAIGN = """
[design]
sources = ["summer.v"]
top = "summer"
clock = "clk"
reset = { signal = "rst_n", active = 0 }
stimulus = "data.csv"
done = "done"
observe = ["sum", "tag"]
pc = "count"
"""


def summer_campaign(folder, *tables):
    """Write the design and a campaign file with these `[[faults]]` tables; return the latter."""
    (folder / "summer.v").write_text(SUMMER)
    (folder / "data.csv").write_text("data\n7\n12\n1\n9\n4\n2\n")
    path = folder / "summer.toml"
    path.write_text(SUMMER_CAMPAIGN + "".join(f"[[faults]]\n{table}\n" for table in tables))
    return path


def write_hardened(design, folder, share, seed=0):
    """Triplicate a random share of the flip-flops. Return that design, its names, and those."""
    netlist = elaborate(design)
    names = Names(netlist, list_ports(design))
    chosen = np.flatnonzero(np.random.default_rng(seed).random(len(netlist.flip_flops)) < share)
    folder.mkdir()
    for name, text in hardened_files(design, netlist, names, chosen.tolist()).items():
        (folder / name).write_text(text)
    return written_design(design, names, folder), names, chosen


def outputs_in_icarus(design, cycles, folder, glitch_at=-1):
    """Run the sources as they are, with random inputs, and return a line for each cycle.

    In the cycle `glitch_at`, the reset is active for a moment between two clock edges.
    """
    ports, reset = list_ports(design), design.reset
    inputs = [name for name, port in ports.items() if port.direction == "input"]
    outputs = [name for name in ports if name not in inputs]
    free = [name for name in inputs if name not in (design.clock, reset.signal)]
    values = (f'"{v}"' if isinstance(v, str) else v for v in design.parameters.values())
    given = ", ".join(f".{n}({v})" for n, v in zip(design.parameters, values, strict=True))
    rst, clk = reset.signal, design.clock
    bench = f"""module bench; integer cycle;
        {"".join(f"reg [{ports[name].width - 1}:0] {name} = 0;" for name in inputs)}
        {"".join(f"wire [{ports[name].width - 1}:0] {name};" for name in outputs)}
        {design.top} {given and f"#({given})"} dut ({", ".join(f".{n}({n})" for n in ports)});
        initial for (cycle = -{reset.cycles}; cycle < {cycles}; cycle = cycle + 1) begin
          {rst} = (cycle < 0) == {reset.active}; {"".join(f"{n} = $random;" for n in free)}
          if (cycle >= 0 && cycle == {glitch_at}) begin #1 {rst} = !{rst}; #1 {rst} = !{rst}; end
          #1 if (cycle >= 0) $display("={" %b" * len(outputs)}", {", ".join(outputs)});
          {clk} = 1; #1 {clk} = 0;
        end endmodule"""
    (folder / "bench.v").write_text(bench)
    program = folder / "bench.vvp"
    sources = [*design.sources, folder / "bench.v"]
    subprocess.run(["iverilog", "-g2005", "-s", "bench", "-o", program, *sources], check=True)
    text = subprocess.check_output(["vvp", "-n", program], cwd=design.folder or folder, text=True)
    return re.findall(r"^=(.*)", text, re.MULTILINE)


def flip_flops_after_synth(design, text=None, memories=True):
    """Run Yosys's `synth`, and return the names of the nets at each flip-flop's output.

    Without `memories`, those stay whole, since mapping a large one takes minutes.
    """
    files = {path.name: path.read_text() for path in design.sources[0].parent.glob("hardened.*")}
    files |= {"hardened.v": text} if text else {}
    script = [f"synth -top {design.top}"]
    if not memories:
        script = [f"{script[0]} -run :fine", "opt -fast -full", "techmap", "opt", "abc", "opt"]
    module = run_yosys([["read_verilog", "hardened.v"], *([each] for each in script)], files)
    stored = [c["connections"]["Q"][0] for c in module["cells"].values() if "DFF" in c["type"]]
    nets = module["netnames"]
    return [{name for name in nets if q in nets[name]["bits"]} for q in stored]
