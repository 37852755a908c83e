"""Two passes: the first gives every statement its address, the second encodes it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from miscsim.base.errors import InputError, suggest
from miscsim.isa import _preprocessor
from miscsim.isa._expressions import Value
from miscsim.isa._instructions import BY_NAME, Instruction, Operand
from miscsim.isa._lexer import Line, Token, split_arguments
from miscsim.isa._program import PROGRAM_END, RAM_END, Program, Region, Statement
from miscsim.isa._symbols import Symbols

_Arguments = list[tuple[Token, ...]]
_USAGE = {
    ".equ": "NAME, VALUE",
    ".param": "NAME, DEFAULT",
    ".org": "ADDRESS",
    ".data": "ADDRESS",
    ".text": "",
    ".space": "BYTES",
    ".byte": "VALUE, ...",
    ".word": "VALUE, ...",
    ".result": "ADDRESS, WORDS",
    ".assert": 'CONDITION, "MESSAGE"',
    ".unbalanced": "",
    ".balanced": "",
}


def assemble(
    path: Path,
    *,
    constants: Mapping[str, int] | None = None,
    parameters: Mapping[str, int] | None = None,
    prelude: Path | None = None,
) -> Program:
    """Assemble a file.

    Args:
        path: the source.
        constants: built-in names, in lower case.
        parameters: values for `.param` names, in lower case. The result lists those that exist.
        prelude: a file to assemble first.
    """
    assembler = _Assembler(constants or {}, parameters or {})
    for file in filter(None, (prelude, path)):
        for line in assembler.preprocessor.file(file):
            assembler.place(line)
    return assembler.finish(path)


@dataclass(frozen=True)
class _Pending:
    statement: Statement
    line: Line
    encode: Callable[[], bytes]


class _Assembler:
    def __init__(self, constants: Mapping[str, int], overrides: Mapping[str, int]) -> None:
        self.symbols = Symbols()
        self._labels: dict[int, str] = {}
        self.preprocessor = _preprocessor.Preprocessor(self.symbols)
        for name, number in constants.items():
            self.symbols.provide(name, Value(number))
        self._overrides = overrides
        self._parameters: list[str] = []
        self._code_address = 0
        self._data_address: int | None = None  # None while in program memory
        self._pending: list[_Pending] = []
        self._variables: list[Region] = []
        self._results: list[_Arguments] = []
        self._assertions: list[_Arguments] = []
        self._unbalanced = 0  # how many such stretches are open

    # First pass

    def place(self, line: Line) -> None:
        head = line.tokens[0]
        if _preprocessor.is_label(line):
            here = self._code_address if self._data_address is None else self._data_address
            self.symbols.define(head, Value(here, labels=1))
            if self._data_address is None:
                self._labels.setdefault(here, head.key)
            return
        arguments = split_arguments(head, line.tokens[1:])
        if head.key in _USAGE:
            usage = _USAGE[head.key]
            wanted = len(usage.split())
            if not (arguments if usage.endswith("...") else len(arguments) == wanted):
                form = f"{head.key} {usage}".strip()
                raise InputError(f"wrong number of arguments; write `{form}`", head.place)
            self._directive(line, arguments)
        elif instruction := BY_NAME.get(head.text.upper()):
            self._instruction(line, instruction, arguments)
        else:
            known = [*BY_NAME, *_USAGE, *_preprocessor.DIRECTIVES, *self.preprocessor.macros]
            remedy = suggest(head.text, known, "if it is a label, put a colon after it")
            kind = "directive" if head.text[0] == "." else "instruction"
            raise InputError(f"unknown {kind} '{head.text}'; {remedy}", head.place)

    def _instruction(self, line: Line, instruction: Instruction, arguments: _Arguments) -> None:
        wanted = instruction.operand is not Operand.NONE
        if len(arguments) != wanted:
            remedy = "one operand; give a number or a label" if wanted else "no operand; remove it"
            raise InputError(f"{instruction.name} takes {remedy}", line.tokens[0].place)
        following = self._code_address + instruction.size

        def encode() -> bytes:
            operand = self._operand(instruction, arguments[0], following) if wanted else b""
            return bytes([instruction.opcode]) + operand

        self._emit(line, instruction.name, instruction.size, encode)

    def _directive(self, line: Line, arguments: _Arguments) -> None:
        head = line.tokens[0]
        match head.key:
            case ".equ" | ".param":
                self._constant(head, arguments)
            case ".org":
                self._require_code(line)
                self._code_address = self._ranged(arguments[0], 0, PROGRAM_END - 1, "an address")
            case ".data":
                self._data_address = self._ranged(arguments[0], 0, RAM_END - 2, "a RAM address")
            case ".text":
                self._data_address = None
            case ".space":
                self._space(line, self._ranged(arguments[0], 1, PROGRAM_END, "a size"))
            case ".byte" | ".word":
                size = 1 if head.key == ".byte" else 2
                self._emit(
                    line,
                    head.key,
                    size * len(arguments),
                    lambda: b"".join(self._data(argument, size) for argument in arguments),
                )
            case ".result":
                self._results.append(arguments)
            case ".assert":
                if [token.kind for token in arguments[1]] != ["string"]:
                    raise InputError("put the message in double quotes", arguments[1][0].place)
                self._assertions.append(arguments)
            case ".unbalanced" | ".balanced":
                self._unbalanced += 1 if head.key == ".unbalanced" else -1
                if self._unbalanced < 0:
                    raise InputError(f"{head.text} has no .unbalanced; add one above", head.place)

    def _constant(self, head: Token, arguments: _Arguments) -> None:
        (name, *extra), expression = arguments
        if extra:
            raise InputError("a name is one word; put a comma after it", extra[0].place)
        if head.key == ".param":
            self._parameters.append(name.key)
            if name.key in self._overrides:
                self.symbols.define(name, Value(self._overrides[name.key]))
                return
        self.symbols.define(name, expression)

    def _space(self, line: Line, size: int) -> None:
        if self._data_address is None:
            self._emit(line, ".space", size, lambda: bytes(size))
            return
        region = Region(self._data_address, size // 2)
        if size % 2 or not region.in_ram:
            raise InputError(
                f"{size} bytes at 0x{region.address:04X} are not whole words of RAM; "
                f"use an even address and size below 0x{RAM_END:04X}",
                line.tokens[0].place,
            )
        self._variables.append(region)
        self._data_address = region.end

    def _require_code(self, line: Line) -> None:
        if self._data_address is not None:
            raise InputError(
                "only labels and .space can follow .data, because RAM starts as zeros; "
                "write .text first, and read tables with PFETCH",
                line.tokens[0].place,
            )

    def _emit(self, line: Line, name: str, size: int, encode: Callable[[], bytes]) -> None:
        self._require_code(line)
        place = line.place
        statement = Statement(
            self._code_address, size, name, place.file, place.line, line.text, self._unbalanced > 0
        )
        self._pending.append(_Pending(statement, line, encode))
        self._code_address += size
        if self._code_address > PROGRAM_END:
            raise InputError("the program exceeds 64 KiB here; shorten it", place)

    # Second pass

    def finish(self, path: Path) -> Program:
        if not self._pending:
            raise InputError("there is no instruction in this file; write at least HALT", path)
        self.symbols.complete = True
        results = tuple(self._result(*arguments) for arguments in self._results)
        state = _merged([*self._variables, *results])
        pending = sorted(self._pending, key=lambda item: item.statement.address)
        end = max(item.statement.address + item.statement.size for item in pending)
        self.symbols.provide("state_table", Value(end, labels=1))
        self.symbols.provide("state_words", Value(sum(region.words for region in state)))
        self.symbols.provide("state_end", Value(state[-1].end if state else 0))
        for condition, (message,) in self._assertions:
            if not self.symbols.value(condition).number:
                raise InputError(message.text[1:-1], condition[0].place)

        image = _encode(pending)
        symbols = self.symbols.numbers()
        statements = [item.statement for item in pending]
        if "state_table" in self.symbols.used:
            words = [word for region in state for word in (region.end, region.address)] + [0]
            image += b"".join(word.to_bytes(2) for word in words)
            statements.append(Statement(end, 2 * len(words), ".word", path, 0, "state_table:"))
            if len(image) > PROGRAM_END:
                raise InputError(
                    "with its state table the program exceeds 64 KiB; shorten it", path
                )
        parameters = {name: symbols[name] for name in self._parameters}
        named = self._labels, frozenset(self.preprocessor.files)
        return Program(path, image, tuple(statements), symbols, parameters, results, state, *named)

    def _result(self, address: Sequence[Token], words: Sequence[Token]) -> Region:
        region = Region(self.symbols.value(address).number, self.symbols.value(words).number)
        if not region.in_ram:
            raise InputError(
                f"{region.words} words at {region.address:#06x} are not in RAM; "
                f"give an even address and one or more words below 0x{RAM_END:04X}",
                address[0].place,
            )
        return region

    def _operand(self, instruction: Instruction, tokens: Sequence[Token], following: int) -> bytes:
        match instruction.operand:
            case Operand.BYTE:
                number = self._ranged(tokens, -128, 127, "a short literal", ", or use DLIT")
                return number.to_bytes(1, signed=True)
            case Operand.OFFSET:
                value = self.symbols.value(tokens)
                offset = value.number - following if value.labels else value.number
                if not -128 <= offset <= 127:
                    raise InputError(
                        f"an offset of {offset} bytes is beyond a branch's -128 to 127; "
                        "use LBRA to go further, and a minus sign to go back",
                        tokens[0].place,
                    )
                return offset.to_bytes(1, signed=True)
            case Operand.ADDRESS:
                return self._ranged(tokens, 0, PROGRAM_END - 1, "an address").to_bytes(2)
            case _:
                return self._data(tokens, 2)

    def _data(self, tokens: Sequence[Token], size: int) -> bytes:
        limit = 1 << 8 * size
        number = self._ranged(tokens, -limit // 2, limit - 1, "a byte" if size == 1 else "a word")
        return (number % limit).to_bytes(size)

    def _ranged(
        self, tokens: Sequence[Token], low: int, high: int, what: str, hint: str = ""
    ) -> int:
        number = self.symbols.value(tokens).number
        if not low <= number <= high:
            raise InputError(
                f"{number} is out of range for {what}; give {low} to {high}{hint}", tokens[0].place
            )
        return number


def _encode(pending: Sequence[_Pending]) -> bytes:
    image = bytearray()
    for index, item in enumerate(pending):
        if item.statement.address < len(image):
            raise InputError(
                f"address 0x{item.statement.address:04X} is already used by "
                f"{pending[index - 1].line.place}; move or remove the .org",
                item.line.place,
            )
        image += bytes(item.statement.address - len(image))
        try:
            image += item.encode()
        except InputError as error:
            written = item.line.tokens[0].place
            if (written.file, written.line) == (item.statement.file, item.statement.line):
                raise
            message = f"{error.message} (in the macro used at {item.line.place})"
            raise InputError(message, error.place) from None
    return bytes(image)


def _merged(regions: Iterable[Region]) -> tuple[Region, ...]:
    merged: list[Region] = []
    for region in sorted(regions, key=lambda region: region.address):
        if merged and region.address <= merged[-1].end:
            start, end = merged[-1].address, max(merged[-1].end, region.end)
            merged[-1] = Region(start, (end - start) // 2)
        else:
            merged.append(region)
    return tuple(merged)
