"""What the `[design]` table of some Verilog is likely to be, by its names and its gates."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from miscsim.base.errors import InputError
from miscsim.engines import Design, Reset
from miscsim.engines.netlist import ONE, ZERO, Module, Netlist, Port, elaborate, list_ports
from miscsim.target.design import ACTIVE_LOW

_PATIENCE_CYCLES = 100_000  # for `done`, while inputs that may start the job are 0
_CYCLES = 1000  # of a run without `done`
_BENCH = {"tb", "bench", "testbench"}
_DONE = {"done", "finish", "finished", "halt", "halted", "complete", "completed"}
_ALARM = {"alarm", "alert", "error", "err", "fault", "trap", "mismatch"}
_RESET = re.compile(r"(?<!fi)(?<!bu)(?<!wo)rst|reset", re.IGNORECASE)


def guess_top(modules: Mapping[str, Module]) -> str:
    """Return the module that no other one uses, or of those the one that draws on most files."""
    candidates = [name for name in modules if not _words(name) & _BENCH] or list(modules)
    used = {name for user in candidates for name in modules[user].uses}
    files = {name: _files_below(name, modules) for name in candidates if name not in used}
    if not files:
        raise InputError(
            "these files have no module that can be the top; give the design's, in Verilog"
        )
    best = [name for name, count in files.items() if count == max(files.values())]
    if len(best) > 1:
        raise InputError(f"each of {', '.join(best)} may be the top module; name one with --top")
    return best[0]


def _files_below(top: str, modules: Mapping[str, Module]) -> int:
    found, waiting = set[str](), {top}
    while waiting:
        found.add(name := waiting.pop())
        waiting |= modules[name].uses - found
    return len({modules[name].place.rpartition(":")[0] for name in found})


def guess_design(bare: Design) -> Design:
    """Return it with a clock, a reset if it has one, an end, and outputs to observe."""
    ports = list_ports(bare)
    inputs = {name: port for name, port in ports.items() if port.direction == "input"}
    flags = {name: port for name, port in inputs.items() if port.width == 1}
    clock = max(flags, key=lambda name: flags[name].clocks, default=None)
    if clock is None or not flags.pop(clock).clocks:
        problem = f"no input of {bare.top} directly clocks a register"
        raise InputError(f"{problem}; name a synchronous module with --top, not its test bench")
    design = replace(bare, clock=clock)
    design = replace(design, reset=_reset(flags, elaborate(design)))
    design = replace(design, done=likely_done(design))
    if not design.done or (undriven_inputs(design) and not _ends(design)):
        design = replace(design, done=None, cycles=_CYCLES)
    outputs = [name for name, port in ports.items() if port.direction == "output"]
    results = [name for name in outputs if name != design.done]
    data = [name for name in results if name != likely_alarm(design)]
    return replace(design, signals=tuple(data or results))


def likely_done(design: Design) -> str | None:
    """Return an output whose name says that the job has ended."""
    return _flag(design, _DONE)


def likely_alarm(design: Design) -> str | None:
    """Return an output whose name says that the design has noticed a fault."""
    return _flag(design, _ALARM)


def undriven_inputs(design: Design) -> list[str]:
    """Return the inputs other than clock and reset."""
    driven = (design.clock, design.reset and design.reset.signal)
    return [n for n, p in list_ports(design).items() if p.direction == "input" and n not in driven]


def _flag(design: Design, words: set[str]) -> str | None:
    """Return the output of one bit with the shortest name that has one of the words."""
    ports = list_ports(design)
    names = [n for n, port in ports.items() if (port.direction, port.width) == ("output", 1)]
    fitting = [n for n in names if _words(n) & words and not _words(n) & {"n", "no", "not", "b"}]
    return min(fitting, key=len, default=None)


def _words(name: str) -> set[str]:
    return {word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)}


def _reset(inputs: Mapping[str, Port], netlist: Netlist) -> Reset | None:
    """Return the input and level that set most flip-flops, first among those named as resets.

    An input with another name must be asynchronous, since a plain `clear` may be part of the job.
    """
    named = [name for name in inputs if _RESET.search(name)]
    candidates = named or [name for name, port in inputs.items() if port.resets is not None]

    def evidence(reset: Reset) -> tuple[bool, int, bool]:
        return (
            inputs[reset.signal].resets == reset.active,
            _settled(netlist, netlist.inputs[reset.signal], reset.active),
            bool(ACTIVE_LOW.fullmatch(reset.signal)) != reset.active,
        )

    resets = [Reset(name, level) for name in candidates for level in (0, 1)]
    return max(resets, key=evidence, default=None)


def _settled(netlist: Netlist, nets: Iterable[int], level: int) -> int:
    """Count the flip-flops whose next value follows from this level alone."""
    known = {ZERO: 0, ONE: 1} | dict.fromkeys(nets, level)
    for net, (kind, inputs) in netlist.gates.items():
        values = [known.get(each) for each in inputs]
        if kind == "mux":
            low, high, select = values
            value = (low if low == high else None) if select is None else values[select]
        elif kind in ("and", "or") and int(kind == "or") in values:
            value = int(kind == "or")
        elif None in values:
            value = None
        else:
            value = (values.count(1) + (kind == "not")) % 2 if kind in ("xor", "not") else values[0]
        if value is not None:
            known[net] = value
    return sum(flip_flop.d in known for flip_flop in netlist.flip_flops)


def _ends(design: Design) -> bool:
    from miscsim.engines.fast import FastEngine

    cycles = max(piece.cycles for piece in FastEngine(design).trace(_PATIENCE_CYCLES))
    return 0 < cycles < _PATIENCE_CYCLES
