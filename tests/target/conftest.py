import pytest

from support.tables import read_design

ADDER = """
module adder #(parameter STEP = 1, parameter NAME = "plain") (
  input clk, input rst, input [7:0] data, input en, output reg [15:0] sum, output done
);
  reg [3:0] count;
  reg [7:0] seen [2:9];
  assign done = count == 8;
  always @(posedge clk)
    if (rst) {count, sum} <= 0;
    else begin
      count <= count + 1;
      seen[count + 2] <= data;
      if (en) sum <= sum + data;
      else sum <= sum + (NAME == "double" ? 2 * STEP : STEP);
    end
endmodule
"""
KEYS = {
    "sources": '["adder.v"]',
    "top": '"adder"',
    "clock": '"clk"',
    "reset": '{ signal = "rst" }',
    "done": '"done"',
    "observe": '["sum"]',
}


@pytest.fixture
def adder(write):
    """Return the design of a table whose keys, from line 2 on, are `KEYS` and then the others.

    For 8 cycles it adds `data` where `en` is 1, and else `STEP`. A key that is None is left out.
    """
    write("adder.v", ADDER)

    def adder(**keys):
        lines = [f"{key} = {value}" for key, value in (KEYS | keys).items() if value is not None]
        return read_design(write("c.toml", "\n".join(["[design]", *lines, ""])))

    return adder
