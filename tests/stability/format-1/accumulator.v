module accumulator #(parameter STEPS = 8) (input clk, input rst, output done, output [7:0] result);
  reg [7:0] words [0:11];
  reg [7:0] total;
  reg [3:0] step;
  integer i;
  initial for (i = 0; i < 12; i = i + 1) words[i] = 1 << i;
  wire [7:0] sum = total + words[step[2:0]];
  assign done = step == STEPS;
  assign result = total;
  always @(posedge clk) begin
    total <= rst ? 0 : sum;
    step <= rst ? 0 : step + 1;
  end
endmodule
