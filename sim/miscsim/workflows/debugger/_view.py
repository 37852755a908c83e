"""What the debugger shows, as lines of text."""

from collections.abc import Iterator

from miscsim.base.text import read_text
from miscsim.isa import BY_OPCODE, Operand, Program, Region
from miscsim.twin import Machine
from miscsim.workflows.debugger._expressions import REGISTERS, signed
from miscsim.workflows.debugger._places import Places
from miscsim.workflows.debugger._run import Run

_AROUND = 5  # lines that a listing has on each side
_ROW = 8  # words


def number(value: int) -> str:
    """Return a value in decimal and hexadecimal, and signed if that differs."""
    if value < 0:
        return str(value)
    return f"{value} (0x{value:04X}" + (f", signed {signed(value)})" if value >> 15 == 1 else ")")


def instruction(machine: Machine, address: int) -> tuple[str, int]:
    """Return the instruction that program memory holds, faults included, and its size."""
    code = bytes(machine.code(address + offset) & 0xFF for offset in range(3))
    if not (found := BY_OPCODE.get(code[0])):
        return f".byte 0x{code[0]:02X}", 1
    operand = int.from_bytes(code[1 : found.size], signed=found.size == 2)
    if found.operand is Operand.OFFSET:
        operand = (address + found.size + operand) % 0x10000
    text = {Operand.NONE: "", Operand.BYTE: f" {operand}"}.get(found.operand, f" 0x{operand:04X}")
    return found.name + text, found.size


class View:
    """It reads the sources at the start, so that editing them cannot shift the lines."""

    def __init__(self, program: Program, places: Places) -> None:
        self._program, self._places = program, places
        self._sources = {file: read_text(file).split("\n") for file in places.files}

    def position(self, run: Run) -> Iterator[str]:
        """Yield the cycle, the source line, both stacks, and anything unusual."""
        machine, cycle, pc = run.machine, run.cycle, run.machine.value("pc")
        doing = instruction(machine, pc)[0]
        if not run.begins:
            name = cycle.step.name
            if name == "halted" and not cycle.done:  # the journal drains, or an error undoes it
                name = "halting"
            doing = name if run.past.between else f"{doing}, under way"
        yield f"cycle {run.past.number}  {self._places.describe(pc)}  {doing}"
        if statement := self._program.source(pc):
            yield f"{statement.line:>7}  {statement.text}"
        data, returns = machine.stacks()
        yield "   data  " + (" ".join(f"{word:04X}" for word in data) or "empty")
        yield " return  " + (" ".join(map(self._return_address, returns)) or "empty")
        if machine.sensor:
            outputs = run.outputs()
            yield (
                f" sensor  reading {signed(outputs['reading_o']) / 1000:.3f} mT, "
                f"status {outputs['status_o']}, sequence {outputs['sequence_o']}"
            )
        if cycle.error:
            yield f"  error  {cycle.error}" + (", so it recovers" if cycle.recovered else "")
        if run.past.alarm:
            yield "  alarm  raised"

    def listing(self, run: Run, address: int) -> Iterator[str]:
        """Yield the source around an address, or else the instructions from there."""
        pc, statement = run.machine.value("pc"), self._program.source(address)
        if not statement:
            for _ in range(2 * _AROUND):
                text, size = instruction(run.machine, address)
                yield f"{'=>' * (address == pc):2} 0x{address:04X}  {text}"
                address = (address + size) % 0x10000
            return
        lines, present = self._sources[statement.file], self._program.source(pc)
        marked = present.line if present and present.file == statement.file else 0
        yield f"{statement.file.name}:"
        first = max(statement.line - _AROUND, 1)
        for line, text in enumerate(lines[first - 1 : statement.line + _AROUND], first):
            yield f"{'=>' * (line == marked):2}{line:>5}  {text}".rstrip()

    def memory(self, run: Run, region: Region) -> Iterator[str]:
        """Yield words of RAM in hexadecimal, and signed."""
        for start in range(region.address, region.end, 2 * _ROW):
            addresses = range(start, min(start + 2 * _ROW, region.end), 2)
            words = [run.machine.peek(address) for address in addresses]
            plain = " ".join(f"{word:04X}" for word in words).ljust(5 * min(_ROW, region.words))
            yield f"0x{start:04X}  {plain} {' '.join(str(signed(word)) for word in words)}"

    def registers(self, run: Run) -> Iterator[str]:
        """Yield what the program sees, and then each register as it is stored."""
        yield "  ".join(f"{name} {run.machine.value(name):04X}" for name in REGISTERS)
        registers = run.machine.registers()
        width = max(map(len, registers))
        for name, (owner, attribute, bits) in registers.items():
            yield f"{name:{width}}  {bits:2} bits  0x{getattr(owner, attribute):0{-(-bits // 4)}X}"

    def _return_address(self, word: int) -> str:
        """The return stack holds data too, so only what follows a call gets a label."""
        before = self._program.source(word - 1)
        called = before and before.name.upper() in ("CALL", "INT")
        label = called and self._places.label(word)
        return f"{word:04X}" + (f"({label})" if label else "")
