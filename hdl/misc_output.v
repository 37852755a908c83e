// An output register. Nothing can check a value once it has left the core, so with VOTED there
// are three copies, side by side in `bits`, and their majority is written back in every cycle.
`default_nettype none

module misc_output #(
  parameter WIDTH = 1,
  parameter VOTED = 0
) (
  input  wire             clk_i,
  input  wire             rst_i,
  input  wire             load_i,
  input  wire [WIDTH-1:0] value_i,
  output wire [WIDTH-1:0] value_o
);
  localparam COPIES = VOTED != 0 ? 3 : 1;

  reg [COPIES*WIDTH-1:0] bits;

  generate
    if (VOTED != 0) begin : voted
      wire [WIDTH-1:0] a, b, c;
      assign {c, b, a} = bits;
      assign value_o   = a & b | a & c | b & c;
    end else begin : single
      assign value_o = bits;
    end
  endgenerate

  always @(posedge clk_i) bits <= {COPIES{rst_i ? {WIDTH{1'b0}} : load_i ? value_i : value_o}};
endmodule

`default_nettype wire
