// Rules for Yosys's techmap, which go before its own in the order of their names.

// Simulation costs by the gate, not by depth, so adders get the carry chain with the fewest gates.
(* techmap_celltype = "$lcu" *)
module _10_ripple (P, G, CI, CO);
  parameter WIDTH = 2;
  input [WIDTH-1:0] P, G;
  input CI;
  output [WIDTH-1:0] CO;
  wire [WIDTH:0] carry = {CO, CI};
  assign CO = G | P & carry[WIDTH-1:0];
endmodule

// A connection stays a cell, so that each name keeps a net of its own.
(* techmap_celltype = "$buf" *)
module _10_connection (A, Y);
  parameter WIDTH = 1;
  input [WIDTH-1:0] A;
  output [WIDTH-1:0] Y;
  genvar i;
  for (i = 0; i < WIDTH; i = i + 1) \$_BUF_ buffer (.A(A[i]), .Y(Y[i]));
endmodule

// Bits that are selected from outside a vector are 0.
(* techmap_celltype = "$shiftx" *)
module _10_select (A, B, Y);
  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1;
  input [A_WIDTH-1:0] A;
  input [B_WIDTH-1:0] B;
  output [Y_WIDTH-1:0] Y;
  \$shift #(
    .A_SIGNED(0), .B_SIGNED(B_SIGNED), .A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH), .Y_WIDTH(Y_WIDTH)
  ) shift (.A(A), .B(B), .Y(Y));
endmodule

// A quotient or remainder by 0 is 0.
(* techmap_celltype = "$div $mod" *)
module _10_divide (A, B, Y);
  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1;
  parameter _TECHMAP_CELLTYPE_ = "";
  localparam OPERANDS = A_WIDTH > B_WIDTH ? A_WIDTH : B_WIDTH;
  localparam WIDTH = OPERANDS > Y_WIDTH ? OPERANDS : Y_WIDTH;
  input [A_WIDTH-1:0] A;
  input [B_WIDTH-1:0] B;
  output [Y_WIDTH-1:0] Y;
  wire a_negative = A_SIGNED && A[A_WIDTH-1], b_negative = B_SIGNED && B[B_WIDTH-1];
  wire [WIDTH-1:0] a = {{WIDTH{a_negative}}, A}, b = {{WIDTH{b_negative}}, B}, quotient, remainder;
  \$__div_mod_u #(.WIDTH(WIDTH)) divide (
    .A(a_negative ? -a : a), .B(b_negative ? -b : b), .Y(quotient), .R(remainder)
  );
  wire [WIDTH-1:0] result = _TECHMAP_CELLTYPE_ == "$div"
    ? (a_negative != b_negative ? -quotient : quotient) : (a_negative ? -remainder : remainder);
  assign Y = |B ? result : 0;
endmodule

// With two values, nothing is exactly equal to a constant that has an x or a z.
(* techmap_celltype = "$eqx $nex" *)
module _10_exact (A, B, Y);
  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1;
  parameter _TECHMAP_CELLTYPE_ = "";
  parameter _TECHMAP_CONSTMSK_A_ = 0, _TECHMAP_CONSTVAL_A_ = 0;
  parameter _TECHMAP_CONSTMSK_B_ = 0, _TECHMAP_CONSTVAL_B_ = 0;
  input [A_WIDTH-1:0] A;
  input [B_WIDTH-1:0] B;
  output [Y_WIDTH-1:0] Y;
  wire _TECHMAP_FAIL_ = ^{
    _TECHMAP_CONSTMSK_A_ & _TECHMAP_CONSTVAL_A_, _TECHMAP_CONSTMSK_B_ & _TECHMAP_CONSTVAL_B_
  } !== 1'bx;
  assign Y = _TECHMAP_CELLTYPE_ == "$nex";
endmodule

// The netlist has no gate of this kind.
(* techmap_celltype = "$_XNOR_" *)
module _10_xnor (input A, B, output Y);
  assign Y = ~(A ^ B);
endmodule
