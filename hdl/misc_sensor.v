// The sensor's peripheral: a capture unit for each pulse, the self-test switch, and the registers
// from which the outside takes the readings. firmware/lib/sensor.s names the addresses.
`default_nettype none

module misc_sensor #(
  parameter CHECKER = 0,  // 1: parity on what the core reads
  parameter VOTED   = 0,  // 1: three copies of each output
  parameter PULSES  = 1   // 1 to 4
) (
  input  wire                clk_i,
  input  wire                rst_i,
  // Bus, addressed by word. Any other address reads 0.
  input  wire                write_i,
  input  wire [14:0]         address_i,
  input  wire [15:0]         value_i,
  output wire [15+CHECKER:0] word_o,
  // Analog side
  input  wire [PULSES-1:0]   pulse_i,
  output wire                self_test_o,
  // Consumer
  output wire [15:0]         reading_o,
  output wire [4:0]          status_o,
  output wire [1:0]          sequence_o,
  output wire                alarm_o
);
  localparam [15:0] BASE = 16'hFF20;
  localparam [3:0]  CONTROL = 4'd0, READY = 4'd1, READING = 4'd2, PUBLISH = 4'd3, ALARM = 4'd4;

  wire       selected = address_i[14:4] == BASE[15:5];
  wire [3:0] index    = address_i[3:0];  // from 8 on: each pulse's high time, then its period
  wire       writing  = write_i && selected;
  wire       start    = writing && index == CONTROL;
  wire       publish  = writing && index == PUBLISH;

  wire [3:0]  ready;
  wire [47:0] highs, periods;

  genvar n;
  generate
    for (n = 0; n < 4; n = n + 1) begin : channel
      if (n < PULSES) begin : fitted
        misc_capture capture (
          .clk_i(clk_i), .rst_i(rst_i), .start_i(start), .pulse_i(pulse_i[n]),
          .ready_o(ready[n]), .high_o(highs[12*n +: 12]), .period_o(periods[12*n +: 12])
        );
      end else begin : absent
        assign {ready[n], highs[12*n +: 12], periods[12*n +: 12]} = 25'd0;
      end
    end
  endgenerate

  wire [47:0] counts = index[0] ? periods : highs;
  wire [11:0] count  = index[2] ? (index[1] ? counts[47:36] : counts[35:24]) :
                                  (index[1] ? counts[23:12] : counts[11:0]);
  wire [15:0] value  = !selected        ? 16'd0 :
                       index[3]         ? {4'd0, count} :
                       index == READY   ? {12'd0, ready} :
                       index == CONTROL ? {15'd0, self_test_o} : 16'd0;
  misc_seal #(.PARITY(CHECKER)) seal (.value_i(value), .word_o(word_o));

  misc_output #(.VOTED(VOTED)) self_test (
    .clk_i(clk_i), .rst_i(rst_i), .load_i(start), .value_i(value_i[0]), .value_o(self_test_o)
  );
  misc_output #(.WIDTH(16), .VOTED(VOTED)) reading (
    .clk_i(clk_i), .rst_i(rst_i), .load_i(writing && index == READING), .value_i(value_i),
    .value_o(reading_o)
  );
  misc_output #(.WIDTH(5), .VOTED(VOTED)) status (
    .clk_i(clk_i), .rst_i(rst_i), .load_i(publish), .value_i(value_i[4:0]), .value_o(status_o)
  );
  misc_output #(.WIDTH(2), .VOTED(VOTED)) published (
    .clk_i(clk_i), .rst_i(rst_i), .load_i(publish), .value_i(sequence_o + 2'd1),
    .value_o(sequence_o)
  );
  misc_output #(.VOTED(VOTED)) alarm (
    .clk_i(clk_i), .rst_i(rst_i), .load_i(writing && index == ALARM), .value_i(1'b1),
    .value_o(alarm_o)
  );
endmodule

`default_nettype wire
