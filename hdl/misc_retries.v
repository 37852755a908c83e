// Counts recoveries since the last checkpoint. The count is a thermometer code, so that no
// single upset can take it from empty to full and raise a false alarm.
`default_nettype none

module misc_retries #(
  parameter LIMIT = 3
) (
  input  wire clk_i,
  input  wire rst_i,
  input  wire attempt_i,
  input  wire commit_i,
  output wire exhausted_o,
  output wire corrupt_o
);
  reg [LIMIT:0] tally;  // parity on top

  wire [LIMIT-1:0] more    = {tally[LIMIT-2:0], 1'b1};
  wire [LIMIT:0]   tally_d = attempt_i ? {^more, more} :
                             commit_i  ? {(LIMIT+1){1'b0}} : tally;

  always @(posedge clk_i) tally <= rst_i ? {(LIMIT+1){1'b0}} : tally_d;

  assign exhausted_o = &tally[LIMIT-1:0];
  assign corrupt_o   = ^tally;
endmodule

`default_nettype wire
