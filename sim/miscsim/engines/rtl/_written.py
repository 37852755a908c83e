"""The Verilog as written, and the names that Icarus gives to what is in it."""

import re
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from miscsim.engines.netlist import HARNESS, Netlist, Part
from miscsim.engines.rtl._view import View, joined
from miscsim.faults import Kind

_PLAIN = re.compile(r"[A-Za-z_][A-Za-z0-9_$]*(\[-?\d+\])*")
_DECLARATION = re.compile(
    r'^(\S+) \.(scope) \w+, "(.*?)" ".*" \d+ \d+(?:,.*, (\S+))?;$'
    r'|^\S+ \.(?:var|net|array)\S* "(.*?)", ',
    re.MULTILINE,
)


class UnsuitableError(Exception):
    """Icarus cannot run the Verilog as written, for this reason."""


def written_view(netlist: Netlist, top: str) -> View:
    """Return the design's own text."""
    verilog = netlist.verilog
    if verilog.obstacle:
        raise UnsuitableError(verilog.obstacle)
    text, compiled = _compiled(verilog.text, top)
    memories = [memory.name for memory in netlist.memories]
    escaped = set(re.findall(r"\\(\S+) ", text))
    paths = _paths([*verilog.wires, *memories], compiled, escaped)

    def path(name: str) -> str:
        array, bracket, index = name.rpartition("[")
        if name not in paths and not (array in paths and name.endswith("]")):
            raise UnsuitableError(f"Icarus has no name for '{name}'")
        return paths.get(name) or f"{paths[array]}{bracket}{index}"

    def part(wire: str, bits: tuple[int, ...]) -> str:
        if bits == verilog.wires[wire]:
            return path(wire)
        pieces = [f"{path(wire)}[{bit}]" for bit in bits]
        return joined(pieces) if pieces[1:] else pieces[0]

    def forcible(wire: str) -> bool:  # which a word of an array is not
        return wire in paths and wire in verilog.wires and wire not in verilog.indirect

    registers, signals = (
        [Part(e.name, e.bits) for e in netlist.sites.elements if e.kind is kind]
        for kind in (Kind.FLIP_FLOP, Kind.SIGNAL)
    )
    return View(
        text=text,
        top=top,
        inputs={name: _spelt(name, escaped) for name in netlist.inputs},
        outputs={name: part(*each) for name, each in verilog.outputs.items()},
        registers=[part(*each) for each in registers],
        flip_flops=[part(wire, (bit,)) for wire, bits in registers for bit in bits],
        signals=[part(w, (bit,)) if forcible(w) else None for w, bits in signals for bit in bits],
        memories=list(map(path, memories)),
        undriven=[part(*each) for each in verilog.undriven if each.wire in paths],
        resets={
            f"{part(*each)} === 1'b{level}": sets for (each, level), sets in verilog.resets.items()
        },
    )


def compile_verilog(text: str) -> str:
    """Return what Icarus makes of a text whose top module is the harness."""
    with tempfile.TemporaryDirectory(prefix="miscsim-") as name:
        (Path(name) / "design.v").write_text(text, encoding="utf-8")
        command = ["iverilog", "-g2012", "-s", HARNESS, "-o", "design.vvp", "design.v"]
        child = subprocess.run(command, cwd=name, capture_output=True, check=False)
        if child.returncode:
            lines = child.stderr.decode(errors="replace").splitlines() or ["a crash"]
            reason = next((line for line in lines if "warning" not in line), lines[0])
            raise UnsuitableError(
                f"Icarus stops with: {re.sub(r'^design.v:[0-9]+: *', '', reason)}"
            )
        return (Path(name) / "design.vvp").read_text(encoding="utf-8", errors="replace")


def _compiled(text: str, top: str) -> tuple[str, str]:
    harness = f"module {HARNESS}; reg unknown, wake; {top} dut (); endmodule\n"
    try:
        return text, compile_verilog(harness + text)
    except UnsuitableError as error:
        older = f'`begin_keywords "1364-2005"\n{text}`end_keywords\n'  # where `bit` is a name
        try:
            return older, compile_verilog(harness + older)
        except UnsuitableError:
            raise error from None


def _paths(names: Iterable[str], compiled: str, escaped: set[str]) -> dict[str, str]:
    """Return Icarus's path for each name that it has, and for the arrays of which they are words.

    The tools number generate blocks without a label differently, but both in the order of the text.
    """
    scopes: dict[str, tuple[str, ...]] = {}
    theirs, ours = defaultdict(list), defaultdict(set)
    scope: tuple[str, ...] = ()
    for label, _, name, parent, variable in _DECLARATION.findall(compiled):
        if label:
            scope = scopes[label] = (*scopes.get(parent, ()), name)
        elif scope[:2] == (HARNESS, "dut"):
            path = ".".join(_spelt(each, escaped) for each in (*scope[1:], variable))
            theirs[_unnumbered(".".join((*scope[2:], variable)))].append(path)
    for name in names:
        for each in (name, name.rpartition("[")[0]) if name.endswith("]") else (name,):
            ours[_unnumbered(each)].add(each)
    paths: dict[str, str] = {}
    for key, group in ours.items():
        if len(group) == len(theirs[key]):
            paths |= zip(
                sorted(group, key=_numbers), sorted(theirs[key], key=_numbers), strict=True
            )
    return paths


def _unnumbered(name: str) -> str:
    return re.sub(r"\bgenblk\d+(\.|(?=\[))", "", name)


def _numbers(name: str) -> list[int]:
    return list(map(int, re.findall(r"\bgenblk(\d+)", name)))


def _spelt(name: str, escaped: set[str]) -> str:
    return name if _PLAIN.fullmatch(name) and name not in escaped else f"\\{name} "
