; A 16-bit CRC of up to twelve bytes, high bit first. With the defaults it is CRC-16/IBM-3740
; (often called CCITT-FALSE) of "123456789", which is 0x29B1.

.include "recovery.s"

.param polynomial, 0x1021
.param initial, 0xFFFF
.param length, 9
.param byte0, '1'
.param byte1, '2'
.param byte2, '3'
.param byte3, '4'
.param byte4, '5'
.param byte5, '6'
.param byte6, '7'
.param byte7, '8'
.param byte8, '9'
.param byte9, 0
.param byte10, 0
.param byte11, 0

.assert length >= 0 && length <= 12, "length is out of range; give 0 to 12"

.data 0xE000
crc:    .space 2
.text
.result crc, 1

        watchdog 150 * length + 20

        DLIT initial
        DLIT message
next:   DUP                     ; crc address
        DLIT message + length
        XOR
        ZBRA finished
        SWAP
        OVER
        PFETCH                  ; the byte, with the one after it below
        DLIT 0xFF00
        AND
        XOR
        CALL divide
        SWAP
        SLIT 1
        ADD
        SBRA next
finished:
        DROP
        DLIT crc
        STORE
        HALT

; divide ( crc -- crc ): shifts eight bits out, and subtracts the polynomial for each 1.
divide: SLIT 8
bit:    SWAP                    ; bits crc
        DUP
        SHL
        SWAP
        SIGNE
        ZBRA shifted
        DLIT polynomial
        XOR
shifted:
        SWAP
        SLIT 1
        SUB
        DUP
        ZBRA divided
        SBRA bit
divided:
        DROP
        RETURN

message:
        .byte byte0, byte1, byte2, byte3, byte4, byte5, byte6, byte7, byte8, byte9, byte10, byte11
