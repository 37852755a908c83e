"""From a `Source` to gates, by Yosys. No name that a user chose is ever part of a command."""

import contextlib
import functools
import re
from collections.abc import Callable
from importlib import resources
from pathlib import Path
from typing import Any

from miscsim.base import limits
from miscsim.base.errors import InputError
from miscsim.engines.netlist._contents import checked_data
from miscsim.engines.netlist._files import Files
from miscsim.engines.netlist._rewrite import TRI_STATE_REMEDY
from miscsim.engines.netlist._shapes import Shapes
from miscsim.engines.netlist._source import DATA_DEPTH, FILE, Source
from miscsim.engines.netlist._tokens import IDENTIFIER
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
    "dffunmap",
    "techmap -map cells.v -map +/techmap.v",
)
_SLANG = (
    "read_slang --no-proc --threads 1 --ignore-assertions --allow-use-before-declare "
    "--relax-enum-conversions --no-default-translate-off-format"
)
_NOT_FOUND = re.compile(r"open file [`']((h/){N}|(b/){N})(.*)[`']".replace("N", str(DATA_DEPTH)))
_MEMORY = re.compile(r"^ *memory (?:width (\d+) )?size (\d+) .*?(\S+)$", re.MULTILINE)
_NO_WRITE = re.compile(r"\$\d+\$memwr\$\S+_ADDR\S* \d+'x+")


def lower(source: Source, top: str, files: Files) -> tuple[Any, set[str], Shapes | None]:
    """Return the flat design as Yosys's JSON, the names that it does not declare, and any shapes.

    Yosys's own reader comes first, and slang takes SystemVerilog and what that one cannot read.
    `top` must be a plain identifier.
    """
    verilog = [
        ["read_verilog", "-defer", "-noblackbox", "-nodpi", FILE],
        [f"hierarchy -check -top {top}"],
    ]
    slang = [[f"{_SLANG} --unroll-limit {limits.LOOP_ROUNDS.most} --top {top} {FILE}"]]
    readers = [verilog, slang]
    if source.odd_arrays or any(name.lower().endswith(".sv") for _, name in files.sources):
        readers = [slang]
    cells, errors = resources.files(__package__).joinpath("cells.v").read_text(), []
    lowering = [["read_rtlil", "design.il"], *([command] for command in _LOWER)]

    @functools.cache
    def check_limits() -> None:
        """Yosys's own reader has none, and never ends on a loop that does not. So ask slang."""
        with scratch_folder({FILE: source.text}) as other, contextlib.suppress(YosysError):
            _read(slang, other, source, files)

    with scratch_folder({FILE: source.text}) as folder:
        for commands in readers:
            try:
                if_slow = None if commands is slang else check_limits
                text, log = _read(commands, folder, source, files, if_slow)
                for name, place in source.floating.items() if commands is slang else ():
                    # slang would make an x of it, and hide it from the later checks.
                    raise InputError(f"'{name}' is a tri-state; {TRI_STATE_REMEDY}", place)
                implicit = _implicit(log, source)
                inputs = {"design.il": _two_valued(text), "cells.v": cells}
                shapes = Shapes(source.text, top) if commands is slang else None
                return run_yosys(lowering, inputs), implicit, shapes
            except YosysError as error:
                errors.append(error)
    raise _explained(errors, source)


def _implicit(log: str, source: Source) -> set[str]:
    """Return the names that have no declaration. Yosys makes a wire of whatever it cannot find."""
    found = re.findall(r"^(\S+): Warning: Identifier `\\?(\S+)' is implicitly declared", log, re.M)
    for place, name in found:
        if not IDENTIFIER.fullmatch(name) and f"\\{name} " not in source.text:
            raise YosysError(f"cannot follow '{name}'", place)
    return {name for _, name in found}


def _read(
    commands: list[list[str]],
    folder: Path,
    source: Source,
    files: Files,
    if_slow: Callable[[], None] | None = None,
) -> tuple[str, str]:
    """Return RTLIL and the log. Each data file that Yosys misses is checked and given to it."""
    while True:
        try:
            log = run_in(folder, [*commands, ["write_rtlil design.il"]], if_slow)
        except YosysError as error:
            if re.search("unroll limit|`!unrolling'", error.reason):
                remedy = (
                    "look for a `for` whose counter is unsigned, or too narrow to reach its end"
                )
                raise InputError(
                    limits.LOOP_ROUNDS.problem(remedy), source.place(str(error.place)) or None
                ) from None
            if not (found := _NOT_FOUND.search(error.reason)):
                raise
            name = found[4]
            place = source.place(str(error.place)) or source.line_with(name, "$readmem")
            contents = checked_data(*files.read(files.data(name, place)), found[1][0])
            copy = folder / (found[1] + name)
            if name.count("..") >= DATA_DEPTH or copy.exists():
                raise InputError(f"cannot follow the path '{name}'; shorten it", place) from None
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_text(contents)
        else:
            rtlil = (folder / "design.il").read_text(encoding="utf-8", errors="replace")
            for width, words, name in _MEMORY.findall(rtlil):
                remedy = f"give '{name[1:]}' fewer words"
                place = source.line_with(f" {name[1:].rpartition('.')[2]} [")
                limits.MEMORY_BITS.check(int(width or 1) * int(words), remedy, place)
            return rtlil, log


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
        if not error.place or error.reason.startswith("cannot follow"):
            return 0
        unparsed = re.match("syntax error|expected", error.reason)
        return int(str(error.place).rpartition(":")[2]) if unparsed else float("inf")

    error = errors[0] if line(errors[0]) >= line(errors[-1]) else errors[-1]
    place = source.place(f"{error.place} {error.reason}") or None
    missing = r"Module `\\(\S+)' referenced in .* is not part of|unknown module '(\S+)'"
    if found := re.search(missing, error.reason):
        name = found[1] or found[2]
        place = place or source.line_with(f" {name} ")
        return InputError(
            f"the module '{name}' is a black box; add its Verilog to `sources`", place
        )
    reason = re.sub(rf"{re.escape(FILE)}:[-.\d]+", lambda at: source.place(at[0]), error.reason)
    reason = re.sub(r" \[-W[-\w]+\]$| \(ignore with .*", "", reason)
    remedy = "correct it, or put it in `ifndef SYNTHESIS if it is no hardware"
    return InputError(f"{reason.rstrip('.!')}; {remedy}", place)
