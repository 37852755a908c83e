"""The twin against the Verilog: every register and output in every cycle, then the memories."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from miscsim.base.errors import InputError
from miscsim.base.settings import Overrides
from miscsim.campaign import Campaign
from miscsim.engines import Trace
from miscsim.faults import Kind
from miscsim.target.firmware import Firmware
from miscsim.target.golden import Timeline, run_golden
from miscsim.testing._subject import Subject


class Difference(NamedTuple):
    """What the twin has, and the Verilog; None where that has an x or a z."""

    name: str
    expected: int
    found: int | None


class LockstepError(AssertionError):
    """The Verilog departs from the twin.

    Attributes:
        cycle: the first in which they differ; for a memory, the last of the run.
        register: the first register, output or memory word that differs in it.
        line: `file:line` of the instruction that wrote the register, or that drives the output.
    """

    def __init__(self, message: str, cycle: int = 0, register: str = "", line: str = "") -> None:
        super().__init__(message)
        self.cycle, self.register, self.line = cycle, register, line


def lockstep(
    target: str | Path,
    *,
    protection: str | None = None,
    buses: int | None = None,
    overrides: Overrides | None = None,
    engines: Sequence[str] = ("rtl", "fast"),
    hdl: str | Path | None = None,
    cycles: int | None = None,
) -> Trace:
    """Run firmware on the twin and on the Verilog, and raise `LockstepError` if they differ.

    Args:
        target: firmware, or a campaign file with `[target]`; a path or a bundled name.
        engines: `rtl`, `fast` or both.
        hdl: a folder with your copy of the processor's Verilog.
        cycles: stop after so many. Without it the firmware must halt.

    Returns:
        The run: `cycles`, each register's `values` by cycle, and the `memories` at its end.
    """
    __tracebackhide__ = True
    names = [engines] if isinstance(engines, str) else engines
    if not names or not set(names) <= {"rtl", "fast"}:
        raise InputError("the twin is compared with rtl, fast or both; name those", "engines")
    loaded = Subject(target, protection, buses, overrides or {}, hdl).load()
    reference = Reference(loaded, cycles)
    for name in names:
        reference.check(name, loaded.engine(name).golden(reference.trace.cycles))
    return reference.trace


class Reference:
    """The twin's run, which others must repeat."""

    def __init__(self, loaded: Campaign, cycles: int | None) -> None:
        if not loaded.firmware:
            problem = "the twin is a model of the bundled processor, so a [design] has no lockstep"
            raise InputError(f"{problem}; give firmware", loaded.path)
        if cycles is not None and cycles < 1:
            raise InputError("give 1 or more", "cycles")
        self._firmware: Firmware = loaded.firmware
        twin = loaded.engine("twin")
        self.trace = twin.golden(cycles or loaded.firmware.target.max_cycles)
        if not (cycles or self.trace.values["done_o"][-1]):
            run_golden(loaded.firmware, twin)  # which refuses it, and tells why it does not halt
        self._registers = {e.name for e in loaded.sites.elements if e.kind is Kind.FLIP_FLOP}
        widths, theirs = self.trace.widths, loaded.netlist.traced
        for name in (name for name in {**widths, **theirs} if widths.get(name) != theirs.get(name)):
            counts = f"{widths.get(name, 0)} bits in the twin and {theirs.get(name, 0)}"
            raise LockstepError(f"{name} has {counts} in the Verilog", register=name)

    def check(self, engine: str, other: Trace) -> None:
        """Compare a whole run. One that ends early differs in `done_o`."""
        __tracebackhide__ = True
        ours, length = self.trace.values, other.cycles + 1
        unlike = np.any([ours[name][:length] != other.values[name] for name in ours], axis=0)
        for cycle in np.flatnonzero(unlike)[:1].tolist():
            self.check_cycle(engine, cycle, {name: int(other.values[name][cycle]) for name in ours})
        self.check_memories(engine, {n: words.tolist() for n, words in other.memories.items()})

    def check_cycle(self, engine: str, cycle: int, found: Mapping[str, int | None]) -> None:
        """Compare the registers and outputs of one cycle."""
        __tracebackhide__ = True
        differences = [
            Difference(name, int(values[cycle]), found[name])
            for name, values in self.trace.values.items()
            if values[cycle] != found[name]
        ]
        if not differences:
            return
        # A register shows what the cycle before made of it, and an output what this one does.
        stored = differences[0].name in self._registers and cycle > 0
        timeline = Timeline(self._firmware.program)
        timeline(self.trace)
        steps, step_at = timeline.steps()
        step = steps[step_at[cycle - stored]]
        where = f"{'after' if stored else 'during'} {step.line} ({step.text or step.instruction})"
        message = f"{engine} departs from the twin in cycle {cycle}, {where}:"
        raise LockstepError(message + _listing(differences), cycle, differences[0].name, step.line)

    def check_memories(self, engine: str, found: Mapping[str, Sequence[int | None]]) -> None:
        """Compare the memories at the end."""
        __tracebackhide__ = True
        for name in sorted(found.keys() | self.trace.memories.keys()):
            ours, theirs = np.asarray(self.trace.memories.get(name, ())), found.get(name, ())
            if len(ours) != len(theirs):
                counts = f"{len(ours)} words in the twin and {len(theirs)}"
                raise LockstepError(f"{name} has {counts} in the Verilog", register=name)
            words = np.flatnonzero(ours != np.array(theirs))[:8].tolist()
            if differences := [Difference(f"{name}[{n}]", ours[n], theirs[n]) for n in words]:
                cycle = self.trace.cycles
                message = f"{engine} ends in cycle {cycle} with other memory than the twin:"
                raise LockstepError(message + _listing(differences), cycle, differences[0].name)


def _listing(differences: Sequence[Difference]) -> str:
    def text(value: int | None) -> str:
        return "unknown" if value is None else f"0x{value:X}"

    return "".join(
        f"\n  {name} is {text(found)}, and {text(expected)} in the twin"
        for name, expected, found in differences
    )
