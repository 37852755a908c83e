// Times one period of an asynchronous pulse. After `start_i` it counts from the pulse's next edge,
// of either direction, to the second edge after that, and then holds the counts.
`default_nettype none

module misc_capture (
  input  wire        clk_i,
  input  wire        rst_i,
  input  wire        start_i,
  input  wire        pulse_i,
  output wire        ready_o,
  output wire [11:0] high_o,
  output wire [11:0] period_o
);
  reg [2:0]  sync;   // two stages against metastability, and the level before theirs
  reg [1:0]  edges;  // seen since the start
  reg [11:0] high, period;

  wire changed  = sync[1] != sync[2];
  wire counting = edges[0] != edges[1] && !(&period);

  always @(posedge clk_i) begin
    sync <= rst_i ? 3'd0 : {sync[1:0], pulse_i};
    if (rst_i || start_i) begin
      edges  <= 2'd0;
      high   <= 12'd0;
      period <= 12'd0;
    end else begin
      edges  <= edges  + {1'b0, changed && !ready_o};
      high   <= high   + {11'd0, counting && sync[2]};
      period <= period + {11'd0, counting};
    end
  end

  assign ready_o  = &edges;
  assign high_o   = high;
  assign period_o = period;
endmodule

`default_nettype wire
