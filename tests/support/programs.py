"""Seeded random programs that halt and execute every opcode."""

import random

from miscsim.isa import INSTRUCTIONS

_PROLOGUE = """
.include "system.s"
.data 0x100
cells:  .space 16
resume: .space 2
.text
.result cells, 8
        LBRA start
        LBRA tick
on_error:                       ; empties the stacks, and goes on after the failed piece
        SLIT 0
        POP_RSP
        SLIT 0
        POP_DSP
        DLIT resume
        FETCH
        D2R
        RETI
tick:   DLIT {period}
        DLIT SAVE_TIMER
        STORE
        RETI
routine:
        DUP
        ADD
        RETURN
start:  INT
        watchdog 5000
"""
_EDGES = (0, 1, 0x7FFF, 0x8000, 0xFFFF, 0x00FF, 0xFF00)
_MISTAKES = (
    [".byte 0x00"],
    [".byte 0xEE"],
    ["SLIT 0", "POP_DSP", "ADD"],
    ["SLIT 2", "POP_DSP", "ROT"],
    ["SLIT 0", "POP_RSP", "RCOPY"],
    ["SLIT 0", "POP_RSP", "R2D"],
    ["DLIT DATA_STACK_DEPTH - 1", "POP_DSP", "DUP"],
    ["DLIT RETURN_STACK_DEPTH - 1", "POP_RSP", "SLIT 1", "D2R"],
    ["watchdog 3", "NOP", "NOP", "NOP", "NOP", "watchdog 0"],
)


def random_program(seed, mistakes=False):
    """Return source text. With `mistakes`, it also does all that the checkers object to."""
    rng = random.Random(seed)

    def literal():
        return f"DLIT {rng.choice([rng.choice(_EDGES), rng.getrandbits(16)])}"

    def cell():
        return f"DLIT cells + {rng.randrange(16)}"

    pieces = {  # each leaves the stacks as deep as it found them, or the data stack deeper
        "HALT": [],
        "RETI": [],
        "RETURN": [],
        "CALL": [literal(), "CALL routine"],
        "D2R": [literal(), "D2R", literal(), "D2R", "RCOPY", "R2D", "ADD", "R2D", "XOR"],
        "R2D": [],
        "RCOPY": [],
        "POP_DSP": ["PUSH_DSP", "POP_DSP"],
        "POP_RSP": ["PUSH_RSP", "POP_RSP"],
        "FETCH": [cell(), "FETCH", f"DLIT {rng.choice([0xFF00, 0xFF02, 0xFF80])}", "FETCH", "OR"],
        "STORE": [literal(), "DLIT COMMIT", "STORE", literal(), "DLIT 0xFF80", "STORE"],
        "PFETCH": [f"DLIT {rng.randrange(2200)}", "PFETCH", "DLIT 0xFFFF", "PFETCH", "ADD"],
        "SLIT": [f"SLIT {rng.randrange(-128, 128)}"],
        "DLIT": [literal()],
        "ZBRA": ["SLIT 0", "ZBRA 1", ".byte 0", "DLIT 0x8000", "ZBRA 1", "NOP"],
        "SBRA": ["SBRA 2", "SBRA 2", "SBRA -4"],
        "LBRA": ["LBRA far", ".byte 0", "far:"],
    }
    work = []
    arithmetic = [instruction for instruction in INSTRUCTIONS if instruction.opcode >> 4 == 2]
    for instruction in [*INSTRUCTIONS, *arithmetic, *arithmetic]:
        operands = [literal() for _ in instruction.effect.split("--")[0].split()]
        work.append(pieces.get(instruction.name, [*operands, instruction.name]))
    work += [list(piece) for piece in _MISTAKES if mistakes]
    rng.shuffle(work)

    lines = []
    for number, piece in enumerate(filter(None, work)):
        if piece in _MISTAKES:
            lines += [f"DLIT next{number}", "DLIT resume", "STORE", *piece, f"next{number}:"]
            lines += ["SLIT 0", "POP_DSP"]
        else:  # fold the top of the stack into a cell, and keep some of the rest
            lines += [literal(), *piece, (place := cell()), "FETCH", "XOR", place, "STORE"]
            lines += [f"SLIT {rng.randrange(6)}", "POP_DSP"] * (number % 3 == 0)
    return _PROLOGUE.format(period=rng.randrange(5, 30)) + "\n".join([*lines, "HALT", ""])
