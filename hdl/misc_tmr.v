// Triple modular redundancy for the core's state, and the decoders for what it reads from its
// memories. The logic between the registers is there once.
`default_nettype none

module misc_tmr #(
  parameter BUSES    = 3,
  parameter DSP_BITS = 5,
  parameter RSP_BITS = 5
) (
  input  wire                          clk_i,
  input  wire                          rst_i,
  // From the top: RSP, DSP, PC, TOS, NOS and TORS. The core has the first copy.
  input  wire                          advance_i,
  input  wire [RSP_BITS+DSP_BITS+63:0] registers_i,
  input  wire [RSP_BITS+DSP_BITS+63:0] registers_next_i,
  output wire [RSP_BITS+DSP_BITS+63:0] registers_o,
  // One-bit control state. Only a shared bus has the lowest bit.
  input  wire [4:0]                    control_i,
  input  wire [4:0]                    control_next_i,
  output wire [4:0]                    control_o,
  // Three program bytes, the data stack and the side bus; `used_i` has them in that order
  input  wire [4:0]                    used_i,
  input  wire [38:0]                   code_i,
  input  wire [21:0]                   stack_word_i,
  input  wire [21:0]                   side_word_i,
  output wire [23:0]                   code_o,
  output wire [15:0]                   stack_word_o,
  output wire [15:0]                   side_word_o,
  // Status
  output wire                          repaired_o,
  output wire                          lost_o,
  output wire                          alarm_o
);
  localparam DSP = 64, RSP = 64 + DSP_BITS, FLAGS = BUSES == 2 ? 5 : 4;

  wire [6:0] outvoted;
  wire [4:0] corrected, lost;

  misc_vote pc (
    .clk_i(clk_i), .rst_i(rst_i), .load_i(advance_i), .next_i(registers_next_i[63:48]),
    .first_i(registers_i[63:48]), .value_o(registers_o[63:48]), .outvoted_o(outvoted[0])
  );
  misc_vote tos (
    .clk_i(clk_i), .rst_i(rst_i), .load_i(advance_i), .next_i(registers_next_i[47:32]),
    .first_i(registers_i[47:32]), .value_o(registers_o[47:32]), .outvoted_o(outvoted[1])
  );
  misc_vote nos (
    .clk_i(clk_i), .rst_i(rst_i), .load_i(advance_i), .next_i(registers_next_i[31:16]),
    .first_i(registers_i[31:16]), .value_o(registers_o[31:16]), .outvoted_o(outvoted[2])
  );
  misc_vote tors (
    .clk_i(clk_i), .rst_i(rst_i), .load_i(advance_i), .next_i(registers_next_i[15:0]),
    .first_i(registers_i[15:0]), .value_o(registers_o[15:0]), .outvoted_o(outvoted[3])
  );
  misc_vote #(.WIDTH(DSP_BITS)) dsp (
    .clk_i(clk_i), .rst_i(rst_i), .load_i(advance_i), .next_i(registers_next_i[DSP +: DSP_BITS]),
    .first_i(registers_i[DSP +: DSP_BITS]), .value_o(registers_o[DSP +: DSP_BITS]),
    .outvoted_o(outvoted[4])
  );
  misc_vote #(.WIDTH(RSP_BITS)) rsp (
    .clk_i(clk_i), .rst_i(rst_i), .load_i(advance_i), .next_i(registers_next_i[RSP +: RSP_BITS]),
    .first_i(registers_i[RSP +: RSP_BITS]), .value_o(registers_o[RSP +: RSP_BITS]),
    .outvoted_o(outvoted[5])
  );
  misc_vote #(.WIDTH(FLAGS)) control (
    .clk_i(clk_i), .rst_i(rst_i), .load_i(1'b1), .next_i(control_next_i[4:5-FLAGS]),
    .first_i(control_i[4:5-FLAGS]), .value_o(control_o[4:5-FLAGS]), .outvoted_o(outvoted[6])
  );

  genvar n;
  generate
    if (BUSES != 2) begin : separate_buses
      wire unused = control_i[0] | control_next_i[0];
      assign control_o[0] = 1'b0;
    end
    for (n = 0; n < 3; n = n + 1) begin : code
      misc_correct #(.WIDTH(8)) decoder (
        .word_i(code_i[13*n +: 13]), .used_i(used_i[2+n]), .value_o(code_o[8*n +: 8]),
        .corrected_o(corrected[2+n]), .lost_o(lost[2+n])
      );
    end
  endgenerate

  misc_correct stack (
    .word_i(stack_word_i), .used_i(used_i[1]), .value_o(stack_word_o),
    .corrected_o(corrected[1]), .lost_o(lost[1])
  );
  misc_correct side (
    .word_i(side_word_i), .used_i(used_i[0]), .value_o(side_word_o),
    .corrected_o(corrected[0]), .lost_o(lost[0])
  );
  misc_alarm alarm (.clk_i(clk_i), .rst_i(rst_i), .raise_i(lost_o), .alarm_o(alarm_o));

  assign repaired_o = |outvoted || |corrected;
  assign lost_o     = |lost;
endmodule

`default_nettype wire
