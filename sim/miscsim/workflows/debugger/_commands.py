"""The commands: their names, their arguments and their help."""

from typing import NamedTuple

from miscsim.base.errors import InputError, suggest


class Command(NamedTuple):
    """An argument in square brackets may be left out."""

    name: str
    aliases: tuple[str, ...]
    argument: str
    summary: str
    details: str = ""

    @property
    def usage(self) -> str:
        """Its name and its argument."""
        return f"{self.name} {self.argument}".strip()


_PLACE = "A PLACE is a label, an address, an expression such as `pair+3`, FILE:LINE, or :LINE."
_EXPRESSION = """
An expression has the assembler's operators and numbers, the firmware's names, and these:
  pc tos nos tors dsp rsp   as the program sees them, unsigned
  [ADDRESS]                 the word of RAM at a byte address
  signed(X)                 16 bits as two's complement
  core.tos  dstack[3]       a register or a word as it is stored, by its site's name
  X[N]                      bit N
  cycle instructions recoveries   counts so far
  done error alarm          1 if halted, if a checker objects, if the alarm has been up
  mode                      1 to 6, at the end of the run
Where the firmware has one of these names too, $done is the debugger's and @done the firmware's.
"""
_INJECT = """
  inject seu core.tos[3]             inverts a stored bit at the start of this cycle
  inject mbu x3 ram[array/2][0]      the same for adjacent bits, by default 2
  inject set core.alu.sum[2]         inverts a combinational signal throughout this cycle
  inject stuck_at 1 core.pc[2] @40   holds a bit or a signal from a cycle on
Sites are those of a campaign, and Tab completes them. A fault is part of the run: after going back,
it strikes again in its cycle, until you `delete` it. The end of the run tells the mode.
"""
_BREAK = f"""
{_PLACE}
  break order               before each instruction there
  break order if tos == 0   only if the condition holds too
  break if error            in each cycle in which a condition has become true
"""
_WATCH = """
  watch swapped    a word of RAM, by label or address
  watch array:10   so many words
  watch tos        a register, or any other expression that can change
It stops in the first cycle with the new value, whichever way you go.
"""

MOVES = (
    Command("step", ("s",), "[N]", "Go to the next instruction, into a call"),
    Command("cycle", ("cy",), "[N]", "Go one clock cycle"),
    Command("next", ("n",), "[N]", "Go to the next instruction, over a call or an interrupt"),
    Command("finish", ("fin",), "", "Go out of this routine"),
    Command("continue", ("c", "run"), "", "Go until a breakpoint, a watchpoint or the end"),
)
COMMANDS = (
    *MOVES,
    Command("reverse-step", ("rs", "back"), "[N]", "Go back to the instruction before"),
    Command("reverse-cycle", ("rcy",), "[N]", "Go back one clock cycle"),
    Command("reverse-next", ("rn",), "[N]", "Go back one instruction, over a call"),
    Command("reverse-finish", ("rfin",), "", "Go back to the call of this routine"),
    Command("reverse-continue", ("rc",), "", "Go back to a breakpoint, a watchpoint or the start"),
    Command("goto", ("g",), "CYCLE", "Go to a cycle, past any breakpoint or watchpoint"),
    Command("break", ("b",), "PLACE [if CONDITION]", "Stop at an instruction", _BREAK),
    Command("watch", ("w",), "WHAT", "Stop when a word, a register or a value changes", _WATCH),
    Command("inject", (), "MODEL SITE [@CYCLE]", "Add a fault", _INJECT),
    Command("info", ("i",), "", "List the breakpoints, watchpoints and faults"),
    Command("delete", ("d",), "[NUMBER...]", "Remove some of those, or all"),
    Command("where", ("bt",), "", "Show the cycle, the source line and both stacks"),
    Command("list", ("l",), "[PLACE]", "Show the source around here, or there", _PLACE),
    Command("print", ("p",), "EXPRESSION", "Show a value", _EXPRESSION),
    Command("memory", ("x",), "ADDRESS[:WORDS]", "Show words of RAM"),
    Command("registers", ("regs",), "", "Show every register as it is stored"),
    Command("assert", (), "EXPRESSION", "Make the exit status 1 if a value is 0", _EXPRESSION),
    Command("source", (), "FILE", "Run the commands in a file"),
    Command("help", ("h", "?"), "[COMMAND]", "List the commands, or explain one"),
    Command("quit", ("q", "exit"), "", "Leave"),
)
_BY_WORD = {word: command for command in COMMANDS for word in (command.name, *command.aliases)}


def find(word: str) -> Command:
    """Return the command with this name or alias, or the only one whose name starts so."""
    key = word.lower()
    found = [_BY_WORD[key]] if key in _BY_WORD else [c for c in COMMANDS if c.name.startswith(key)]
    if len(found) > 1:
        raise InputError(f"'{word}' could be {' or '.join(c.name for c in found)}; write more")
    if not found:
        remedy = suggest(word, [command.name for command in COMMANDS], "`help` lists them")
        raise InputError(f"unknown command '{word}'; {remedy}")
    return found[0]


def parse(line: str) -> tuple[Command, str]:
    """Return the command of a line that is not empty, and its argument."""
    word, *rest = line.split(maxsplit=1)
    command, text = find(word), "".join(rest)
    if text and not command.argument:
        raise InputError(f"{command.name} takes no argument; remove '{text}'")
    if not text and command.argument[:1].isalpha():
        raise InputError(f"{command.name} needs an argument; write `{command.usage}`")
    return command, text


def help_lines(word: str) -> list[str]:
    """Return the help on one command, or else the list of all."""
    if word:
        command = find(word)
        short = f" (also {', '.join(command.aliases)})" if command.aliases else ""
        details = command.details.strip("\n")
        return [f"{command.usage}{short}", f"{command.summary}.", *details.splitlines()]
    rows = [f"{c.usage:27} {''.join(c.aliases[:1]):5} {c.summary}" for c in COMMANDS]
    return [*rows, "An empty line repeats a move, Ctrl-C interrupts one, and Tab completes."]
