// The decoder for misc_encode: corrects one wrong bit, and detects two.
`default_nettype none

module misc_correct #(
  parameter WIDTH = 16  // or 8
) (
  input  wire [WIDTH+WIDTH/8+3:0] word_i,  // the check bits on top
  input  wire                     used_i,  // a word that the core ignores is not reported
  output wire [WIDTH-1:0]         value_o,
  output wire                     corrected_o,
  output wire                     lost_o
);
  localparam C = WIDTH / 8 + 4;

  wire [C-1:0] expected;
  misc_encode #(.WIDTH(WIDTH)) encode (.value_i(word_i[WIDTH-1:0]), .check_o(expected));
  wire [C-1:0] syndrome = expected ^ word_i[WIDTH +: C];

  // The syndrome of a wrong data bit is the check bits of that bit alone.
  wire [WIDTH-1:0] wrong;
  genvar n;
  generate
    for (n = 0; n < WIDTH; n = n + 1) begin : data
      localparam [WIDTH-1:0] BIT = 1 << n;
      wire [C-1:0] pattern;
      misc_encode #(.WIDTH(WIDTH)) encode (.value_i(BIT), .check_o(pattern));
      assign wrong[n] = syndrome == pattern;
    end
  endgenerate

  wire repairable = |wrong || ~|(syndrome & syndrome - 1'b1);

  assign value_o     = word_i[WIDTH-1:0] ^ wrong;
  assign corrected_o = used_i && |syndrome && repairable;
  assign lost_o      = used_i && !repairable;
endmodule

`default_nettype wire
