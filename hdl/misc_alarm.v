// The sticky alarm. Three copies vote, so one upset neither raises nor silences it. The output
// follows `raise_i` at once, so that an error in the very cycle of `done` is still announced.
`default_nettype none

module misc_alarm (
  input  wire clk_i,
  input  wire rst_i,
  input  wire raise_i,
  output wire alarm_o
);
  reg [2:0] votes;

  wire majority = votes[0] & votes[1] | votes[0] & votes[2] | votes[1] & votes[2];
  assign alarm_o = majority | raise_i;

  always @(posedge clk_i) votes <= rst_i ? 3'b000 : {3{alarm_o}};
endmodule

`default_nettype wire
