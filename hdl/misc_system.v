// The system top: the core, its four memories, the two or three buses between them, and the
// sensor's peripheral.
// Memories read in the same cycle and write at the clock edge. They are declared here so that
// their fault sites have short names, such as ram[64][0].
`default_nettype none

module misc_system #(
  parameter PROTECTION = 0,   // 0 none, 1 checker, 2 rollback, 3 journal, 4 tmr
  parameter BUSES      = 3,   // 2 or 3
  parameter DSP_BITS   = 5,   // each stack has 2 ** bits words; 4 to 10
  parameter RSP_BITS   = 5,
  parameter ROM_BITS   = 10,  // the program memory has 2 ** bits bytes; at most 16
  parameter PULSES     = 0,   // the sensor's channels and witness, up to 4; 0 leaves it out
  parameter FIRMWARE   = "",  // an image from `miscsim asm` for this protection
  parameter IDEAL      = 0    // 1 adds the ideal detector, which is for simulation only
) (
  input  wire clk_i,
  input  wire rst_i,          // synchronous
  output wire done_o,         // the program has halted
  output wire alarm_o,        // sticky
  output wire detected_o,     // a checker, a voter or a decoder objects in this cycle
  output wire recovered_o,    // a recovery starts at the end of this cycle, or a repair is in it
  output wire retired_o,      // an instruction ends with this cycle
  output wire interrupted_o,  // this cycle enters the timer interrupt
  // Sensor
  input  wire [(PULSES > 0 ? PULSES : 1)-1:0] pulse_i,
  output wire        self_test_o,
  output wire [15:0] reading_o,
  output wire [4:0]  status_o,
  output wire [1:0]  sequence_o  // counts the readings
);
  localparam ROLLBACK = PROTECTION == 2 ? 1 : 0;
  localparam JOURNAL  = PROTECTION == 3 ? 1 : 0;
  localparam TMR      = PROTECTION == 4 ? 1 : 0;
  localparam CHECKER  = PROTECTION != 0 && TMR == 0 ? 1 : 0;
  localparam W        = 16 + CHECKER + 6 * TMR;  // a word in a memory or on a bus
  localparam B        = 8 + CHECKER + 5 * TMR;   // a program byte
  localparam [14:0] RAM_WORDS = 15'h7F80;  // peripherals start at byte address 0xFF00

  reg [B-1:0] rom    [0:(1<<ROM_BITS)-1];
  reg [W-1:0] ram    [0:RAM_WORDS-1];
  reg [W-1:0] dstack [0:(1<<DSP_BITS)-1];
  reg [W-1:0] rstack [0:(1<<RSP_BITS)-1];

`ifndef SYNTHESIS
  integer i;
