; A second-order low-pass filter in fixed point, over twelve signed samples. It starts at rest.
;
;     y[n] = (4 x[n] + 9 x[n-1] + 4 x[n-2] + 73 y[n-1] - 26 y[n-2]) / 64, rounded half up
;
; Its gain at rest is 1, and it cuts off near a tenth of the sampling rate.

.include "recovery.s"

.param sample0, 400
.param sample1, 400
.param sample2, 400
.param sample3, 400
.param sample4, 400
.param sample5, 400
.param sample6, -400
.param sample7, -400
.param sample8, -400
.param sample9, 0
.param sample10, 0
.param sample11, 0

.equ COUNT, 12

.data 0xE000 - 4
        .space 4                ; the two outputs before the first
outputs: .space 2 * COUNT
.text
.result outputs, COUNT

.macro term read, address, factor       ; offset sum -- offset sum
        OVER
        DLIT address
        ADD
        read
        SLIT factor
        MUL
        ADD
.endm

        watchdog 70 * COUNT

        SLIT 0
next:   SLIT 32                 ; offset sum; half of 64 does the rounding
        term PFETCH, inputs, 4
        term PFETCH, inputs - 2, 9
        term PFETCH, inputs - 4, 4
        term FETCH, outputs - 2, 73
        term FETCH, outputs - 4, -26
        SAR
        SAR
        SAR
        SAR
        SAR
        SAR
        OVER
        DLIT outputs
        ADD
        STORE
        SLIT 2
        ADD
        SLIT 2 * COUNT - 1
        OVER
        ULT
        ZBRA next
        DROP
        HALT

; A partial sum may wrap around. The whole one fits a word as long as the output stays below 512,
; which this limit ensures.
.macro samples a, b, c
.assert a * a <= 400 * 400 && b * b <= 400 * 400 && c * c <= 400 * 400, "a sample is out of range; give -400 to 400"
        .word a, b, c
.endm

        .word 0, 0              ; the two inputs before the first
inputs: samples sample0, sample1, sample2
        samples sample3, sample4, sample5
        samples sample6, sample7, sample8
        samples sample9, sample10, sample11
