"""A stimulus as a table: a column for each input, and a row for each cycle or each change."""

import re
from pathlib import Path

from miscsim.base.errors import InputError, suggest
from miscsim.base.sheets import Sheet
from miscsim.engines import Reset
from miscsim.target.stimulus._changes import Changes, Ports

_CYCLE = "#cycle"  # stands for that column, and is no name in Verilog
_NOTES = ("comment", "note", "remark", "description")
_RANGED = re.compile(r"(.+)\[(-?\d{1,9}):(-?\d{1,9})\]")
_TYPESET = str.maketrans("\N{MINUS SIGN}\N{RIGHT SINGLE QUOTATION MARK}", "-'")
_BASES = {"b": 2, "o": 8, "d": 10, "h": 16, "x": 16}
_DECIMAL = re.compile(r"(0*[01]|[1-9][0-9_]*)([.,]00?)?")  # spreadsheets may write 5 as 5.0
_PREFIXED = re.compile(r"0([box])([0-9a-f_]+)")
_VERILOG = re.compile(r"([1-9][0-9]{0,5})? *'(s?)([bodh]) *([0-9a-f_]+)")


def read_csv(path: Path, ports: Ports) -> Changes:
    """Read a file whose header names inputs, and perhaps `cycle`."""
    sheet = Sheet.find(path, lambda cells: any(_port(heading, ports) for heading in cells))
    if not sheet:
        raise InputError(f"the header is missing, or names no input; {_choices(ports)}", path)
    header, place = sheet.header, sheet.place
    changes = Changes([], {})
    columns = [_meaning(heading, place, ports, changes.remarks) for heading in header]
    for heading, column in zip(header, columns, strict=True):
        if column and columns.count(column) > 1:
            raise InputError(f"there are two columns '{heading}'; keep one", place)
    changes.values = {name: [] for name in ports.inputs if name in columns}
    if not changes.values:
        raise InputError(f"no column is an input to drive; {_choices(ports)}", place)
    cycle, empty_rows = -1, dict[str | None, None]()
    for texts, place in sheet.rows():
        empty_rows[sheet.last_empty] = None
        cells = _cells(texts, columns, place)
        cycle = _next_cycle(cells[_CYCLE], cycle, place) if _CYCLE in cells else cycle + 1
        if ports.reset and ports.reset.signal in cells:
            _require_released(cells[ports.reset.signal], ports.reset, place)
        row = {n: _value(cells[n], n, ports.inputs[n], place) for n in changes.values}
        changes.add(cycle, row)
    if not changes.cycles:
        raise InputError("there is no row below the header; add one for cycle 0", place)
    if _CYCLE not in columns and (between := [*empty_rows][1:]):
        remedy = "if it is one, fill it in, or add a column `cycle`"
        changes.remarks.append(f"{between[0]}: this empty row is not counted as a cycle; {remedy}")
    return changes


def _choices(ports: Ports) -> str:
    return f"head the columns with `cycle` and some of {', '.join(ports.inputs)}, between commas"


def _port(heading: str, ports: Ports) -> str | None:
    """Return what a heading names, in any letter case unless that matters."""
    if (ranged := _RANGED.fullmatch(heading)) and ":" not in ranged[1]:
        name = _port(ranged[1].strip(), ports)
        width = int(ranged[2]) - int(ranged[3]) + 1
        return name if ports.inputs.get(name or "") == width else None
    names = [*ports.inputs, ports.clock, *([ports.reset.signal] if ports.reset else [])]
    if heading in names:
        return heading
    alike = [name for name in names if name.lower() == heading.lower()]
    if heading == "cycle" or (heading.lower() == "cycle" and not alike):
        return _CYCLE
    return alike[0] if len(alike) == 1 and heading not in ports.outputs else None


def _meaning(heading: str, place: str, ports: Ports, remarks: list[str]) -> str | None:
    """Return the input that a column drives, `_CYCLE`, or None if the column is not read."""
    name = _port(heading, ports)
    if name == ports.clock:
        problem = f"'{heading}' is the clock, and a row is a whole cycle of it"
        raise InputError(f"{problem}; remove the column, and keep one row a cycle", place)
    if name or not heading or heading.lower().removesuffix("s") in _NOTES:
        return name
    if heading in ports.outputs:
        reason = "runs are compared with the fault-free one"
        remarks.append(f"{place}: the column '{heading}' is an output, and is not read; {reason}")
        return None
    remedy = suggest(heading, [*ports.inputs, "cycle"], _choices(ports))
    raise InputError(f"the column '{heading}' is no input of the design; {remedy}", place)


def _cells(cells: list[str], columns: list[str | None], place: str) -> dict[str, str]:
    found = {column: cell for column, cell in zip(columns, cells, strict=True) if column}
    if empty := next((column for column, cell in found.items() if not cell), None):
        raise InputError(f"this row has no value for {empty.lstrip('#')}; give one", place)
    return found


def _require_released(cell: str, reset: Reset, place: str) -> None:
    if _value(cell, reset.signal, 1, place) == reset.active:
        raise InputError(
            f"this row asserts {reset.signal}, but the rows start after the reset that "
            "[design] gives; remove such rows, or remove `reset` there",
            place,
        )


def _next_cycle(cell: str, last: int, place: str) -> int:
    cycle = _number(cell.lstrip("0") or "0" if cell.isdecimal() else cell, place)
    if cycle.bit_length() > 64:
        raise InputError(f"no run has a cycle {cell:.40}; give a smaller number", place)
    if last < 0 and cycle != 0:
        raise InputError(f"the first row is for cycle {cycle}; start with one for cycle 0", place)
    if cycle <= last:
        raise InputError(f"cycle {cycle} follows cycle {last}; give each once, rising", place)
    return cycle


def _value(cell: str, name: str, width: int, place: str) -> int:
    """Return the bits of a cell, a negative number being in two's complement."""
    number, lowest, highest = _number(cell, place), -(1 << width - 1), (1 << width) - 1
    if not lowest <= number <= highest:
        remedy = f"give {lowest} to {highest}" if width <= 64 else "give a smaller number"
        raise InputError(f"{cell} does not fit the {width}-bit input {name}; {remedy}", place)
    return number & highest


def _number(cell: str, place: str) -> int:
    text = cell.lower().translate(_TYPESET)
    sign = -1 if text.startswith("-") else 1
    text = {"true": "1", "false": "0"}.get(text) or re.sub(r"^[+-]", "", text)
    try:
        if found := _DECIMAL.fullmatch(text):
            return sign * int(found[1].replace("_", ""))
        if found := _PREFIXED.fullmatch(text):
            return sign * int(found[2].replace("_", ""), _BASES[found[1]])
        if found := _VERILOG.fullmatch(text):
            number = int(found[4].replace("_", ""), _BASES[found[3]])
            size = int(found[1] or max(32, number.bit_length()))
            if number >> size:
                raise InputError(f"{cell} has more than {size} bits; mend its size", place)
            return sign * (number - (number >> size - 1 << size) if found[2] else number)
    except ValueError:
        pass
    if text.isdecimal() and text.startswith("0"):
        remedy = f"write 0b{text} if it is binary, or leave out the leading zeros"
        raise InputError(f"'{cell}' may be binary or decimal; {remedy}", place)
    remedy = "write it as 26, -6, 0x1A, 0b11010 or 8'h1A, with no x or z bits"
    raise InputError(f"'{cell}' is not a whole number; {remedy}", place)
