// PicoRV32 in its default configuration, on the example's bus.
`default_nettype none

module picorv32_system #(
  parameter ITEMS   = 16,  // how many bytes the program sorts; 1 to 32
  parameter PROGRAM = "sort.hex"
) (
  input  wire        clk,
  input  wire        resetn,
  output wire        done,
  output wire [31:0] result,
  output wire        trap  // the core met an illegal instruction or a misaligned access
);
  wire        valid, ready;
  wire [3:0]  write;
  wire [31:0] address, written, read;

  picorv32 core (
    .clk(clk), .resetn(resetn), .trap(trap),
    .mem_valid(valid), .mem_ready(ready), .mem_addr(address),
    .mem_wstrb(write), .mem_wdata(written), .mem_rdata(read),
    .pcpi_wr(1'b0), .pcpi_rd(32'd0), .pcpi_wait(1'b0), .pcpi_ready(1'b0), .irq(32'd0)
  );

  system_bus #(.ITEMS(ITEMS), .PROGRAM(PROGRAM)) bus (
    .clk_i(clk), .rst_i(!resetn),
    .valid_i(valid), .address_i(address), .write_i(write), .word_i(written),
    .word_o(read), .ready_o(ready),
    .done_o(done), .result_o(result)
  );
endmodule

`default_nettype wire
