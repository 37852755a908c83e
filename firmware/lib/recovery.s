; Checkpoints and rollback. Include this before any code; it holds the vectors and then falls
; into the program. Without the `rollback` protection it assembles to nothing.
;
; A timer interrupt, or INT, saves the program's state in whichever of two slots is not in use.
; One store to `recovery_checkpoint` then makes that slot the valid one, so an error at any point
; of a save leaves a good checkpoint. An error restores it, or restarts if there is none yet.

.include "system.s"

.if ROLLBACK

.param save_period, 1000        ; cycles of the program between two saves
.param save_data, 1             ; 0 saves the six registers only

.assert save_period >= 4 && save_period <= 0xFFFF, "save_period is out of range; give 4 to 65535"
.assert save_data == 0 || save_data == 1, "save_data is a switch; give 0 or 1"

.equ recovery_checkpoint, 0xFEFE        ; 0, or where the valid checkpoint lies
.equ recovery_slot_bytes, 2 * (DATA_STACK_DEPTH + RETURN_STACK_DEPTH + state_words + 2)
.equ recovery_slot_b, recovery_checkpoint - recovery_slot_bytes
.equ recovery_slot_a, recovery_slot_b - recovery_slot_bytes

.assert state_end <= recovery_slot_a, "the program's data reaches into the checkpoints at the top of RAM; move it down"
.assert recovery_vectors == 0, "recovery.s must come first; move its .include above all code"

recovery_vectors:
        LBRA recovery_boot
        LBRA recovery_save
on_error:
        LBRA recovery_restore

.macro recovery_put             ; value cursor -- cursor+2
        SWAP
        OVER
        STORE
        SLIT 2
        ADD
.endm

.macro recovery_take            ; cursor -- value cursor-2
        SLIT 2
        SUB
        DUP
        FETCH
        SWAP
.endm

.macro recovery_save_word       ; address -- address     R: distance to its copy
        DUP
        FETCH
        OVER
        RCOPY
        ADD
        STORE
.endm

.macro recovery_restore_word
        DUP
        RCOPY
        ADD
        FETCH
        OVER
        STORE
.endm

.macro recovery_clear_word
        SLIT 0
        OVER
        STORE
.endm

; Does `action` to each word that the program declares, with the copies laid out from `cursor`.
; The assembler's state_table holds an end and a start address for each region, then 0.
.macro recovery_each_word action        ; cursor --
        DLIT state_table
region: DUP                     ; cursor entry
        PFETCH
        ZBRA finished
        SWAP
        OVER
        SLIT 2
        ADD
        PFETCH                  ; entry cursor start
        SWAP
        OVER
        SUB
        D2R
        OVER
        PFETCH
        SLIT 2
        SUB
        SWAP
word:   action                  ; entry last address
        SLIT 2
        ADD
        OVER
        OVER
        ULT
        ZBRA word
        SWAP
        DROP
        R2D
        ADD
        SWAP
        SLIT 4
        ADD
        SBRA region
finished:
        DROP
        DROP
.endm

.macro recovery_commit          ; cursor -- cursor
        DUP
        DLIT recovery_checkpoint
        STORE
        DUP
        DLIT COMMIT
        STORE
.endm
.unbalanced                     ; the handlers move whole stacks
recovery_save:                  ; R: the program's PC
        DLIT recovery_slot_b
        DLIT recovery_checkpoint
        FETCH
        OVER
        ULT
        ZBRA recovery_use_a
        SBRA recovery_slot_chosen
recovery_use_a:
        DROP
        DLIT recovery_slot_a
recovery_slot_chosen:           ; cursor

.if save_data

; A slot holds: the data stack, top first, and its depth; the return stack likewise; the
; watchdog; and from the checkpoint address on, the declared data. Saving empties the stacks.

        PUSH_DSP
        D2R                     ; the depth, counting the cursor
recovery_save_item:
        PUSH_DSP
        SLIT 1
        XOR
        ZBRA recovery_items_saved
        recovery_put
        SBRA recovery_save_item
recovery_items_saved:
        R2D
        SWAP
        recovery_put
        PUSH_RSP
        SWAP
recovery_save_return:           ; depth cursor; the PC is there, so the depth is at least 1
        R2D
        SWAP
        recovery_put
        PUSH_RSP
        SLIT 1
        ULT
        ZBRA recovery_save_return
        recovery_put
        DLIT WATCHDOG
        FETCH
        SWAP
        recovery_put
        DUP
        recovery_each_word recovery_save_word
        recovery_commit

recovery_reload:                ; checkpoint, on otherwise empty stacks
        recovery_take
        SWAP
        DLIT WATCHDOG
        STORE
        recovery_take
recovery_reload_return:         ; depth cursor
        recovery_take
        SWAP
        D2R
        OVER
        PUSH_RSP
        XOR
        SLIT 1
        ULT
        ZBRA recovery_reload_return
        SWAP
        DROP
        recovery_take
        SWAP
        D2R
recovery_reload_item:           ; items cursor     R: depth
        PUSH_DSP
        RCOPY
        XOR
        ZBRA recovery_reloaded
        recovery_take
        SBRA recovery_reload_item
recovery_reloaded:
        R2D
        DROP
        DROP

.else

; A slot holds PC, RSP, TORS, DSP, TOS, NOS and the watchdog. The stack memories are left as
; they are. Pointers are raised for a moment, so that reading an empty stack is no underflow.

        R2D
        SWAP
        recovery_put
        PUSH_RSP
        SWAP
        recovery_put
        PUSH_RSP
        SLIT 1
        ADD
        POP_RSP
        RCOPY
        SWAP
        recovery_put
        PUSH_DSP
        SLIT 1
        SUB
        SWAP
        recovery_put
        D2R
        PUSH_DSP
        SLIT 2
        ADD
        POP_DSP
        R2D
        recovery_put
        recovery_put
        DLIT WATCHDOG
        FETCH
        SWAP
        recovery_put
        recovery_commit

recovery_reload:                ; checkpoint
        D2R
        DLIT DATA_STACK_DEPTH - 8
        POP_DSP
        R2D
        DLIT RETURN_STACK_DEPTH - 8
        POP_RSP
        recovery_take
        SWAP
        DLIT WATCHDOG
        STORE
        recovery_take
        recovery_take
        recovery_take           ; NOS TOS DSP cursor
        recovery_take
        SWAP
        D2R
        recovery_take
        SWAP
        POP_RSP
        recovery_take
        DROP
        D2R
        POP_DSP

.endif

recovery_resume:
        DLIT save_period
        DLIT SAVE_TIMER
        STORE
        RETI

recovery_restore:               ; a trap has moved both pointers clear of the live words
        DLIT recovery_checkpoint
        FETCH
        DUP
        ZBRA recovery_restart
.if save_data
        DUP
        recovery_each_word recovery_restore_word
        D2R
        SLIT 0
        POP_DSP
        R2D
        SLIT 0
        POP_RSP
.endif
        LBRA recovery_reload

recovery_restart:               ; 0
        recovery_each_word recovery_clear_word
        SLIT 0
        POP_RSP
        SLIT 0
        POP_DSP

recovery_boot:
        DLIT recovery_program
        D2R
        LBRA recovery_resume
.balanced
recovery_program:

.endif
