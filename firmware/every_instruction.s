; Runs every instruction, on operands that all reach the result, so that `miscsim flow` can draw
; the diagram of each.

.include "system.s"

.data 0x0100
total:  .space 2
.text
.result total, 1

.macro keep                     ; value -- ; adds it to the result
        DLIT total
        FETCH
        ADD
        DLIT total
        STORE
.endm

.macro unary operation
        DLIT 0x9A53
        operation
        keep
.endm

.macro binary operation
        DLIT 0x9A53
        DLIT 0x1C65
        operation
        keep
.endm

.if !ROLLBACK                   ; which brings its own vectors
        LBRA start
        RETI                    ; the handler, at address 3
.endif

start:  watchdog 2000
        NOP
        INT
        SLIT 11                 ; three words, so that the stack's memory is in use too
        SLIT 22
        SLIT 33
        ROT
        SWAP
        OVER
        DUP
        CALL twice
        D2R
        RCOPY
        keep
        R2D
        keep
        PUSH_DSP
        POP_DSP
        PUSH_RSP
        POP_RSP

        binary ADD
        binary SUB
        binary MUL
        binary AND
        binary OR
        binary XOR
        binary LT
        binary ULT
        unary NOT
        unary SHL
        unary SHR
        unary SAR
        unary SIGNE

        DLIT table
        PFETCH
        keep
        SLIT 1
        ZBRA skip               ; not taken
        SLIT 0
        ZBRA skip
        NOP
skip:   SBRA near
near:   LBRA far
far:    DROP
        keep
        keep
        keep
        HALT

twice:  DUP
        ADD
        RETURN

table:  .word 0x1234
