; Measures the field: tests the sensor, then publishes `readings` readings in microtesla, each the
; median of the last three measurements. Whatever it cannot vouch for raises the alarm.

.include "recovery.s"
.include "sensor.s"

.param readings, 8
.param self_test_every, 8       ; readings; 0 turns the self-test off
.param tries, 2                 ; of a measurement or a self-test, before it counts as failed
.param range_uT, 5100           ; 5 mT, and room for noise
.param self_test_limit_uT, 80
.param witness_limit_uT, 60
.param vote_limit_uT, 100
.param trim_ppm, 0              ; calibration: corrects the gain,
.param trim_uT, 0               ; and is then added

.assert readings >= 1 && readings <= 0xFFFF, "readings is out of range; give 1 to 65535"
.assert self_test_every >= 0 && self_test_every <= 0xFFFF, "self_test_every is out of range; give 0 to 65535"
.assert tries >= 1 && tries <= 5, "tries is out of range; give 1 to 5"
.assert range_uT >= 1 && range_uT <= 16000, "range_uT is out of range; give 1 to 16000"
.assert self_test_limit_uT >= 0 && self_test_limit_uT <= 8000, "self_test_limit_uT is out of range; give 0 to 8000"
.assert witness_limit_uT >= 0 && witness_limit_uT <= 8000, "witness_limit_uT is out of range; give 0 to 8000"
.assert vote_limit_uT >= 0 && vote_limit_uT <= 8000, "vote_limit_uT is out of range; give 0 to 8000"
.assert trim_ppm >= -200000 && trim_ppm <= 200000, "trim_ppm is out of range; give -200000 to 200000"
.assert trim_uT >= -2000 && trim_uT <= 2000, "trim_uT is out of range; give -2000 to 2000"

; The duty cycle is 1/2 + field / (2 * sweep), so the field is (high - low) * sweep / period. The
; shaper integrates, which makes the sweep grow with the period: their ratio is a constant, and
; no division is needed. GAIN is that constant, in 256ths of a microtesla.
.equ GAIN, (SENSOR_PT_PER_CYCLE * (1000000 + trim_ppm) / 1000000 * 256 + 500000) / 1000000
.equ PERIOD_LIMIT, SENSOR_SWEEP_CYCLES * 3 / 8         ; a step across the range shifts an edge by less
.equ PATIENCE, SENSOR_SWEEP_CYCLES * 9 / 4             ; the wait for an edge, and then a period
.equ SETTLING, SENSOR_TEST_DELAY + SENSOR_SWEEP_CYCLES / 10
.equ ALL_READY, (1 << SENSOR_CHANNELS + SENSOR_WITNESS) - 1

; A failed measurement is FAILED plus its status bit, which is more than any field.
.equ FAILED, 0x6000

.data 0xD000
status:   .space 2              ; of the next reading
verdict:  .space 2              ; of the last self-test
doubts:   .space 2              ; measurements in a row with which the witness disagreed
missing:  .space 2              ; the pulses that the last measurement did without
older:    .space 2              ; the two measurements before the latest
newer:    .space 2
.text

.macro get address
        DLIT address
        FETCH
.endm

.macro put address
        DLIT address
        STORE
.endm

.macro note bits
        get status
        SLIT bits
        OR
        put status
.endm

.macro within limit             ; value -- flag: whether it lies from -limit to limit
        DLIT limit
        ADD
        DLIT 2 * limit + 1
        ULT
.endm

.macro repeat label             ; count -- count-1: goes back unless that is 0
        SLIT 1
        SUB
        DUP
        ZBRA end
        LBRA label
end:
.endm

; ---- The job

.if !self_test_every
        CALL sample
        put older
        CALL sample
        put newer
.endif
        DLIT readings
        SLIT 0                  ; readings to go, and until the next self-test
next:
.if self_test_every
        DUP
        ZBRA test_due
        SBRA tested
test_due:
        DROP
        CALL self_test
tested: SLIT 1
        SUB
.endif
        CALL sample
        CALL filter
        CALL publish
        SWAP
        SLIT 1
        SUB
        SWAP
        OVER
        ZBRA finished
        SBRA next
finished:
        HALT

; filter ( measurement -- field ): the median with the two before. It hides no failure and no
; field beyond the range.
filter: get older
        get newer
        DUP
        put older
        ROT
        DUP
        put newer
        CALL median
        get newer
        within range_uT
        ZBRA filter_failed
        RETURN
filter_failed:
        DROP
        get newer
        RETURN

; publish ( field -- )
publish:
        DUP
        within range_uT
        ZBRA no_number
        put SENSOR_READING
        SLIT 0
        SBRA add_status
no_number:
        DLIT FAILED + IRREGULAR
        XOR
        SLIT 1
        ULT
        SLIT SATURATED          ; or IRREGULAR, which is one more
        ADD
add_status:
        get status
        OR
        get verdict
        OR
        DUP
        put SENSOR_PUBLISH
        SLIT 0
        put status
        SLIT ~REPAIRED
        AND
        ZBRA published
        SLIT 1
        put SENSOR_ALARM
published:
        RETURN

; self_test ( -- readings ), until the next one: the test field must add its own size to the mean
; of a measurement before it and one after. Those two also fill the filter.
self_test:
        SLIT tries
