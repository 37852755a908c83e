// Puts an even parity bit above a value, or passes it through in the bare variant.
`default_nettype none

module misc_seal #(
  parameter WIDTH  = 16,
  parameter PARITY = 1
) (
  input  wire [WIDTH-1:0]        value_i,
  output wire [WIDTH+PARITY-1:0] word_o
);
  generate
    if (PARITY != 0) begin : with_parity
      assign word_o = {^value_i, value_i};
    end else begin : bare
      assign word_o = value_i;
    end
  endgenerate
endmodule

`default_nettype wire
