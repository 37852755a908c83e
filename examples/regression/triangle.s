; Adds up the numbers from 1 to `count`.
.param count, 5

.data 0x0100
total:  .space 2
.text
.result total, 1

        SLIT count
next:   DUP
        DLIT total
        FETCH
        ADD
        DLIT total
        STORE
        SLIT 1
        SUB
        DUP
        ZBRA end
        SBRA next
end:    HALT
