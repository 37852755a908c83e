"""A fault-free run as a value change dump."""

from pathlib import Path

from vcd import VCDWriter

from miscsim.base.files import written_whole
from miscsim.engines import Trace

_HALF_CYCLE_NS = 50


def write_vcd(trace: Trace, top: str, clock: str, path: Path) -> None:
    """Write each register and output. Cycle n starts with the rising edge at n times 100 ns."""
    with (
        written_whole(path) as scratch,
        scratch.open("w", encoding="ascii") as file,
        VCDWriter(file, timescale="1 ns", date="") as writer,
    ):
        tick = writer.register_var(top, clock, "wire", size=1)
        signals = []
        for name in sorted(trace.widths):
            scope, _, leaf = f"{top}.{name}".rpartition(".")
            variable = writer.register_var(scope, leaf, "wire", size=trace.widths[name])
            signals.append((variable, trace.values[name].tolist()))
        for cycle in range(trace.cycles + 1):
            start = 2 * cycle * _HALF_CYCLE_NS
            writer.change(tick, start, 1)
            for variable, values in signals:
                writer.change(variable, start, values[cycle])
            writer.change(tick, start + _HALF_CYCLE_NS, 0)
