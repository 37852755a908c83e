// The MISC dual-stack core: registers, datapath, and the protection units that it is built with.
// A register has its plain name, which is the name of its fault site. `_q` is its value, which with
// TMR is a majority, and `_d` its next value. With CHECKER, it has even parity in one more bit.
`default_nettype none

module misc_core #(
  parameter CHECKER  = 0,  // 1: parity, checkers, watchdog and alarm
  parameter ROLLBACK = 0,  // 1: an error traps into firmware; needs CHECKER
  parameter JOURNAL  = 0,  // 1: an error rolls back in hardware; needs CHECKER, and no ROLLBACK
  parameter TMR      = 0,  // 1: three copies of the state, and SEC-DED on reads; needs no CHECKER
  parameter BUSES    = 3,
  parameter DSP_BITS = 5,
  parameter RSP_BITS = 5
) (
  input  wire                           clk_i,
  input  wire                           rst_i,
  input  wire                           error_i,  // from a detector outside; needs CHECKER
  // Program bus: the byte at the address on top, then the next two
  output wire [15:0]                    code_address_o,
  input  wire [3*(8+CHECKER+5*TMR)-1:0] code_i,
  // Data stack
  output wire                           stack_access_o,
  output wire                           stack_write_o,
  output wire [DSP_BITS-1:0]            stack_address_o,
  output wire [15+CHECKER:0]            stack_word_o,
  input  wire [15+CHECKER+6*TMR:0]      stack_word_i,
  // Return stack and explicit memory, addressed by word
  output wire                           side_return_o,
  output wire                           side_write_o,
  output wire [14:0]                    side_address_o,
  output wire [15+CHECKER:0]            side_word_o,
  input  wire [15+CHECKER+6*TMR:0]      side_word_i,
  // Status
  output wire                           done_o,
  output wire                           alarm_o,
  output wire                           detected_o,
  output wire                           recovered_o,
  output wire                           retired_o,
  output wire                           interrupted_o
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
  wire [W-1:0] watchdog_count, watchdog_word, timer_word;
  // The state, and what the memories give, once any voters, decoders or journal have had their say
  wire [W-1:0]                pc_q, tos_q, nos_q, tors_q, stack_read, side_read;
  wire [DSP_BITS+CHECKER-1:0] dsp_q;
  wire [RSP_BITS+CHECKER-1:0] rsp_q;
  wire [3*B-1:0]              code;
  wire                        refill_q, lookup_q, in_handler_q, halted_q, waited_q, repaired, lost;
  // While the journal holds the core, the state takes the `_held` values. If it is paused, and not
  // only restored, the journal has the buses.
  wire [W-1:0]                pc_held, tos_held, nos_held, tors_held, watchdog_held, drain_word;
  wire [DSP_BITS+CHECKER-1:0] dsp_held;
  wire [RSP_BITS+CHECKER-1:0] rsp_held;
  wire [15:0]                 drain_tag;
  wire                        refill_held, lookup_held, in_handler_held, waited_held;
  wire                        paused, restore, drain;
  wire                        held = paused || restore;

  // ---- Decode

  wire [7:0]  opcode       = code[2*B +: 8];
  wire [15:0] long_operand = {code[B +: 8], code[0 +: 8]};
  wire [15:0] short_operand = {{8{long_operand[15]}}, long_operand[15:8]};
  wire        interrupt    = timer_due
                          && !(in_handler_q || refill_q || lookup_q || waited_q || halted_q);

  wire       push, pop, rotate, load_dsp, swap, fetch, store, pfetch;
  wire       from_nos, from_tors, from_alu, from_long, from_short, from_table, from_dsp, from_rsp;
  wire       stash, link, rpop, load_rsp;
  wire       branch, branch_zero, jump, returns, enter, leave, halt, illegal;
  wire [1:0] operands, length;

  misc_decode decode (
    .opcode_i(opcode), .halted_i(halted_q), .lookup_i(lookup_q), .refill_i(refill_q),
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

  wire [DSP_BITS-1:0] depth     = dsp_q[DSP_BITS-1:0];
  wire [DSP_BITS-1:0] dsp_moved = push ? depth + 1'b1 : pop ? depth - 1'b1 : depth;
  wire [DSP_BITS-1:0] dsp_next  = trap ? TRAP_DSP : load_dsp ? tos_q[DSP_BITS-1:0] : dsp_moved;
  wire [RSP_BITS-1:0] rdepth    = rsp_q[RSP_BITS-1:0];
  wire [RSP_BITS-1:0] rsp_moved = rpush ? rdepth + 1'b1 : rpop ? rdepth - 1'b1 : rdepth;
  wire [RSP_BITS-1:0] rsp_next  = trap ? TRAP_RSP : load_rsp ? tos_q[RSP_BITS-1:0] : rsp_moved;

  wire [DSP_BITS+CHECKER-1:0] dsp_d;
  wire [RSP_BITS+CHECKER-1:0] rsp_d;
  misc_seal #(.WIDTH(DSP_BITS), .PARITY(CHECKER)) dsp_seal (.value_i(dsp_next), .word_o(dsp_d));
  misc_seal #(.WIDTH(RSP_BITS), .PARITY(CHECKER)) rsp_seal (.value_i(rsp_next), .word_o(rsp_d));

  // ---- Program counter

  wire [15:0] pc_following = pc_q[15:0] + {14'd0, length};
  wire        taken        = branch || branch_zero && tos_q[15:0] == 16'd0;
  wire [15:0] pc_next      = trap  ? ERROR_VECTOR :
                             enter ? INTERRUPT_VECTOR :
                             jump  ? long_operand :
                             taken ? pc_following + short_operand : pc_following;

  wire [W-1:0] pc_word, link_word;
  misc_seal #(.PARITY(CHECKER)) pc_seal   (.value_i(pc_next),      .word_o(pc_word));
  misc_seal #(.PARITY(CHECKER)) link_seal (.value_i(pc_following), .word_o(link_word));

  wire [W-1:0] pc_d = returns && !trap ? tors_q : pc_word;

  // ---- Tops of the stacks

  wire [15:0] alu_result;
  misc_alu alu (
    .function_i(opcode[3:0]), .nos_i(nos_q[15:0]), .tos_i(tos_q[15:0]), .result_o(alu_result)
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
  wire [W-1:0] fetched = side_read | watchdog_word | timer_word;

  wire [W-1:0] tos_d  = trap            ? {W{1'b0}} :
                        from_value      ? value_word :
                        from_nos        ? nos_q :
                        from_tors       ? tors_q :
                        fetch           ? fetched :
                        store || rotate ? stack_read : tos_q;
  wire [W-1:0] nos_d  = trap                   ? {W{1'b0}} :
                        push || swap || rotate ? tos_q :
                        pop && !store          ? stack_read : nos_q;
  wire [W-1:0] tors_d = trap  ? {W{1'b0}} :
                        stash ? tos_q :
                        link  ? link_word :
                        rpop  ? side_read : tors_q;

  // ---- Control state

  wire advance      = !stall || trap;
  wire refill_d     = held ? refill_held : store && !stall && !trap;
  wire lookup_d     = held ? lookup_held : pfetch && !trap;
  wire in_handler_d = held ? in_handler_held : trap || enter || in_handler_q && !leave;
  wire halted_d     = held ? halted_q && !restore : halt && !trap;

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
      if (held) begin
        {pc, tos, nos, tors, dsp, rsp} <= {pc_held, tos_held, nos_held, tors_held, dsp_held, rsp_held};
      end else if (advance) begin
        pc   <= pc_d;
        tos  <= tos_d;
        nos  <= nos_d;
        tors <= tors_d;
        dsp  <= dsp_d;
        rsp  <= rsp_d;
      end else if (TMR != 0) begin
        {pc, tos, nos, tors, dsp, rsp} <= {pc_q, tos_q, nos_q, tors_q, dsp_q, rsp_q};
      end
      {refill, lookup, in_handler, halted} <= {refill_d, lookup_d, in_handler_d, halted_d};
    end
  end

  // ---- Buses. An idle side bus rests at address 0.

  wire may_write = !(rst_i || trap || reads_only || held);

  assign code_address_o  = lookup_q ? tos_q[15:0] : pc_q[15:0];
  assign stack_access_o  = paused ? drain_tag[15:13] == 3'b001 :
                           (push || rotate) && !reads_only || pop && !stall;
  assign stack_write_o   = JOURNAL != 0 ? drain && stack_access_o : (push || rotate) && may_write;
  assign stack_address_o = paused ? drain_tag[DSP_BITS-1:0] : push ? dsp_moved : depth;
  assign stack_word_o    = paused ? drain_word : nos_q;
  assign side_return_o   = paused ? drain_tag[15:14] == 2'b01 : rpush || rpop;
  assign side_write_o    = JOURNAL != 0 ? drain && |drain_tag[15:14] : (rpush || store) && may_write;
  assign side_address_o  = paused         ? drain_tag[14:0] :
                           side_return_o  ? {{(15-RSP_BITS){1'b0}}, rpush ? rsp_moved : rdepth} :
                           fetch || store ? tos_q[15:1] : 15'd0;
  assign side_word_o     = paused ? drain_word : store ? nos_q : tors_q;

  assign done_o        = halted_q && !trap && !restore && drain_tag[15:13] == 3'b000;
  assign detected_o    = error || repaired || lost;
  assign recovered_o   = trap || restore || repaired;
  assign retired_o     = !(stall || trap || halted_q || interrupt || store || pfetch || held);
  assign interrupted_o = interrupt;

  // ---- Optional units

  generate
    // On a shared bus, an instruction that needs both memories writes first and reads next.
    if (BUSES == 2) begin : shared_bus
      reg  written;
      wire conflict = (push || pop) && (rpush || rpop || store);
      assign waited     = written;
      assign stall      = conflict && !waited_q;
      assign reads_only = conflict && waited_q;
      always @(posedge clk_i) written <= !rst_i && (held ? waited_held : stall && !trap);
    end else begin : separate_buses
      assign {waited, stall, reads_only} = 3'd0;
    end

    if (CHECKER != 0) begin : guard
      localparam [15:0] WATCHDOG = 16'hFF00;
      wire        core_error, expired, corrupt;
      wire        selected = tos_q[15:1] == WATCHDOG[15:1];

      misc_checker #(.DSP_BITS(DSP_BITS), .RSP_BITS(RSP_BITS)) check (
        .clk_i(clk_i), .rst_i(rst_i),
        .pc_i(pc_q), .tos_i(tos_q), .nos_i(nos_q), .tors_i(tors_q),
        .dsp_i(dsp_q), .rsp_i(rsp_q),
        .control_i({refill_q, lookup_q, in_handler_q, halted_q, waited_q}),
        .control_next_i({refill_d, lookup_d, in_handler_d, halted_d,
                         held ? waited_held : stall && !trap}),
        .code_i(code), .length_i(length), .lookup_i(lookup_q), .illegal_i(illegal),
        .operands_i(operands), .push_i(push), .pop_i(pop), .rpush_i(rpush), .rpop_i(rpop),
        .read_tors_i(from_tors), .dsp_moved_i(dsp_moved), .rsp_moved_i(rsp_moved),
        .error_o(core_error)
      );
      misc_countdown watchdog (
        .clk_i(clk_i), .clear_i(rst_i || trap), .run_i(!in_handler_q && !halted_q),
        .load_i(store && may_write && selected || held), .word_i(held ? watchdog_held : nos_q),
        .word_o(watchdog_count), .due_o(expired), .corrupt_o(corrupt)
      );
      misc_alarm alarm (.clk_i(clk_i), .rst_i(rst_i), .raise_i(error && give_up), .alarm_o(alarm_o));

      assign watchdog_word = selected ? watchdog_count : 17'd0;
      assign error         = core_error || expired || corrupt || rollback_corrupt || error_i;
    end else begin : unguarded
      wire unused = &{operands, illegal, rollback_corrupt, give_up, error_i, watchdog_held};
      assign error = 1'b0;
      assign {watchdog_count, watchdog_word} = {(2*W){1'b0}};
    end

    if (ROLLBACK != 0) begin : rollback
      localparam [15:0] TIMER = 16'hFF02, COMMIT = 16'hFF04;
      wire        timer_corrupt, retries_corrupt;
      wire [16:0] count;
      wire        selected = tos_q[15:1] == TIMER[15:1];

      misc_countdown timer (
        .clk_i(clk_i), .clear_i(rst_i || trap || interrupt), .run_i(!in_handler_q && !halted_q),
        .load_i(store && may_write && selected), .word_i(nos_q), .word_o(count),
        .due_o(timer_due), .corrupt_o(timer_corrupt)
      );
      misc_retries retries (
        .clk_i(clk_i), .rst_i(rst_i), .attempt_i(trap),
        .commit_i(store && may_write && tos_q[15:1] == COMMIT[15:1]),
        .exhausted_o(give_up), .corrupt_o(retries_corrupt)
      );

      assign timer_word       = selected ? count : 17'd0;
      assign rollback_corrupt = timer_corrupt || retries_corrupt;
      assign trap             = error;
    end else begin : no_rollback
      assign {trap, timer_due} = 2'd0;
      assign timer_word        = {W{1'b0}};
    end

    if (JOURNAL != 0) begin : journal
      wire more, full, entries_lost, drop, released;

      misc_journal log (
        .clk_i(clk_i), .rst_i(rst_i),
        .stack_write_i((push || rotate) && may_write),
        .stack_address_i({{(13-DSP_BITS){1'b0}}, stack_address_o}), .stack_word_i(stack_word_o),
        .side_write_i((rpush || store) && may_write), .side_return_i(side_return_o),
        .side_address_i(side_address_o), .side_word_i(side_word_o),
        .stack_stored_i(stack_word_i), .side_stored_i(side_word_i),
        .stack_read_o(stack_read), .side_read_o(side_read),
        .drop_i(drop), .release_i(released), .first_tag_o(drain_tag), .first_word_o(drain_word),
        .more_o(more), .full_o(full), .lost_o(entries_lost)
      );
      misc_window #(.DSP_BITS(DSP_BITS), .RSP_BITS(RSP_BITS)) window (
        .clk_i(clk_i), .rst_i(rst_i), .error_i(error), .alarm_i(alarm_o), .halted_i(halted_q),
        .words_i({watchdog_count, tors_q, nos_q, tos_q, pc_q}), .dsp_i(dsp_q), .rsp_i(rsp_q),
        .control_i({refill_q, lookup_q, in_handler_q, waited_q}),
        .words_o({watchdog_held, tors_held, nos_held, tos_held, pc_held}),
        .dsp_o(dsp_held), .rsp_o(rsp_held),
        .control_o({refill_held, lookup_held, in_handler_held, waited_held}),
        .first_tag_i(drain_tag), .more_i(more), .full_i(full), .lost_i(entries_lost),
        .drop_o(drop), .release_o(released),
        .paused_o(paused), .restore_o(restore), .corrupt_o(rollback_corrupt), .give_up_o(give_up)
      );

      wire unused = waited_held;  // with three buses
      assign drain = released && !rst_i;
    end else begin : no_journal
      wire unused = &{watchdog_count, waited_held};
      assign {pc_held, tos_held, nos_held, tors_held, watchdog_held, drain_word} = {(6*W){1'b0}};
      assign {dsp_held, rsp_held} = {(DSP_BITS+RSP_BITS+2*CHECKER){1'b0}};
      assign {refill_held, lookup_held, in_handler_held, waited_held} = 4'd0;
      assign {paused, restore, drain, drain_tag} = 19'd0;
    end

    if (TMR != 0) begin : tmr
      misc_tmr #(.BUSES(BUSES), .DSP_BITS(DSP_BITS), .RSP_BITS(RSP_BITS)) vote (
        .clk_i(clk_i), .rst_i(rst_i), .advance_i(advance),
        .registers_i({rsp, dsp, pc, tos, nos, tors}),
        .registers_next_i({rsp_d, dsp_d, pc_d, tos_d, nos_d, tors_d}),
        .registers_o({rsp_q, dsp_q, pc_q, tos_q, nos_q, tors_q}),
        .control_i({refill, lookup, in_handler, halted, waited}),
        .control_next_i({refill_d, lookup_d, in_handler_d, halted_d, stall}),
        .control_o({refill_q, lookup_q, in_handler_q, halted_q, waited_q}),
        .used_i({1'b1, length[1] || lookup_q, &length,
                 (pop || rotate) && !stall, (fetch || rpop) && !stall}),
        .code_i(code_i), .stack_word_i(stack_word_i), .side_word_i(side_word_i),
        .code_o(code), .stack_word_o(stack_read), .side_word_o(side_read),
        .repaired_o(repaired), .lost_o(lost), .alarm_o(alarm_o)
      );
    end else begin : no_tmr
      assign pc_q         = pc;
      assign tos_q        = tos;
      assign nos_q        = nos;
      assign tors_q       = tors;
      assign dsp_q        = dsp;
      assign rsp_q        = rsp;
      assign refill_q     = refill;
      assign lookup_q     = lookup;
      assign in_handler_q = in_handler;
      assign halted_q     = halted;
      assign waited_q     = waited;
      assign code         = code_i;
      assign {repaired, lost} = 2'd0;
    end

    // What two units can drive, where neither is there
    if (CHECKER == 0 && TMR == 0) begin : no_alarm
      assign alarm_o = 1'b0;
    end
    if (ROLLBACK == 0 && JOURNAL == 0) begin : no_recovery
      assign {rollback_corrupt, give_up} = 2'b01;
    end
    if (JOURNAL == 0 && TMR == 0) begin : plain_reads
      assign stack_read = stack_word_i;
      assign side_read  = side_word_i;
    end
  endgenerate
endmodule

`default_nettype wire
