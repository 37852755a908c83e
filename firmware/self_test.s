; A software self-test of the core. Each round runs every instruction, folds all that they give
; into a signature, and compares that with the one of a sound core.
;
; The result is the verdict: 100 if every round has passed, and anything else is a failure. The first
; check that fails halts the core, so that a broken core need not store anything to say so. The last
; signature lies in the next word.

.include "system.s"

.param rounds, 1
.param expected, 0xC1F1         ; the signature

.assert rounds >= 1 && rounds <= 0xFFFF, "rounds is out of range; give 1 to 65535"
.assert DATA_STACK_DEPTH >= 32 && RETURN_STACK_DEPTH >= 32, "the self-test needs stacks of 32 words; raise their depths"

.equ PASSED, 100                ; not 1, which one stuck bit would make of 0

.data 0xE000
verdict:   .space 2
signature: .space 2
passes:    .space 2
.text
.result verdict, 1

.macro put address
        DLIT address
        STORE
.endm

.macro must_be_zero             ; value --
        ZBRA fine
        HALT
fine:
.endm

.macro tour                     ; a -- a, by way of both stacks' memories, RAM and the ALU
        DUP
        D2R
        D2R
        R2D
        R2D
        DUP
        DROP
        AND
        put 0
        SLIT 0
        FETCH
        SLIT 0
        ADD
        SLIT 0
        SUB
.endm

.macro unary operation          ; signature -- signature     R: the address of a pair
        RCOPY
        PFETCH
        operation
        CALL fold
.endm

.macro binary operation
        RCOPY
        CALL pair
        operation
        CALL fold
.endm

.macro four_times action
        action
        action
        action
        action
.endm

.macro climb                    ; a -- a b     R: -- b
        DUP
        DLIT 0x3A6D
        ADD
        DUP
        D2R
.endm

.macro descend                  ; a b -- c     R: d --
        R2D
        CALL fold
        CALL fold
.endm

.macro pointers depth           ; signature -- signature
        SLIT depth
        POP_DSP
        PUSH_DSP
        SLIT 2
        POP_DSP
        CALL fold
        SLIT depth
        POP_RSP
        PUSH_RSP
        SLIT 0
        POP_RSP
        CALL fold
.endm

.macro each_bit label           ; word -- ; goes back with its bit moved up, until that is out
        SHL
        DUP
        ZBRA end
        SBRA label
end:    DROP
.endm

.macro scratch address          ; declares the words at address 0 and at each power of two below
.data address
        .space 2
.text
.if address > 2
        scratch address / 2
.endif
.endm

        scratch 0x8000
        scratch 0

.if !ROLLBACK                   ; which brings its own vectors
        SBRA start
        HALT
        RETI                    ; the handler, at address 3
.endif

start:  SLIT 0
        put verdict
round:  watchdog 3000

; ---- What the loops and calls below rely on. A fault here would keep those from ending.

        PUSH_DSP
        PUSH_RSP
        OR
        tour
        must_be_zero
        DLIT 0xFFFF
        tour
        DUP
        SIGNE
        SLIT 1
        ULT
        must_be_zero
        SLIT 1
        ADD                     ; a bit that is stuck at 0 stops the carry
        must_be_zero
.unbalanced
        CALL linked
linked: R2D
.balanced
        DLIT linked
        XOR
        must_be_zero

        SLIT 1                  ; the signature stays at the bottom of the data stack
        NOP
        INT
        PUSH_RSP
        must_be_zero

; ---- Arithmetic and logic

        DLIT pairs
operate:
        D2R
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
        R2D
        SLIT 4
        ADD
        DLIT pairs_end - 1
        OVER
        ULT
        ZBRA operate
        DROP

; ---- Both stacks, deep enough to use every bit of their pointers

        DLIT 0x1F49
        four_times climb
        four_times climb
        four_times climb
        four_times climb
        climb
        PUSH_RSP
        ADD
        ROT
        SWAP
        descend
        four_times descend
        four_times descend
        four_times descend
        four_times descend
        CALL fold
        pointers 0b10101
        pointers 0b01010

; ---- RAM: a word for each address line, all written before any is read

        DLIT 0x5A5A
        put 0
        SLIT 2
write:  DUP                     ; signature address
        DLIT 0x9E37
        MUL
        NOT
        OVER
        STORE
        each_bit write
        SLIT 0
        FETCH
        CALL fold
        SLIT 2
read:   SWAP
        OVER
        FETCH
        CALL fold
        SWAP
        each_bit read

; ---- The upper bits of the program counter

        CALL far

; ---- The verdict. It takes two different comparisons to pass, since one of them may be at fault.

        DUP
        put signature
        DUP
        DLIT expected
        XOR
        must_be_zero
        DLIT expected
        SUB
        must_be_zero
        DLIT passes
        FETCH
        SLIT 1
        ADD
        DUP
        put passes
        DLIT rounds
        XOR
        ZBRA pass
        LBRA round
pass:   SLIT PASSED
        put verdict
        HALT

; fold ( signature value -- signature ): rotates the signature left, and adds the value.
fold:   SWAP
        DUP
        SHL
        SWAP
        SLIT 0
        LT
        OR
        ADD
        RETURN

; pair ( address -- first second )
pair:   DUP
        PFETCH
        SWAP
        SLIT 2
        ADD
        PFETCH
        RETURN

pairs:  .word 0x5555, 0x3333
        .word 0xAAAA, 0x6667
        .word 0x0F0F, 0xFFFF
        .word 0xF0F1, 0xF0F1
        .word 0x0F0E, 0x0001
pairs_end:

; far ( signature -- signature ): branches, calls and reads a table at the top of program memory.
.org 0xFF00
far:    SBRA far_on
far_word:
        .word 0xC35A
far_on: DLIT far_word
        PFETCH
        CALL fold
        RETURN
