"""A design's area, against a count by hand and against Yosys's own synthesis."""

from miscsim.campaign import load_campaign
from miscsim.engines.netlist import area_of
from miscsim.engines.netlist._yosys import run_yosys
from support import accumulator

TRIPLE = """\
module accumulator (input clk, input rst, output done, output result);
  reg a, b, c, ended;
  assign result = a ^ b ^ c;
  assign done = ended;
  always @(posedge clk) begin
    a <= rst;
    b <= rst;
    c <= rst;
    ended <= !rst;
  end
endmodule
"""


def area(folder, verilog):
    path = accumulator.write_campaign(folder, 'model = "seu"', verilog=verilog)
    return area_of(load_campaign(path, {}).netlist)


def test_redundant_flip_flops_count(tmp_path):
    assert area(tmp_path, TRIPLE) == (3, 4, 0)  # two XORs and an inverter


def test_memories_are_counted_apart(tmp_path):
    assert area(tmp_path, accumulator.VERILOG)[1:] == (8 + 4, 12 * 8)


def test_logic_is_about_what_a_plain_synthesis_gives(tmp_path):
    verilog = accumulator.VERILOG.replace("words[step[2:0]]", "total * step + 1")
    steps = [["read_verilog", "a.v"], ["synth"], ["dffunmap"], ["abc"], ["opt_clean"]]
    plain = len(run_yosys(steps, {"a.v": verilog})["cells"])
    assert 0.8 * plain < area(tmp_path, verilog).cells < 1.25 * plain
