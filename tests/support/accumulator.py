"""A design so small that what each fault does to it can be worked out by hand.

In cycles 0 to 7 it adds `words[step]` to `total`, and then it is done. The words are 1, 2, 4 and so
on, so the result is 255. Words 8 to 11 are never read.
"""

import miscsim

VERILOG = """\
module accumulator #(parameter STEPS = 8) (input clk, input rst, output done, output [7:0] result);
  reg [7:0] words [0:11];
  reg [7:0] total;
  reg [3:0] step;
  integer i;
  initial for (i = 0; i < 12; i = i + 1) words[i] = 1 << i;
  wire [7:0] sum = total + words[step[2:0]];
  assign done = step == STEPS;
  assign result = total;
  always @(posedge clk) begin
    total <= rst ? 0 : sum;
    step <= rst ? 0 : step + 1;
  end
endmodule
"""
DESIGN = """\
[design]
sources = ["accumulator.v"]
top = "accumulator"
clock = "clk"
reset = { signal = "rst" }
done = "done"
observe = ["result"]
"""


def write_campaign(folder, *tables, keys="", verilog=VERILOG):
    """Write the design and a campaign on it, whose first table is on line 9."""
    (folder / "accumulator.v").write_text(verilog)
    faults = "".join(f"[[faults]]\n{table}\n" for table in tables)
    (folder / "c.toml").write_text(f"{DESIGN}{keys}\n{faults}")
    return folder / "c.toml"


def run(folder, *tables, keys="", verilog=VERILOG, out="out", **options):
    path = write_campaign(folder, *tables, keys=keys, verilog=verilog)
    return miscsim.run_campaign(path, folder / out, overwrite=True, **options)
