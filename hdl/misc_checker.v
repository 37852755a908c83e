// Concurrent error detection for the core. Parity travels with each word through multiplexers,
// buses and memories, so checking the registers also checks the way that led to them.
`default_nettype none

module misc_checker #(
  parameter DSP_BITS = 5,
  parameter RSP_BITS = 5
) (
  input  wire                clk_i,
  input  wire                rst_i,
  // Registers, with their parity bits
  input  wire [16:0]         pc_i,
  input  wire [16:0]         tos_i,
  input  wire [16:0]         nos_i,
  input  wire [16:0]         tors_i,
  input  wire [DSP_BITS:0]   dsp_i,
  input  wire [RSP_BITS:0]   rsp_i,
  // One-bit control state, now and next
  input  wire [4:0]          control_i,
  input  wire [4:0]          control_next_i,
  // Program bus: three bytes with parity, the opcode on top
  input  wire [26:0]         code_i,
  input  wire [1:0]          length_i,
  input  wire                lookup_i,
  input  wire                illegal_i,
  // Stack movements
  input  wire [1:0]          operands_i,
  input  wire                push_i,
  input  wire                pop_i,
  input  wire                rpush_i,
  input  wire                rpop_i,
  input  wire                read_tors_i,
  input  wire [DSP_BITS-1:0] dsp_moved_i,
  input  wire [RSP_BITS-1:0] rsp_moved_i,
  output wire                error_o
);
  reg control_parity;
  always @(posedge clk_i) control_parity <= !rst_i && ^control_next_i;

  wire [DSP_BITS-1:0] depth  = dsp_i[DSP_BITS-1:0];
  wire [RSP_BITS-1:0] rdepth = rsp_i[RSP_BITS-1:0];

  wire register_error = ^pc_i | ^tos_i | ^nos_i | ^tors_i | ^dsp_i | ^rsp_i;
  wire control_error  = ^{control_parity, control_i};
  // Bytes beyond the instruction belong to the next one, and are not its concern.
  wire code_error     = ^code_i[26:18]
                      | (length_i[1] | lookup_i) & ^code_i[17:9]
                      | &length_i & ^code_i[8:0];
  wire underflow      = depth < {{(DSP_BITS-2){1'b0}}, operands_i}
                      | (rpop_i | read_tors_i) & ~|rdepth;
  wire overflow       = push_i & &depth | rpush_i & &rdepth;
  // Undoing a pointer's step with a second adder must give the pointer back.
  wire pointer_error  =
      dsp_moved_i + {{(DSP_BITS-1){1'b0}}, pop_i}  != depth  + {{(DSP_BITS-1){1'b0}}, push_i} |
      rsp_moved_i + {{(RSP_BITS-1){1'b0}}, rpop_i} != rdepth + {{(RSP_BITS-1){1'b0}}, rpush_i};

  assign error_o = register_error | control_error | code_error | illegal_i
                 | underflow | overflow | pointer_error;
endmodule

`default_nettype wire
