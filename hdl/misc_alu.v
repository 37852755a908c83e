// Arithmetic and logic. The function is the low nibble of the opcodes 0x20 to 0x2C.
`default_nettype none

module misc_alu (
  input  wire [3:0]  function_i,
  input  wire [15:0] nos_i,
  input  wire [15:0] tos_i,
  output reg  [15:0] result_o
);
  localparam [3:0] ADD = 4'h0, SUB = 4'h1, MUL = 4'h2, AND = 4'h3, OR  = 4'h4, XOR = 4'h5,
                   LT  = 4'h6, ULT = 4'h7, NOT = 4'h8, SHL = 4'h9, SHR = 4'hA, SAR = 4'hB;

  wire [15:0] sum        = nos_i + tos_i;
  wire [16:0] difference = {1'b0, nos_i} - {1'b0, tos_i};  // bit 16 is the borrow
  wire [15:0] product    = nos_i * tos_i;
  // Operands of unlike sign compare the other way round when read as signed.
  wire        less       = difference[16] ^ nos_i[15] ^ tos_i[15];

  always @* begin
    case (function_i)
      ADD:     result_o = sum;
      SUB:     result_o = difference[15:0];
      MUL:     result_o = product;
      AND:     result_o = nos_i & tos_i;
      OR:      result_o = nos_i | tos_i;
      XOR:     result_o = nos_i ^ tos_i;
      LT:      result_o = {15'd0, less};
      ULT:     result_o = {15'd0, difference[16]};
      NOT:     result_o = ~tos_i;
      SHL:     result_o = {tos_i[14:0], 1'b0};
      SHR:     result_o = {1'b0, tos_i[15:1]};
      SAR:     result_o = {tos_i[15], tos_i[15:1]};
      default: result_o = {8'd0, {8{tos_i[15]}}};  // SIGNE
    endcase
  end
endmodule

`default_nettype wire
