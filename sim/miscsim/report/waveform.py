"""A fault-free run as a value change dump."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from vcd import VCDWriter

from miscsim.base.files import written_whole
from miscsim.engines import Trace


@contextlib.contextmanager
def vcd_writer(
    path: Path, top: str, clock: str, clock_hz: float
) -> Iterator[Callable[[Trace], None]]:
    """Yield a function that writes each register and output of a trace's next piece.

    Cycle n starts with a rising edge, n clock periods after time 0.
    """
    in_ns = 5e8 % clock_hz == 0
    half_cycle = (5e8 if in_ns else 5e11) / clock_hz
    with (
        written_whole(path) as scratch,
        scratch.open("w", encoding="ascii") as file,
        VCDWriter(file, timescale="1 ns" if in_ns else "1 ps", date="") as writer,
    ):
        tick = writer.register_var(top, clock, "wire", size=1)
        variables: dict[str, Any] = {}

        def write(piece: Trace) -> None:
            for name in sorted(piece.widths.keys() - variables.keys()):
                scope, _, leaf = f"{top}.{name}".rpartition(".")
                variables[name] = writer.register_var(scope, leaf, "wire", size=piece.widths[name])
            columns = [piece.values[name].tolist() for name in variables]
            for cycle, values in enumerate(zip(*columns, strict=True), start=piece.start):
                edge = round(2 * cycle * half_cycle)
                writer.change(tick, edge, 1)
                for variable, value in zip(variables.values(), values, strict=True):
                    writer.change(variable, edge, value)
                writer.change(tick, round((2 * cycle + 1) * half_cycle), 0)

        yield write
