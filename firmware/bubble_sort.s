; Sorts ten signed 16-bit words into rising order. Passes repeat until one makes no swap.
; The default input falls, which is the worst case.

.include "recovery.s"

.param value0, 30000
.param value1, 12345
.param value2, 4096
.param value3, 1000
.param value4, 731
.param value5, 255
.param value6, 100
.param value7, 42
.param value8, 7
.param value9, 1

.equ COUNT, 10

.data 0xC000
swapped: .space 2
.data 0xE000
array:  .space 2 * COUNT
.text

.result array, COUNT

        watchdog 3200           ; the worst case on two buses, and a tenth more

        SLIT 2 * COUNT
load:   SLIT 2                  ; offset
        SUB
        DUP
        DLIT input
        ADD
        PFETCH
        OVER
        DLIT array
        ADD
        STORE
        DUP
        ZBRA loaded
        SBRA load
loaded: DROP

pass:   SLIT 0
        DLIT swapped
        STORE
        DLIT array
pair:   CALL order              ; address
        DLIT array + 2 * (COUNT - 1) - 1
        OVER
        ULT
        ZBRA pair
        DROP
        DLIT swapped
        FETCH
        ZBRA sorted
        SBRA pass
sorted: HALT

; order ( p -- q ): puts the words at p and at q = p + 2 in order.
order:  DUP
        SLIT 2
        ADD
        OVER
        FETCH
        OVER
        FETCH                   ; p q [p] [q]
        SWAP
        OVER
        OVER
        LT                      ; not the sign of a difference, which can overflow
        ZBRA in_order
        ROT
        SWAP
        OVER
        STORE                   ; p [q] q
        SWAP
        ROT
        STORE
        SLIT 1
        DLIT swapped
        STORE
        RETURN
in_order:
        DROP
        DROP
        SWAP
        DROP
        RETURN

input:  .word value0, value1, value2, value3, value4, value5, value6, value7, value8, value9
