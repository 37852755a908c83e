// Adds up the numbers from 1 to 10. A parity bit guards the total, but nothing guards the count.
`default_nettype none

module summer (
  input  wire       clk_i,
  input  wire       rst_i,
  output wire [7:0] total_o,
  output wire       done_o,
  output wire       alarm_o
);
  reg [7:0] total;
  reg [3:0] count;
  reg       parity;

  wire [7:0] sum = total + {4'd0, count};

  assign total_o = total;
  assign done_o  = count == 0;
  assign alarm_o = ^total != parity;

  always @(posedge clk_i)
    if (rst_i) {total, parity, count} <= {8'd0, 1'b0, 4'd10};
    else if (!done_o) {total, parity, count} <= {sum, ^sum, count - 4'd1};
endmodule

`default_nettype wire
