; Arithmetic that the processor has no instruction for. Include it after the program's HALT.

; udivmod ( dividend divisor -- remainder quotient ), unsigned.
; Dividing by zero gives the quotient 0xFFFF, and the dividend as remainder.
; Long division: the dividend shifts out into the remainder as the quotient shifts in.
udivmod:
        D2R
        SLIT 0
        SWAP
        SLIT 16
udivmod_bit:                    ; remainder quotient bits     R: divisor
        ROT
        ROT
        DUP
        SHL
        ROT
        ROT                     ; bits quotient*2 remainder quotient
        SLIT 0
        LT
        SWAP
        SHL
        OR                      ; bits quotient remainder
        DUP
        RCOPY
        ULT
        ZBRA udivmod_fits
        SBRA udivmod_next
udivmod_fits:
        RCOPY
        SUB
        SWAP
        SLIT 1
        OR
        SWAP
udivmod_next:
        SWAP
        ROT
        SLIT 1
        SUB
        DUP
        ZBRA udivmod_end
        SBRA udivmod_bit
udivmod_end:
        R2D
        DROP
        DROP
        RETURN
