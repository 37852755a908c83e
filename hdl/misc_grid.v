// Registers that survive an upset. Each row comes with even parity, and one more register holds
// the parity of each column, so a wrong row and a wrong column cross at the bit to repair.
`default_nettype none

module misc_grid #(
  parameter ROWS  = 2,
  parameter WIDTH = 17
) (
  input  wire                  clk_i,
  input  wire                  rst_i,
  input  wire                  load_i,
  input  wire [ROWS*WIDTH-1:0] rows_i,  // row 0 in the low bits
  output wire [ROWS*WIDTH-1:0] rows_o,  // repaired
  output wire                  lost_o   // beyond repair
);
  function [WIDTH-1:0] column_parity;
    input [ROWS*WIDTH-1:0] rows;
    integer i;
    begin
      column_parity = {WIDTH{1'b0}};
      for (i = 0; i < ROWS; i = i + 1) column_parity = column_parity ^ rows[i*WIDTH +: WIDTH];
    end
  endfunction

  reg [WIDTH-1:0] columns;
  always @(posedge clk_i) begin
    if (rst_i) columns <= {WIDTH{1'b0}};
    else if (load_i) columns <= column_parity(rows_i);
  end

  wire [ROWS*WIDTH-1:0] stored;
  wire [ROWS-1:0]       wrong_rows;
  wire [WIDTH-1:0]      wrong_columns = columns ^ column_parity(stored);

  genvar n;
  generate
    for (n = 0; n < ROWS; n = n + 1) begin : row
      reg [WIDTH-1:0] bits;
      always @(posedge clk_i) begin
        if (rst_i) bits <= {WIDTH{1'b0}};
        else if (load_i) bits <= rows_i[n*WIDTH +: WIDTH];
      end
      assign stored[n*WIDTH +: WIDTH] = bits;
      assign wrong_rows[n]            = ^bits;
      assign rows_o[n*WIDTH +: WIDTH] = wrong_rows[n] ? bits ^ wrong_columns : bits;
    end
  endgenerate

  // One upset leaves one column wrong. Two leave two, or none.
  assign lost_o = !(^wrong_columns) && (|wrong_columns || |wrong_rows);
endmodule

`default_nettype wire
