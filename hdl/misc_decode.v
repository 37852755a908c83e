// The control table: what the datapath does in this cycle. An illegal opcode acts as NOP.
`default_nettype none

module misc_decode (
  input  wire [7:0] opcode_i,
  // Cycles that are not the first of an instruction, by falling priority
  input  wire       halted_i,
  input  wire       lookup_i,      // second cycle of PFETCH
  input  wire       refill_i,      // second cycle of STORE
  input  wire       interrupt_i,   // entry into the timer interrupt
  // Data stack
  output reg        push_o,
  output reg        pop_o,
  output reg        rotate_o,
  output reg        load_dsp_o,
  output reg  [1:0] operands_o,    // items that must be on the stack
  // Source of TOS; with none of these it holds
  output reg        from_nos_o,
  output reg        from_tors_o,
  output reg        from_alu_o,
  output reg        from_long_o,
  output reg        from_short_o,
  output reg        from_table_o,
  output reg        from_dsp_o,
  output reg        from_rsp_o,
  output reg        swap_o,
  // Explicit memory and program tables
  output reg        fetch_o,
  output reg        store_o,
  output reg        pfetch_o,
  // Return stack
  output reg        stash_o,       // push TOS
  output reg        link_o,        // push the return address
  output reg        rpop_o,
  output reg        load_rsp_o,
  // Program flow
  output reg  [1:0] length_o,      // bytes by which PC advances
  output reg        branch_o,
  output reg        branch_zero_o,
  output reg        jump_o,
  output reg        return_o,
  output reg        enter_o,
  output reg        leave_o,
  output reg        halt_o,
  output reg        illegal_o
);
  localparam [7:0]
    NOP      = 8'h01, HALT     = 8'h02, INT     = 8'h03, RETI    = 8'h04, RETURN = 8'h05,
    DUP      = 8'h10, DROP     = 8'h11, SWAP    = 8'h12, OVER    = 8'h13, ROT    = 8'h14,
    D2R      = 8'h15, R2D      = 8'h16, RCOPY   = 8'h17,
    PUSH_DSP = 8'h18, PUSH_RSP = 8'h19, POP_DSP = 8'h1A, POP_RSP = 8'h1B,
    ADD      = 8'h20, SUB      = 8'h21, MUL     = 8'h22, AND     = 8'h23, OR     = 8'h24,
    XOR      = 8'h25, LT       = 8'h26, ULT     = 8'h27, NOT     = 8'h28, SHL    = 8'h29,
    SHR      = 8'h2A, SAR      = 8'h2B, SIGNE   = 8'h2C,
    FETCH    = 8'h30, STORE    = 8'h31, PFETCH  = 8'h32,
    SLIT     = 8'h40, ZBRA     = 8'h41, SBRA    = 8'h42,
    DLIT     = 8'h80, LBRA     = 8'h81, CALL    = 8'h82;

  always @* begin
    {push_o, pop_o, rotate_o, load_dsp_o, operands_o} = 6'd0;
    {from_nos_o, from_tors_o, from_alu_o, from_long_o, from_short_o} = 5'd0;
    {from_table_o, from_dsp_o, from_rsp_o, swap_o} = 4'd0;
    {fetch_o, store_o, pfetch_o, stash_o, link_o, rpop_o, load_rsp_o} = 7'd0;
    {branch_o, branch_zero_o, jump_o, return_o, enter_o, leave_o, halt_o, illegal_o} = 8'd0;
    length_o = 2'd1;

    if (halted_i)         begin halt_o = 1; length_o = 0; end
    else if (lookup_i)    begin from_table_o = 1; end
    else if (refill_i)    begin pop_o = 1; end
    else if (interrupt_i) begin link_o = 1; enter_o = 1; length_o = 0; end
    else case (opcode_i)
      NOP:      begin end
      HALT:     begin halt_o = 1; length_o = 0; end
      INT:      begin link_o = 1; enter_o = 1; end
      RETI:     begin rpop_o = 1; return_o = 1; leave_o = 1; end
      RETURN:   begin rpop_o = 1; return_o = 1; end
      DUP:      begin operands_o = 1; push_o = 1; end
      DROP:     begin operands_o = 1; pop_o = 1; from_nos_o = 1; end
      SWAP:     begin operands_o = 2; swap_o = 1; from_nos_o = 1; end
      OVER:     begin operands_o = 2; push_o = 1; from_nos_o = 1; end
      ROT:      begin operands_o = 3; rotate_o = 1; end
      D2R:      begin operands_o = 1; pop_o = 1; from_nos_o = 1; stash_o = 1; end
      R2D:      begin push_o = 1; from_tors_o = 1; rpop_o = 1; end
      RCOPY:    begin push_o = 1; from_tors_o = 1; end
      PUSH_DSP: begin push_o = 1; from_dsp_o = 1; end
      PUSH_RSP: begin push_o = 1; from_rsp_o = 1; end
      POP_DSP:  begin operands_o = 1; pop_o = 1; from_nos_o = 1; load_dsp_o = 1; end
      POP_RSP:  begin operands_o = 1; pop_o = 1; from_nos_o = 1; load_rsp_o = 1; end
      ADD, SUB, MUL, AND, OR, XOR, LT, ULT:
                begin operands_o = 2; pop_o = 1; from_alu_o = 1; end
      NOT, SHL, SHR, SAR, SIGNE:
                begin operands_o = 1; from_alu_o = 1; end
      FETCH:    begin operands_o = 1; fetch_o = 1; end
      STORE:    begin operands_o = 2; pop_o = 1; store_o = 1; length_o = 0; end
      PFETCH:   begin operands_o = 1; pfetch_o = 1; length_o = 0; end
      SLIT:     begin push_o = 1; from_short_o = 1; length_o = 2; end
      ZBRA:     begin operands_o = 1; pop_o = 1; from_nos_o = 1; branch_zero_o = 1; length_o = 2; end
      SBRA:     begin branch_o = 1; length_o = 2; end
      DLIT:     begin push_o = 1; from_long_o = 1; length_o = 3; end
      LBRA:     begin jump_o = 1; length_o = 3; end
      CALL:     begin jump_o = 1; link_o = 1; length_o = 3; end
      default:  begin illegal_o = 1; end
    endcase
  end
endmodule

`default_nettype wire
