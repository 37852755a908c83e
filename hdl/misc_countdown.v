// A 16-bit one-shot timer with parity: the watchdog, and the save timer. Loading 0 turns it
// off; otherwise it counts down to 1 and stays there, due, until loaded or cleared.
`default_nettype none

module misc_countdown (
  input  wire        clk_i,
  input  wire        clear_i,
  input  wire        run_i,
  input  wire        load_i,
  input  wire [16:0] word_i,
  output wire [16:0] word_o,
  output wire        due_o,
  output wire        corrupt_o
);
  reg [16:0] count;

  wire [15:0] lower   = count[15:0] - 16'd1;
  wire [16:0] count_d = load_i                        ? word_i :
                        run_i && count[15:1] != 15'd0 ? {^lower, lower} : count;

  always @(posedge clk_i) count <= clear_i ? 17'd0 : count_d;

  assign word_o    = count;
  assign due_o     = count[15:0] == 16'd1;
  assign corrupt_o = ^count;
endmodule

`default_nettype wire
