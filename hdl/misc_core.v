// The MISC dual-stack core: registers, datapath, and the protection units that it is built with.
// A register has its plain name, which is the name of its fault site; `_d` is its next value.
// With CHECKER, each register carries even parity in one more bit on top.
`default_nettype none

module misc_core #(
  parameter CHECKER  = 0,  // 1: parity, checkers, watchdog and alarm
  parameter ROLLBACK = 0,  // 1: an error traps into firmware; needs CHECKER
  parameter BUSES    = 3,
  parameter DSP_BITS = 5,
  parameter RSP_BITS = 5
) (
  input  wire                     clk_i,
  input  wire                     rst_i,
  input  wire                     error_i,  // from a detector outside; needs CHECKER
  // Program bus: the byte at the address on top, then the next two
  output wire [15:0]              code_address_o,
  input  wire [3*(8+CHECKER)-1:0] code_i,
  // Data stack
  output wire                     stack_access_o,
  output wire                     stack_write_o,
  output wire [DSP_BITS-1:0]      stack_address_o,
  output wire [15+CHECKER:0]      stack_word_o,
  input  wire [15+CHECKER:0]      stack_word_i,
  // Return stack and explicit memory, addressed by word
  output wire                     side_return_o,
  output wire                     side_write_o,
  output wire [14:0]              side_address_o,
  output wire [15+CHECKER:0]      side_word_o,
  input  wire [15+CHECKER:0]      side_word_i,
  // Status
  output wire                     done_o,
  output wire                     alarm_o,
  output wire                     detected_o,
  output wire                     recovered_o,
  output wire                     retired_o,
  output wire                     interrupted_o
);
  localparam W = 16 + CHECKER;  // a word
  localparam B = 8 + CHECKER;   // a program byte
  localparam [15:0] INTERRUPT_VECTOR = 16'h0003, ERROR_VECTOR = 16'h0006;
  // A trap moves both pointers to the last eight words, which leaves the live words alone.
  localparam [DSP_BITS-1:0] TRAP_DSP = {{(DSP_BITS-3){1'b1}}, 3'b000};
  localparam [RSP_BITS-1:0] TRAP_RSP = {{(RSP_BITS-3){1'b1}}, 3'b000};

  reg [W-1:0]                pc, tos, nos, tors;
  reg [DSP_BITS+CHECKER-1:0] dsp;
  reg [RSP_BITS+CHECKER-1:0] rsp;
  reg                        refill;      // second cycle of STORE
  reg                        lookup;      // second cycle of PFETCH
  reg                        in_handler;
  reg                        halted;

  // Driven by the optional units at the end of this file
  wire         waited, stall, reads_only, error, trap, timer_due, rollback_corrupt, give_up;
  wire [W-1:0] watchdog_word, timer_word;

  // ---- Decode

  wire [7:0]  opcode       = code_i[2*B +: 8];
  wire [15:0] long_operand = {code_i[B +: 8], code_i[0 +: 8]};
  wire [15:0] short_operand = {{8{long_operand[15]}}, long_operand[15:8]};
  wire        interrupt    = timer_due && !(in_handler || refill || lookup || waited || halted);

  wire       push, pop, rotate, load_dsp, swap, fetch, store, pfetch;
  wire       from_nos, from_tors, from_alu, from_long, from_short, from_table, from_dsp, from_rsp;
  wire       stash, link, rpop, load_rsp;
  wire       branch, branch_zero, jump, returns, enter, leave, halt, illegal;
  wire [1:0] operands, length;

  misc_decode decode (
    .opcode_i(opcode), .halted_i(halted), .lookup_i(lookup), .refill_i(refill),
    .interrupt_i(interrupt),
    .push_o(push), .pop_o(pop), .rotate_o(rotate), .load_dsp_o(load_dsp), .operands_o(operands),
    .from_nos_o(from_nos), .from_tors_o(from_tors), .from_alu_o(from_alu),
    .from_long_o(from_long), .from_short_o(from_short), .from_table_o(from_table),
    .from_dsp_o(from_dsp), .from_rsp_o(from_rsp), .swap_o(swap),
    .fetch_o(fetch), .store_o(store), .pfetch_o(pfetch),
    .stash_o(stash), .link_o(link), .rpop_o(rpop), .load_rsp_o(load_rsp),
    .length_o(length), .branch_o(branch), .branch_zero_o(branch_zero), .jump_o(jump),
    .return_o(returns), .enter_o(enter), .leave_o(leave), .halt_o(halt), .illegal_o(illegal)
  );

  wire rpush = stash || link;

  // ---- Stack pointers; they wrap around

  wire [DSP_BITS-1:0] depth     = dsp[DSP_BITS-1:0];
  wire [DSP_BITS-1:0] dsp_moved = push ? depth + 1'b1 : pop ? depth - 1'b1 : depth;
  wire [DSP_BITS-1:0] dsp_next  = trap ? TRAP_DSP : load_dsp ? tos[DSP_BITS-1:0] : dsp_moved;
  wire [RSP_BITS-1:0] rdepth    = rsp[RSP_BITS-1:0];
  wire [RSP_BITS-1:0] rsp_moved = rpush ? rdepth + 1'b1 : rpop ? rdepth - 1'b1 : rdepth;
  wire [RSP_BITS-1:0] rsp_next  = trap ? TRAP_RSP : load_rsp ? tos[RSP_BITS-1:0] : rsp_moved;

  wire [DSP_BITS+CHECKER-1:0] dsp_d;
  wire [RSP_BITS+CHECKER-1:0] rsp_d;
  misc_seal #(.WIDTH(DSP_BITS), .PARITY(CHECKER)) dsp_seal (.value_i(dsp_next), .word_o(dsp_d));
  misc_seal #(.WIDTH(RSP_BITS), .PARITY(CHECKER)) rsp_seal (.value_i(rsp_next), .word_o(rsp_d));

  // ---- Program counter

  wire [15:0] pc_following = pc[15:0] + {14'd0, length};
  wire        taken        = branch || branch_zero && tos[15:0] == 16'd0;
  wire [15:0] pc_next      = trap  ? ERROR_VECTOR :
                             enter ? INTERRUPT_VECTOR :
                             jump  ? long_operand :
                             taken ? pc_following + short_operand : pc_following;

  wire [W-1:0] pc_word, link_word;
  misc_seal #(.PARITY(CHECKER)) pc_seal   (.value_i(pc_next),      .word_o(pc_word));
  misc_seal #(.PARITY(CHECKER)) link_seal (.value_i(pc_following), .word_o(link_word));

  wire [W-1:0] pc_d = returns && !trap ? tors : pc_word;

  // ---- Tops of the stacks

  wire [15:0] alu_result;
  misc_alu alu (
    .function_i(opcode[3:0]), .nos_i(nos[15:0]), .tos_i(tos[15:0]), .result_o(alu_result)
  );

  // Values that are made in this cycle, and so need a new parity bit
  wire        from_value = from_alu || from_long || from_short || from_table || from_dsp || from_rsp;
  wire [15:0] value      = from_long  ? long_operand :
                           from_short ? short_operand :
                           from_table ? {opcode, long_operand[15:8]} :
                           from_dsp   ? {{(16-DSP_BITS){1'b0}}, depth} :
                           from_rsp   ? {{(16-RSP_BITS){1'b0}}, rdepth} : alu_result;
  wire [W-1:0] value_word;
  misc_seal #(.PARITY(CHECKER)) value_seal (.value_i(value), .word_o(value_word));

  // The memory answers 0 for a peripheral's address, and a peripheral 0 for any other.
  wire [W-1:0] fetched = side_word_i | watchdog_word | timer_word;

  wire [W-1:0] tos_d  = trap            ? {W{1'b0}} :
                        from_value      ? value_word :
                        from_nos        ? nos :
                        from_tors       ? tors :
                        fetch           ? fetched :
                        store || rotate ? stack_word_i : tos;
  wire [W-1:0] nos_d  = trap                   ? {W{1'b0}} :
                        push || swap || rotate ? tos :
                        pop && !store          ? stack_word_i : nos;
  wire [W-1:0] tors_d = trap  ? {W{1'b0}} :
                        stash ? tos :
                        link  ? link_word :
                        rpop  ? side_word_i : tors;

  // ---- Control state

  wire advance      = !stall || trap;
  wire refill_d     = store && !stall && !trap;
  wire lookup_d     = pfetch && !trap;
  wire in_handler_d = trap || enter || in_handler && !leave;
  wire halted_d     = halt && !trap;

  always @(posedge clk_i) begin
    if (rst_i) begin
      pc   <= {W{1'b0}};
      tos  <= {W{1'b0}};
      nos  <= {W{1'b0}};
      tors <= {W{1'b0}};
      dsp  <= {(DSP_BITS+CHECKER){1'b0}};
      rsp  <= {(RSP_BITS+CHECKER){1'b0}};
      {refill, lookup, in_handler, halted} <= 4'd0;
    end else begin
      if (advance) begin
        pc   <= pc_d;
        tos  <= tos_d;
        nos  <= nos_d;
        tors <= tors_d;
        dsp  <= dsp_d;
        rsp  <= rsp_d;
      end
      {refill, lookup, in_handler, halted} <= {refill_d, lookup_d, in_handler_d, halted_d};
    end
  end

  // ---- Buses. An idle side bus rests at address 0.

  wire may_write = !(rst_i || trap || reads_only);

  assign code_address_o  = lookup ? tos[15:0] : pc[15:0];
  assign stack_access_o  = (push || rotate) && !reads_only || pop && !stall;
  assign stack_write_o   = (push || rotate) && may_write;
  assign stack_address_o = push ? dsp_moved : depth;
  assign stack_word_o    = nos;
  assign side_return_o   = rpush || rpop;
  assign side_write_o    = (rpush || store) && may_write;
  assign side_address_o  = side_return_o  ? {{(15-RSP_BITS){1'b0}}, rpush ? rsp_moved : rdepth} :
                           fetch || store ? tos[15:1] : 15'd0;
  assign side_word_o     = store ? nos : tors;

  assign done_o        = halted && !trap;
  assign detected_o    = error;
  assign recovered_o   = trap;
  assign retired_o     = !(stall || trap || halted || interrupt || store || pfetch);
  assign interrupted_o = interrupt;

  // ---- Optional units

  generate
    // On a shared bus, an instruction that needs both memories writes first and reads next.
    if (BUSES == 2) begin : shared_bus
      reg  written;
      wire conflict = (push || pop) && (rpush || rpop || store);
      assign waited     = written;
      assign stall      = conflict && !written;
      assign reads_only = conflict && written;
      always @(posedge clk_i) written <= !rst_i && stall && !trap;
    end else begin : separate_buses
      assign {waited, stall, reads_only} = 3'd0;
    end

    if (CHECKER != 0) begin : guard
      localparam [15:0] WATCHDOG = 16'hFF00;
      wire        core_error, expired, corrupt;
      wire [16:0] count;
      wire        selected = tos[15:1] == WATCHDOG[15:1];

      misc_checker #(.DSP_BITS(DSP_BITS), .RSP_BITS(RSP_BITS)) check (
        .clk_i(clk_i), .rst_i(rst_i),
        .pc_i(pc), .tos_i(tos), .nos_i(nos), .tors_i(tors), .dsp_i(dsp), .rsp_i(rsp),
        .control_i({refill, lookup, in_handler, halted, waited}),
        .control_next_i({refill_d, lookup_d, in_handler_d, halted_d, stall && !trap}),
        .code_i(code_i), .length_i(length), .lookup_i(lookup), .illegal_i(illegal),
        .operands_i(operands), .push_i(push), .pop_i(pop), .rpush_i(rpush), .rpop_i(rpop),
        .read_tors_i(from_tors), .dsp_moved_i(dsp_moved), .rsp_moved_i(rsp_moved),
        .error_o(core_error)
      );
      misc_countdown watchdog (
        .clk_i(clk_i), .clear_i(rst_i || trap), .run_i(!in_handler && !halted),
        .load_i(store && may_write && selected), .word_i(nos), .word_o(count),
        .due_o(expired), .corrupt_o(corrupt)
      );
      misc_alarm alarm (.clk_i(clk_i), .rst_i(rst_i), .raise_i(error && give_up), .alarm_o(alarm_o));

      assign watchdog_word = selected ? count : 17'd0;
      assign error         = core_error || expired || corrupt || rollback_corrupt || error_i;
    end else begin : unguarded
      wire unused = &{operands, illegal, rollback_corrupt, give_up, error_i};
      assign {error, alarm_o} = 2'd0;
      assign watchdog_word    = {W{1'b0}};
    end

    if (ROLLBACK != 0) begin : rollback
      localparam [15:0] TIMER = 16'hFF02, COMMIT = 16'hFF04;
      wire        timer_corrupt, retries_corrupt;
      wire [16:0] count;
      wire        selected = tos[15:1] == TIMER[15:1];

      misc_countdown timer (
        .clk_i(clk_i), .clear_i(rst_i || trap || interrupt), .run_i(!in_handler && !halted),
        .load_i(store && may_write && selected), .word_i(nos), .word_o(count),
        .due_o(timer_due), .corrupt_o(timer_corrupt)
      );
      misc_retries retries (
        .clk_i(clk_i), .rst_i(rst_i), .attempt_i(trap),
        .commit_i(store && may_write && tos[15:1] == COMMIT[15:1]),
        .exhausted_o(give_up), .corrupt_o(retries_corrupt)
      );

      assign timer_word       = selected ? count : 17'd0;
      assign rollback_corrupt = timer_corrupt || retries_corrupt;
      assign trap             = error;
    end else begin : no_rollback
      assign {trap, timer_due, rollback_corrupt} = 3'd0;
      assign give_up    = 1'b1;
      assign timer_word = {W{1'b0}};
    end
  endgenerate
endmodule

`default_nettype wire
