// All that a core sees on its bus: two ports at the top of the address space, and 1 KiB of RAM at
// every other address. Each access is answered one cycle later.
`default_nettype none

module system_bus #(
  parameter ITEMS   = 16,
  parameter PROGRAM = "sort.hex"
) (
  input  wire        clk_i,
  input  wire        rst_i,
  // Bus
  input  wire        valid_i,
  input  wire [31:0] address_i,
  input  wire [3:0]  write_i,  // one enable for each byte
  input  wire [31:0] word_i,
  output reg  [31:0] word_o,
  output reg         ready_o,
  // Result
  output reg         done_o,
  output reg  [31:0] result_o
);
  localparam [31:0] ITEMS_PORT  = 32'hFFFF_FFF8;  // reads as ITEMS
  localparam [31:0] RESULT_PORT = 32'hFFFF_FFFC;  // a write ends the job

  reg [31:0] ram [0:255];
  initial $readmemh(PROGRAM, ram);

  wire       access    = valid_i && !ready_o && !rst_i;
  wire       at_items  = address_i == ITEMS_PORT;
  wire       at_result = address_i == RESULT_PORT;
  wire [7:0] index     = address_i[9:2];

  always @(posedge clk_i) begin
    ready_o <= access;
    if (access) word_o <= at_items ? ITEMS : ram[index];
    if (access && !at_items && !at_result) begin
      if (write_i[0]) ram[index][7:0]   <= word_i[7:0];
      if (write_i[1]) ram[index][15:8]  <= word_i[15:8];
      if (write_i[2]) ram[index][23:16] <= word_i[23:16];
      if (write_i[3]) ram[index][31:24] <= word_i[31:24];
    end
    if (rst_i) begin
      done_o   <= 1'b0;
      result_o <= 32'd0;
    end else if (access && at_result && write_i != 4'd0) begin
      done_o   <= 1'b1;
      result_o <= word_i;
    end
  end
endmodule

`default_nettype wire
