// SERV on the example's bus. It never uses its instruction and data buses at once.
`default_nettype none

module serv_system #(
  parameter ITEMS   = 4,  // how many bytes the program sorts; 1 to 32
  parameter PROGRAM = "sort.hex"
) (
  input  wire        clk,
  input  wire        rst,
  output wire        done,
  output wire [31:0] result
);
  wire        fetches, accesses, writes, ready;
  wire [3:0]  bytes;
  wire [31:0] code_address, data_address, written, read;

  serv_rf_top core (
    .clk(clk), .i_rst(rst), .i_timer_irq(1'b0),
    .o_ibus_cyc(fetches), .o_ibus_adr(code_address), .i_ibus_rdt(read),
    .i_ibus_ack(ready && fetches),
    .o_dbus_cyc(accesses), .o_dbus_adr(data_address), .i_dbus_rdt(read),
    .o_dbus_we(writes), .o_dbus_sel(bytes), .o_dbus_dat(written),
    .i_dbus_ack(ready && !fetches),
    .i_ext_rd(32'd0), .i_ext_ready(1'b0)
  );

  system_bus #(.ITEMS(ITEMS), .PROGRAM(PROGRAM)) bus (
    .clk_i(clk), .rst_i(rst),
    .valid_i(fetches || accesses), .address_i(fetches ? code_address : data_address),
    .write_i(writes && !fetches ? bytes : 4'd0), .word_i(written),
    .word_o(read), .ready_o(ready),
    .done_o(done), .result_o(result)
  );
endmodule

`default_nettype wire
