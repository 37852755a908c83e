; The processor's peripherals.

.equ WATCHDOG,   0xFF00         ; with checker, rollback or journal
.equ SAVE_TIMER, 0xFF02         ; with rollback
.equ COMMIT,     0xFF04         ; with rollback: any store clears the retry count

; Makes it an error if `cycles` cycles pass, outside handlers, before the next use of this macro
; or HALT. Without a checker there is no watchdog, and this assembles to nothing.
.macro watchdog cycles
.if CHECKER
        DLIT cycles
        DLIT WATCHDOG
        STORE
.endif
.endm
