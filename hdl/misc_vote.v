// Two more copies of a register, and the majority of all three. Without `load_i` they take that
// majority, so an upset lasts one cycle.
`default_nettype none

module misc_vote #(
  parameter WIDTH = 16
) (
  input  wire             clk_i,
  input  wire             rst_i,
  input  wire             load_i,
  input  wire [WIDTH-1:0] next_i,
  input  wire [WIDTH-1:0] first_i,
  output wire [WIDTH-1:0] value_o,
  output wire             outvoted_o
);
  reg [WIDTH-1:0] second, third;

  assign value_o    = first_i & second | first_i & third | second & third;
  assign outvoted_o = first_i != second || first_i != third;

  (* keep *)  // or synthesis would merge the copies
  always @(posedge clk_i) {second, third} <= {2{rst_i ? {WIDTH{1'b0}} : load_i ? next_i : value_o}};
endmodule

`default_nettype wire
