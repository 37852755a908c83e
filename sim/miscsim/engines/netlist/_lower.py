"""From a `Source` to gates, by Yosys. No name that a user chose is ever part of a command."""

import re
from importlib import resources
from pathlib import Path
from typing import Any

from miscsim.base.errors import InputError
from miscsim.engines.netlist._files import Files
from miscsim.engines.netlist._source import DATA_DEPTH, FILE, Source
from miscsim.engines.netlist._yosys import YosysError, run_in, run_yosys, scratch_folder

# No pass here may optimise. `insbuf` turns each connection into a cell, which keeps every name
# on a net of its own and keeps the direction in which values flow between names.
_LOWER = (
    "insbuf",
    "proc -norom -noopt",
    "insbuf",
    "attrmap -rename src declared w:* m:*",
    "flatten -noscopeinfo",
    "insbuf",
    "techmap -map cells.v -map +/techmap.v",
)
_SLANG = (
    "read_slang --no-proc --threads 1 --ignore-assertions --allow-use-before-declare "
    "--relax-enum-conversions --unroll-limit 1000000 --no-default-translate-off-format"
)
_NOT_FOUND = re.compile(r"open file [`']((h/){N}|(b/){N})(.*)[`']".replace("N", str(DATA_DEPTH)))
_NO_WRITE = re.compile(r"\$\d+\$memwr\$\S+_ADDR\S* \d+'x+")
_DIGITS = {"h": "0-9a-fA-F", "b": "01"}


def lower(source: Source, top: str, files: Files) -> Any:
    """Return the flat design as Yosys's JSON. `top` must be a plain identifier."""
    verilog = [["read_verilog", "-defer", "-noblackbox", FILE], [f"hierarchy -check -top {top}"]]
    slang = [[f"{_SLANG} --top {top} {FILE}"]]
    readers = [verilog, slang]
    if any(name.lower().endswith(".sv") for _, name in files.sources):
        readers = [slang]
    errors = []
    with scratch_folder({FILE: source.text}) as folder:
        for commands in readers:
            try:
                text = _two_valued(_read(commands, folder, source, files))
                break
            except YosysError as error:
                errors.append(error)
        else:
            raise _explained(errors, source)
    cells = resources.files(__package__).joinpath("cells.v").read_text()
    try:
        commands = [["read_rtlil", "design.il"], *([command] for command in _LOWER)]
        return run_yosys(commands, {"design.il": text, "cells.v": cells})
    except YosysError as error:
        raise _explained([error], source) from None


def _read(commands: list[list[str]], folder: Path, source: Source, files: Files) -> str:
    """Return the design as RTLIL. Each data file that Yosys misses is checked and given to it."""
    while True:
        try:
            run_in(folder, [*commands, ["write_rtlil design.il"]])
        except YosysError as error:
            if not (found := _NOT_FOUND.search(error.reason)):
                raise
            name, place = found[4], source.place(str(error.place)) or None
            contents = _contents(*files.read(files.data(name, place)), found[1][0])
            copy = folder / (found[1] + name)
            if name.count("..") >= DATA_DEPTH or copy.exists():
                raise InputError(f"cannot follow the path '{name}'; shorten it", place) from None
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_text(contents)
        else:
            return (folder / "design.il").read_text(encoding="utf-8", errors="replace")


def _contents(name: str, text: str, radix: str) -> str:
    """Return a data file's words and addresses. Yosys would take any other text as a number."""
    text = re.sub(r"//[^\n]*|/\*.*?\*/", lambda c: " " + "\n" * c[0].count("\n"), text, flags=re.S)
    valid = re.compile(f"@[0-9a-fA-F]+|[{_DIGITS[radix]}xXzZ][{_DIGITS[radix]}xXzZ_]*")
    for number, line in enumerate(text.split("\n"), 1):
        for word in line.split():
            if not valid.fullmatch(word):
                what = "hexadecimal" if radix == "h" else "binary"
                problem = f"$readmem{radix} cannot read {word[:40]!r}"
                raise InputError(f"{problem}; give {what} digits alone", f"{name}:{number}")
    return re.sub("[zZ]", "x", "\n".join(text.split())) + "\n"


def _two_valued(rtlil: str) -> str:
    """Turn each x that is a value into 0. Those that Yosys adds later are never selected."""
    lines, cell, kept = rtlil.split("\n"), "", -1
    for index, line in enumerate(lines):
        word, _, rest = line.lstrip().partition(" ")
        if word in ("cell", "end"):
            cell = rest.partition(" ")[0]
        elif word == "attribute" and rest.startswith(("\\parallel_case", "\\full_case")):
            lines[index] = ""
        elif index == kept or (word == "assign" and _NO_WRITE.fullmatch(rest)):
            kept = index + (index != kept)  # its data follows, and is not used either
        elif word in ("assign", "connect") and cell not in ("$meminit_v2", "$eqx", "$nex"):
            lines[index] = re.sub(r"(?<= )\d+'[01xz]+", _zeroed, line)
    return "\n".join(lines)


def _zeroed(constant: re.Match[str]) -> str:
    return constant[0].replace("x", "0")


def _explained(errors: list[YosysError], source: Source) -> InputError:
    """Return the error of the reader that came furthest, in the terms of the user's files."""

    def line(error: YosysError) -> float:
        unparsed = error.place and re.match("syntax error|expected", error.reason)
        return int(str(error.place).rpartition(":")[2]) if unparsed else float("inf")

    error = errors[0] if line(errors[0]) >= line(errors[-1]) else errors[-1]
    place = source.place(f"{error.place} {error.reason}") or None
    missing = r"Module `\\(\S+)' referenced in .* is not part of|unknown module '(\S+)'"
    if found := re.search(missing, error.reason):
        name = found[1] or found[2]
        used = re.search(rf"(?<![\w$.]){re.escape(name)}\s*[#\s]", source.text)
        if used and not place:
            place = source.places[source.text.count("\n", 0, used.start())]
        return InputError(
            f"the module '{name}' is a black box; add its Verilog to `sources`", place
        )
    reason = re.sub(rf"{re.escape(FILE)}:[-.\d]+", lambda at: source.place(at[0]), error.reason)
    remedy = "correct it, or put what is no hardware in `ifndef SYNTHESIS"
    return InputError(f"{reason.rstrip('.!')}; {remedy}", place)
