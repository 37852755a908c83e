"""Runs as value change dumps. Cycle n starts with a rising edge, n clock periods after time 0."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from vcd import VCDWriter

from miscsim.base.files import written_whole
from miscsim.engines import Design, Trace, Wave


class Dump:
    """An open file. A name with dots lies in scopes below the top module."""

    def __init__(self, writer: VCDWriter, design: Design, half_cycle: float) -> None:
        self._writer, self._top, self._half_cycle = writer, design.top, half_cycle
        self._clock = writer.register_var(design.top, design.clock, "wire", size=1)
        self._variables: dict[str, Any] = {}

    def write(self, waves: Mapping[str, Wave], widths: Mapping[str, int], cycles: range) -> None:
        """Add the next cycles. The first call settles which names there are."""
        writer, names = self._writer, sorted(waves)
        for name in names if not self._variables else ():
            scope, _, leaf = f"{self._top}.{name}".rpartition(".")
            self._variables[name] = writer.register_var(scope, leaf, "wire", size=widths[name])
        times = np.concatenate([waves[name].cycles for name in names])
        changes = [(self._variables[n], value) for n in names for value in waves[n].values.tolist()]
        order = np.argsort(times, kind="stable")
        bounds = np.searchsorted(times[order], np.arange(cycles.start, cycles.stop + 1)).tolist()
        for cycle, first, stop in zip(cycles, bounds, bounds[1:], strict=False):
            edge = round(2 * cycle * self._half_cycle)
            writer.change(self._clock, edge, 1)
            for index in order[first:stop].tolist():
                writer.change(changes[index][0], edge, changes[index][1])
            writer.change(self._clock, round((2 * cycle + 1) * self._half_cycle), 0)


@contextlib.contextmanager
def open_dump(path: Path, design: Design, clock_hz: float, comment: str = "") -> Iterator[Dump]:
    """Yield a dump, which takes the place of `path` once it is complete."""
    in_ns = 5e8 % clock_hz == 0
    with (
        written_whole(path) as scratch,
        scratch.open("w", encoding="ascii", errors="replace") as file,
        VCDWriter(file, timescale="1 ns" if in_ns else "1 ps", date="", comment=comment) as writer,
    ):
        yield Dump(writer, design, (5e8 if in_ns else 5e11) / clock_hz)


@contextlib.contextmanager
def vcd_writer(path: Path, design: Design, clock_hz: float) -> Iterator[Callable[[Trace], None]]:
    """Yield a function that writes each register and output of a trace's next piece."""
    with open_dump(path, design, clock_hz) as dump:

        def write(piece: Trace) -> None:
            cycles = range(piece.start, piece.cycles + 1)
            waves = {name: Wave.of(np.array(cycles), piece.values[name]) for name in piece.widths}
            dump.write(waves, piece.widths, cycles)

        yield write
