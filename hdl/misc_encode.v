// The check bits of a SEC-DED code (Hsiao, 1970): five for a byte, or six for a word. Each data bit
// counts in three of them; bit 0 has the least such pattern, bit 1 the next, and so on.
`default_nettype none

module misc_encode #(
  parameter WIDTH = 16  // or 8
) (
  input  wire [WIDTH-1:0]   value_i,
  output wire [WIDTH/8+3:0] check_o
);
  // For each check bit, from the top, the data bits that it covers
  localparam [95:0] COVERS = {16'hFC00, 16'h03F0, 16'hE38E, 16'h9A6D, 16'h555B, 16'h2CB7};

  genvar n;
  generate
    for (n = 0; n < WIDTH / 8 + 4; n = n + 1) begin : check
      assign check_o[n] = ^(value_i & COVERS[16*n +: WIDTH]);
    end
  endgenerate
endmodule

`default_nettype wire
