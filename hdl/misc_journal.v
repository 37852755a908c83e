// Writes that have not reached a memory yet, the newest in row 0. Each has a tag, which says where
// it belongs: 1 and a word address in explicit memory, 010 and one in the return stack, or 001 and
// one in the data stack. A second write to a place replaces the first.
`default_nettype none

module misc_journal #(
  parameter ENTRIES = 8
) (
  input  wire        clk_i,
  input  wire        rst_i,
  // The core's two ports. It writes through one at most.
  input  wire        stack_write_i,
  input  wire [12:0] stack_address_i,
  input  wire [16:0] stack_word_i,
  input  wire        side_write_i,
  input  wire        side_return_i,
  input  wire [14:0] side_address_i,
  input  wire [16:0] side_word_i,
  // What the memories give on each, and what the core is to read
  input  wire [16:0] stack_stored_i,
  input  wire [16:0] side_stored_i,
  output reg  [16:0] stack_read_o,
  output reg  [16:0] side_read_o,
  // Emptying
  input  wire        drop_i,     // forget every entry
  input  wire        release_i,  // forget row 0, which goes to its memory in this cycle
  output wire [15:0] first_tag_o,
  output wire [16:0] first_word_o,
  output wire        more_o,     // row 1 is in use
  output wire        full_o,
  output wire        lost_o
);
  localparam E = 34;  // a tag and a word, each with parity

  wire [ENTRIES*E-1:0] rows;

  wire [15:0]  stack_tag = {3'b001, stack_address_i};
  wire [15:0]  side_tag  = side_return_i ? {3'b010, side_address_i[12:0]} : {1'b1, side_address_i};
  wire [E-1:0] entry     = stack_write_i ? {^stack_tag, stack_tag, stack_word_i} :
                                           {^side_tag, side_tag, side_word_i};

  wire [ENTRIES-1:0]   stack_hits, side_hits;
  wire [ENTRIES-1:0]   replace = stack_write_i ? stack_hits : side_hits;
  wire [ENTRIES*E-1:0] lower   = {{E{1'b0}}, rows[ENTRIES*E-1:E]};
  wire [ENTRIES*E-1:0] higher  = {rows[(ENTRIES-1)*E-1:0], entry};
  wire [ENTRIES*E-1:0] rows_d;

  genvar n;
  generate
    for (n = 0; n < ENTRIES; n = n + 1) begin : place
      assign stack_hits[n]    = rows[n*E+17 +: 16] == stack_tag;
      assign side_hits[n]     = rows[n*E+17 +: 16] == side_tag;
      assign rows_d[n*E +: E] = drop_i     ? {E{1'b0}} :
                                release_i  ? lower[n*E +: E] :
                                replace[n] ? entry :
                                |replace   ? rows[n*E +: E] : higher[n*E +: E];
    end
  endgenerate

  misc_grid #(.ROWS(ENTRIES), .WIDTH(E)) entries (
    .clk_i(clk_i), .rst_i(rst_i), .load_i(drop_i || release_i || stack_write_i || side_write_i),
    .rows_i(rows_d), .rows_o(rows), .lost_o(lost_o)
  );

  integer i;
  always @* begin
    stack_read_o = stack_stored_i;
    side_read_o  = side_stored_i;
    for (i = ENTRIES - 1; i >= 0; i = i - 1) begin
      if (stack_hits[i]) stack_read_o = rows[i*E +: 17];
      if (side_hits[i])  side_read_o  = rows[i*E +: 17];
    end
  end

  assign {first_tag_o, first_word_o} = rows[32:0];
  assign more_o = |rows[E+30 +: 3];
  assign full_o = |rows[(ENTRIES-1)*E+30 +: 3];
endmodule

`default_nettype wire
