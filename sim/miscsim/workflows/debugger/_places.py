"""From addresses to labels and source lines, and back."""

import bisect
from pathlib import Path

from miscsim.base.errors import InputError, suggest
from miscsim.isa import BY_NAME, Program


class Places:
    """The places of one program."""

    def __init__(self, program: Program) -> None:
        self._program, self._labelled = program, sorted(program.labels)
        self.files = list(dict.fromkeys(each.file for each in program.statements))

    def label(self, address: int) -> str:
        """Return the nearest label before an address with the distance, or else nothing."""
        position = bisect.bisect_right(self._labelled, address)
        if not position or address >= len(self._program.image):
            return ""
        start = self._labelled[position - 1]
        return self._program.labels[start] + (f"+{address - start}" if address > start else "")

    def describe(self, address: int) -> str:
        """Return all that is known of an address in the program: `0x002A pair+3 sort.s:48`."""
        statement = self._program.source(address)
        line = f"{statement.file.name}:{statement.line}" if statement else ""
        return " ".join(filter(None, (f"0x{address:04X}", self.label(address), line)))

    def data(self, address: int) -> str:
        """Return an address in RAM, with a name for it if the program declares it."""
        program = self._program
        first = min((r.address for r in program.state if r.address <= address < r.end), default=-1)
        names = [
            (value, name)
            for name, value in program.symbols.items()
            if 0 <= first <= value <= address and program.labels.get(value) != name
        ]
        if not names or first < len(program.image):  # so low, a constant may have the same value
            return f"0x{address:04X}"
        start, name = max(names)
        return f"0x{address:04X} {name}" + (f"+{address - start}" if address > start else "")

    def of_line(self, name: str, line: int) -> list[int]:
        """Return where a line's code starts. A line without any stands for the next with some."""
        file, program = self._file(name), self._program
        own = [s for s in program.statements if s.file == file and s.name.upper() in BY_NAME]
        found = min((s.line for s in own if s.line >= line), default=None)
        if found is None or line < 1:
            remedy = f"give 1 to {max(s.line for s in own)}" if own else "name another file"
            raise InputError(f"{file.name} has no instruction from line {line} on; {remedy}")
        statements = [s for s in own if s.line == found]
        ends = {s.address + s.size for s in statements}
        return [s.address for s in statements if s.address not in ends]

    def check(self, text: str, address: int) -> None:
        """Refuse an address at which no instruction starts."""
        program, statement = self._program, self._program.source(address)
        if not 0 <= address < len(program.image):
            in_data = any(region.address <= address < region.end for region in program.state)
            remedy = f"it is data, so try `watch {text}`"
            if not in_data:
                remedy = f"give 0 to 0x{len(program.image) - 1:04X}"
            raise InputError(f"'{text}' is not in the program; {remedy}")
        if statement and statement.address != address:
            problem = f"'{text}' is in the middle of `{statement.text.strip()}`"
            raise InputError(f"{problem}; give 0x{statement.address:04X}")

    def _file(self, name: str) -> Path:
        if not self.files:
            raise InputError("an image has no source lines; give an address")
        if not name:
            return self._program.path
        parts, whole = Path(name).parts, Path(name).resolve()
        found = [f for f in self.files if f.parts[-len(parts) :] == parts or f.resolve() == whole]
        if len(found) > 1:
            raise InputError(f"'{name}' could be {' or '.join(map(str, found))}; give its folder")
        if not found:
            remedy = suggest(name, [file.name for file in self.files])
            raise InputError(f"the firmware has no code from a file '{name}'; {remedy}")
        return found[0]