test_again:
        CALL sample
        DUP
        put older
        DUP
        put newer
        DUP
        within range_uT
        ZBRA cannot_start
        SLIT 1
        CALL switch
        SLIT 1
        CALL measure
        SLIT 0
        CALL switch
        CALL sample
        DUP
        put newer
        OVER
        SUB                     ; before during after-during
        ROT
        ROT
        SUB
        ADD
        SAR
        DLIT SENSOR_TEST_UT
        ADD
        within self_test_limit_uT
        ZBRA test_failed
        SLIT 0
        SBRA test_judged
test_failed:
        get newer
        within range_uT
        ZBRA cannot_judge
        note REPAIRED
        repeat test_again
        SLIT SELF_TEST_FAILED
test_judged:
        put verdict
        DROP
        DLIT self_test_every
        RETURN
cannot_start:                   ; a field beyond the range says nothing of the sensor
        DROP
cannot_judge:
        DROP
        SLIT 1
        RETURN

; switch ( testing -- ): switches the self-test field, and waits until the junction sees it.
switch: put SENSOR_CONTROL
        DLIT SETTLING / 5 + 1
settle: repeat settle
        DROP
        RETURN

; ---- One measurement

; sample ( -- field ): measures without the test field, and asks the witness.
sample: SLIT 0
        CALL measure
.if SENSOR_WITNESS
        DUP
        SLIT SENSOR_CHANNELS
        CALL convert
        SUB
        within witness_limit_uT
        ZBRA doubted
        SLIT 0
        put doubts
        RETURN
doubted:                        ; once is no proof: the field may have moved between the two
        get doubts
        SLIT 1
        put doubts
        ZBRA sampled
        note WITNESS_DISAGREES
sampled:
.endif
        RETURN

; measure ( testing -- field ): times a fresh period, and tries again if that fails.
measure:
        D2R
        SLIT tries
measure_again:
        watchdog 2 * PATIENCE + 2000
        RCOPY
        put SENSOR_CONTROL
        DLIT PATIENCE / 13
wait:   get SENSOR_READY
        get missing             ; waiting for a dead channel each time would halve the pace
        OR
        SLIT ALL_READY
        XOR
        ZBRA waited
        repeat wait
waited: DROP
        CALL vote
.if ROLLBACK                    ; which restores the program, but not the self-test switch
        get SENSOR_CONTROL
        RCOPY
        XOR
        ZBRA switch_right
        DROP
        SBRA pause
switch_right:
.endif
        SWAP
        OVER
        RCOPY
        DLIT SENSOR_TEST_UT
        MUL
        SUB
        within range_uT
        ZBRA measure_failed
        get SENSOR_READY
        SLIT ALL_READY
        XOR
        put missing
measured:
        DROP
        R2D
        DROP
        RETURN
measure_failed:                 ; failure tries
        SLIT 0
        put missing
        SLIT 1
        SUB
        DUP
        ZBRA measured
        SWAP
        DROP
        note REPAIRED
pause:  RCOPY                   ; which also gives a transient time to pass
        CALL switch
        LBRA measure_again

; vote ( -- field ): of three channels the median, which one more must come close to.
vote:   SLIT 0
.if SENSOR_CHANNELS == 1
        LBRA convert
.else
        CALL convert
        SLIT 1
        CALL convert
        SLIT 2
        CALL convert
        CALL sort               ; low median high
        OVER
        SUB
        within vote_limit_uT
        ROT
        ROT
        SWAP
        OVER
        SUB
        within vote_limit_uT
        ROT
        ADD                     ; median, and how many agree with it
        DUP
        ZBRA no_majority
        SHR
        ZBRA outvoted
        RETURN
outvoted:
        note REPAIRED
        RETURN
no_majority:
        DROP
        DROP
        DLIT FAILED + IRREGULAR
        RETURN
.endif

.macro times_nibble shift       ; difference sum -- difference (sum+difference*nibble)/16
        OVER
        SLIT GAIN >> shift & 15
        MUL
        ADD
        SAR
        SAR
        SAR
        SAR
.endm

; convert ( pulse -- field ): the product is made in pieces that each fit a word.
convert:
        SHL
        DUP
        DLIT ready_bits
        ADD
        PFETCH
        get SENSOR_READY
        AND
        ZBRA nothing_fresh
        SHL
        DUP
        DLIT SENSOR_PERIOD
        ADD
        FETCH
        SWAP
        DLIT SENSOR_HIGH
        ADD
        FETCH
        SHL
        OVER
        SUB                     ; period high-low
        SWAP
        OVER
        within SENSOR_SWEEP_CYCLES - 1
        ZBRA beyond_sweep
        DLIT SENSOR_SWEEP_CYCLES
        SUB
        within PERIOD_LIMIT
        ZBRA wrong_period
        SLIT 0
        times_nibble 0
        times_nibble 4
        SWAP
        DLIT GAIN >> 8
        MUL
        ADD
        DLIT trim_uT
        ADD
        RETURN
beyond_sweep:
        DROP
nothing_fresh:
        DROP
        DLIT FAILED + SATURATED
        RETURN
wrong_period:
        DROP
        DLIT FAILED + IRREGULAR
        RETURN

ready_bits: .word 1, 2, 4, 8

; median ( a b c -- median )
median: CALL sort
        DROP
        SWAP
        DROP
        RETURN

; sort ( a b c -- low median high )
sort:   CALL order
        D2R
        CALL order
        R2D
order:  OVER                    ; a b -- lesser greater
        OVER
        LT
        ZBRA swap_them
        RETURN
swap_them:
        SWAP
        RETURN