`endif
  initial begin
`ifndef SYNTHESIS  // unrolling these loops takes a synthesis tool minutes
    for (i = 0; i < 1 << ROM_BITS; i = i + 1) rom[i] = {B{1'b0}};
    for (i = 0; i < RAM_WORDS; i = i + 1) ram[i] = {W{1'b0}};
    for (i = 0; i < 1 << DSP_BITS; i = i + 1) dstack[i] = {W{1'b0}};
    for (i = 0; i < 1 << RSP_BITS; i = i + 1) rstack[i] = {W{1'b0}};
`endif
    if (FIRMWARE != "") $readmemh(FIRMWARE, rom);
  end

  wire [15:0]         code_address;
  wire [3*B-1:0]      code;
  wire                stack_access, stack_write, side_return, side_write, core_alarm, ideal_error;
  wire [DSP_BITS-1:0] stack_address;
  wire [14:0]         side_address;
  wire [W-1:0]        stack_out, stack_in, side_out, side_in;
  wire [15+CHECKER:0] stack_word, side_word, sensor_word;  // without SEC-DED's check bits

  misc_core #(
    .CHECKER(CHECKER), .ROLLBACK(ROLLBACK), .JOURNAL(JOURNAL), .TMR(TMR),
    .BUSES(BUSES), .DSP_BITS(DSP_BITS), .RSP_BITS(RSP_BITS)
  ) core (
    .clk_i(clk_i), .rst_i(rst_i), .error_i(ideal_error),
    .code_address_o(code_address), .code_i(code),
    .stack_access_o(stack_access), .stack_write_o(stack_write), .stack_address_o(stack_address),
    .stack_word_o(stack_word), .stack_word_i(stack_in),
    .side_return_o(side_return), .side_write_o(side_write), .side_address_o(side_address),
    .side_word_o(side_word), .side_word_i(side_in),
    .done_o(done_o), .alarm_o(core_alarm), .detected_o(detected_o), .recovered_o(recovered_o),
    .retired_o(retired_o), .interrupted_o(interrupted_o)
  );

  // ---- Program bus. Beyond the memory it reads 0, which is an illegal opcode.

  wire [15:0] code_address_1 = code_address + 16'd1;
  wire [15:0] code_address_2 = code_address + 16'd2;

  assign code = {
    code_address   >> ROM_BITS == 16'd0 ? rom[code_address[ROM_BITS-1:0]]   : {B{1'b0}},
    code_address_1 >> ROM_BITS == 16'd0 ? rom[code_address_1[ROM_BITS-1:0]] : {B{1'b0}},
    code_address_2 >> ROM_BITS == 16'd0 ? rom[code_address_2[ROM_BITS-1:0]] : {B{1'b0}}
  };

  // ---- The other one or two buses

  wire [DSP_BITS-1:0] dstack_address;
  wire [14:0]         memory_address;
  wire [W-1:0]        dstack_in, memory_in, sensor_out;
  wire [W-1:0]        dstack_out = dstack[dstack_address];
  wire [W-1:0]        memory_out = side_return                ? rstack[memory_address[RSP_BITS-1:0]] :
                                   memory_address < RAM_WORDS ? ram[memory_address] : sensor_out;

  generate
    if (TMR != 0) begin : encoded
      wire [5:0] stack_check, side_check, sensor_check;
      misc_encode stack (.value_i(stack_word),  .check_o(stack_check));
      misc_encode side  (.value_i(side_word),   .check_o(side_check));
      misc_encode port  (.value_i(sensor_word), .check_o(sensor_check));
      assign stack_out  = {stack_check, stack_word};
      assign side_out   = {side_check, side_word};
      assign sensor_out = {sensor_check, sensor_word};
    end else begin : plain
      assign stack_out  = stack_word;
      assign side_out   = side_word;
      assign sensor_out = sensor_word;
    end

    if (BUSES == 2) begin : shared_bus
      wire [14:0]  address    = stack_access ? {{(15-DSP_BITS){1'b0}}, stack_address} : side_address;
      wire [W-1:0] write_word = stack_access ? stack_out : side_out;
      wire [W-1:0] read_word  = stack_access ? dstack_out : memory_out;
      assign dstack_address = address[DSP_BITS-1:0];
      assign memory_address = address;
      assign dstack_in      = write_word;
      assign memory_in      = write_word;
      assign stack_in       = read_word;
      assign side_in        = read_word;
    end else begin : separate_buses
      wire unused = stack_access;
      assign dstack_address = stack_address;
      assign memory_address = side_address;
      assign dstack_in      = stack_out;
      assign memory_in      = side_out;
      assign stack_in       = dstack_out;
      assign side_in        = memory_out;
    end

    if (PULSES > 0) begin : sensor
      wire sensor_alarm;
      misc_sensor #(.CHECKER(CHECKER), .VOTED(CHECKER + TMR), .PULSES(PULSES)) port (
        .clk_i(clk_i), .rst_i(rst_i),
        .write_i(side_write && !side_return), .address_i(memory_address),
        .value_i(memory_in[15:0]), .word_o(sensor_word),
        .pulse_i(pulse_i), .self_test_o(self_test_o),
        .reading_o(reading_o), .status_o(status_o), .sequence_o(sequence_o), .alarm_o(sensor_alarm)
      );
      assign alarm_o = core_alarm || sensor_alarm;
    end else begin : no_sensor
      wire unused = pulse_i[0];
      assign {self_test_o, reading_o, status_o, sequence_o} = 24'd0;
      assign sensor_word = {(16+CHECKER){1'b0}};
      assign alarm_o     = core_alarm;
    end

    // No logic sets this bit. A fault injector does, together with each fault.
    if (IDEAL != 0) begin : ideal
      reg struck;
      always @(posedge clk_i) struck <= 1'b0;
      assign ideal_error = struck;
    end else begin : real_detector
      assign ideal_error = 1'b0;
    end
  endgenerate

  always @(posedge clk_i) begin
    if (stack_write) dstack[dstack_address] <= dstack_in;
    if (side_write && side_return) rstack[memory_address[RSP_BITS-1:0]] <= memory_in;
    if (side_write && !side_return && memory_address < RAM_WORDS) ram[memory_address] <= memory_in;
  end
endmodule

`default_nettype wire
