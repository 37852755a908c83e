// Hardware rollback. The core runs in windows, and the shadow has its registers as they were at
// the start of this one. When a window closes, the core waits. A cycle without an error then
// validates it: the shadow takes the registers, and the journal drains, one entry in each cycle.
// An error restores the registers, and drops the journal unless that is validated.
`default_nettype none

module misc_window #(
  parameter DSP_BITS = 5,
  parameter RSP_BITS = 5
) (
  input  wire                clk_i,
  input  wire                rst_i,
  input  wire                error_i,
  input  wire                alarm_i,     // from then on the core carries on through errors
  input  wire                halted_i,
  // The registers as they are, and as they are to be after a cycle in which the core is held
  input  wire [84:0]         words_i,     // five, with parity
  input  wire [DSP_BITS:0]   dsp_i,
  input  wire [RSP_BITS:0]   rsp_i,
  input  wire [3:0]          control_i,
  output wire [84:0]         words_o,
  output wire [DSP_BITS:0]   dsp_o,
  output wire [RSP_BITS:0]   rsp_o,
  output wire [3:0]          control_o,
  // Journal
  input  wire [15:0]         first_tag_i,
  input  wire                more_i,
  input  wire                full_i,
  input  wire                lost_i,
  output wire                drop_o,
  output wire                release_o,
  // Core
  output wire                paused_o,
  output wire                restore_o,
  output wire                corrupt_o,
  output wire                give_up_o
);
  localparam [15:0] PERIPHERALS = 16'hFF80;  // the tag of byte address 0xFF00

  reg [5:0] age;  // needs no protection: an upset only moves the end of a window
  wire      draining, exhausted, retries_corrupt, shadow_lost;

  // A store to a peripheral must take effect before the program goes on.
  wire closing   = full_i || &age || halted_i || first_tag_i >= PERIPHERALS;
  wire validated = closing && !draining && !restore_o;

  assign paused_o  = closing || draining;
  assign restore_o = error_i && !alarm_i;
  assign drop_o    = restore_o && !draining;
  assign release_o = validated || draining;
  assign corrupt_o = lost_i || retries_corrupt;
  assign give_up_o = exhausted || shadow_lost || lost_i && draining;

  always @(posedge clk_i) age <= rst_i || paused_o || restore_o ? 6'd0 : age + 6'd1;

  misc_output #(.VOTED(1)) drain (
    .clk_i(clk_i), .rst_i(rst_i), .load_i(1'b1), .value_i(release_o && more_i), .value_o(draining)
  );
  misc_retries retries (
    .clk_i(clk_i), .rst_i(rst_i), .attempt_i(restore_o), .commit_i(validated),
    .exhausted_o(exhausted), .corrupt_o(retries_corrupt)
  );

  // Rows 0 to 4 are the words. Row 5 is DSP with the control state above it, and row 6 is RSP.
  wire [118:0] saved;
  misc_grid #(.ROWS(7)) shadow (
    .clk_i(clk_i), .rst_i(rst_i), .load_i(validated),
    .rows_i({{(16-RSP_BITS){1'b0}}, rsp_i,
             {(11-DSP_BITS){1'b0}}, ^control_i, control_i, dsp_i, words_i}),
    .rows_o(saved), .lost_o(shadow_lost)
  );
  wire unused = &{saved[118:103+RSP_BITS], saved[101:90+DSP_BITS]};

  assign words_o            = restore_o ? saved[84:0] : words_i;
  assign {control_o, dsp_o} = restore_o ? saved[85 +: DSP_BITS+5] : {control_i, dsp_i};
  assign rsp_o              = restore_o ? saved[102 +: RSP_BITS+1] : rsp_i;
endmodule

`default_nettype wire
