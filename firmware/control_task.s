; One step of a heater controller: average three readings, run a PI law with limits, apply the
; interlocks, and seal the outputs with a checksum. Inputs and results lie in memory.

.include "recovery.s"

.param setpoint, 1200
.param reading0, 1130
.param reading1, 1138
.param reading2, 1150
.param integral, 900
.param switches, 0b0101         ; bit 0 enable, bit 1 door open, bit 2 coolant flows

.equ GAIN, 12                   ; in quarters
.equ INTEGRAL_LIMIT, 4000
.equ DRIVE_LIMIT, 1023
.equ TRIP_LEVEL, 1500
.equ SAFE_SWITCHES, 0b0101

.data 0xD000
in_setpoint:  .space 2
in_readings:  .space 6
in_integral:  .space 2
in_switches:  .space 2
.data 0xE000
out_drive:    .space 2
out_integral: .space 2
out_status:   .space 2          ; bit 0 interlock open, bit 1 too hot
out_checksum: .space 2
.text

.result out_drive, 4

.macro set address, value
        DLIT value
        DLIT address
        STORE
.endm

.macro get address              ; -- value
        DLIT address
        FETCH
.endm

.macro keep address             ; value -- value
        DUP
        DLIT address
        STORE
.endm

        watchdog 220

        set in_setpoint, setpoint
        set in_readings, reading0
        set in_readings + 2, reading1
        set in_readings + 4, reading2
        set in_integral, integral
        set in_switches, switches

        get in_readings         ; temperature = (r0 + 2 r1 + r2) / 4
        get in_readings + 2
        SHL
        ADD
        get in_readings + 4
        ADD
        SAR
        SAR

        DLIT TRIP_LEVEL
        OVER
        LT
        SHL                     ; temperature too_hot
        SLIT 0
        get in_switches
        SLIT 0b0111
        AND
        SLIT SAFE_SWITCHES
        XOR
        ULT
        OR
        keep out_status
        SWAP

        get in_setpoint
        SWAP
        SUB                     ; status error
        DUP
        get in_integral
        ADD
        DLIT -INTEGRAL_LIMIT
        DLIT INTEGRAL_LIMIT
        CALL clamp
        keep out_integral
        SAR
        SAR
        SAR
        SWAP
        SLIT GAIN
        MUL
        SAR
        SAR
        ADD                     ; status, error * GAIN / 4 + integral / 8
        SLIT 0
        DLIT DRIVE_LIMIT
        CALL clamp

        OVER                    ; any status bit cuts the drive
        SLIT 1
        ULT
        MUL
        keep out_drive

        ADD
        get out_integral
        ADD
        NOT
        DLIT out_checksum
        STORE
        HALT

; clamp ( value low high -- value ), signed.
clamp:  ROT
        OVER
        OVER
        LT
        ZBRA below_high
        SWAP
below_high:
        SWAP
        DROP                    ; low value
        OVER
        OVER
        LT
        ZBRA at_low
        SWAP
at_low: DROP
        RETURN
