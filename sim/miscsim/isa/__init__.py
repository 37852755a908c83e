"""The instruction table, the assembler with its check of the stacks, and the disassembler."""

from miscsim.isa._assembler import assemble
from miscsim.isa._balance import imbalances, warn_of_imbalances
from miscsim.isa._disassembler import disassemble
from miscsim.isa._expressions import Value, evaluate
from miscsim.isa._hex import format_hex, read_hex
from miscsim.isa._instructions import BY_NAME, BY_OPCODE, INSTRUCTIONS, Instruction, Operand
from miscsim.isa._lexer import Place, Token
from miscsim.isa._program import RAM_END, Program, Region

__all__ = [
    "BY_NAME",
    "BY_OPCODE",
    "INSTRUCTIONS",
    "RAM_END",
    "Instruction",
    "Operand",
    "Place",
    "Program",
    "Region",
    "Token",
    "Value",
    "assemble",
    "disassemble",
    "evaluate",
    "format_hex",
    "imbalances",
    "read_hex",
    "warn_of_imbalances",
]
