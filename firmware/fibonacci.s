; The nth Fibonacci number by plain recursion, which keeps much of its state on the two stacks.

.include "recovery.s"

.param n, 10

; The calls nest n deep, and the data stack gets two deeper than that. A stack's last word cannot be
; used, and under rollback the last eight are the handlers'.
.equ SPARE, 1 + 7 * ROLLBACK

.assert n >= 0 && n <= 24, "n is out of range; give 0 to 24, whose number still fits a word"
.assert n + SPARE <= RETURN_STACK_DEPTH, "n is too large for the return stack; lower it, or raise return_stack_depth"
.assert n + 2 + SPARE <= DATA_STACK_DEPTH, "n is too large for the data stack; lower it, or raise data_stack_depth"

.data 0xE000
number: .space 2
.text
.result number, 1

        watchdog 300
        SLIT n
        CALL fibonacci
        DLIT number
        STORE
        HALT

; fibonacci ( n -- number )
fibonacci:
        DUP
        SHR
        ZBRA small              ; 0 and 1 are their own numbers
        SLIT 1
        SUB
        DUP
        CALL fibonacci
        SWAP
        SLIT 1
        SUB
        CALL fibonacci
        ADD
        RETURN
small:  watchdog 300            ; enough to go all the way up or down
        RETURN
