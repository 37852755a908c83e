"""The field, the analog nodes, the pulse and the readings of one run, on one time axis."""

from pathlib import Path

import numpy as np
from plotly import graph_objects as go
from plotly.subplots import make_subplots

from miscsim.analog.settings import STEP
from miscsim.report._page import series_style, write_figure
from miscsim.target.probe import Probe

_ROWS = {
    "Field and readings, mT": (),
    "Sweep, V": ("generator", "shaper"),
    "Coil: mA, mT": ("driver", "coil"),
    "Junction, V": ("junction", "filter", "follower"),
    "Amplifier, V": ("amplifier",),
    "Logic": ("output", "self_test"),
}
_LABELS = {"output": "pulse", "self_test": "self-test"}


def write_signals(probe: Probe, title: str, path: Path) -> None:
    """Write an offline page with the plot."""
    cycle_ms = 1e3 / probe.sensor.clock_hz
    heights = [2.5, *[1] * (len(_ROWS) - 1)]
    figure = make_subplots(
        len(_ROWS), shared_xaxes=True, vertical_spacing=0.02, row_heights=heights
    )
    step_ms = STEP * cycle_ms
    figure.add_scatter(
        x0=step_ms,
        dx=step_ms,
        y=np.array(probe.field),
        name="true field",
        mode="lines",
        row=1,
        col=1,
    )
    valid = [reading for reading in probe.readings if reading.valid]
    figure.add_scatter(
        x=[reading.time_ms for reading in valid],
        y=[reading.field_mT for reading in valid],
        name="reading",
        mode="markers",
        row=1,
        col=1,
    )
    if refused := [reading for reading in probe.readings if not reading.valid]:
        marks = go.Scatter(
            x=[reading.time_ms for reading in refused],
            y=[reading.field_mT or 0 for reading in refused],
            text=[", ".join(reading.flags) for reading in refused],
            name="not valid (no number: at 0)",
            mode="markers",
            marker={"symbol": "x", "color": "#d55e00"},
        )
        figure.add_trace(marks, row=1, col=1)
    for row, (axis, names) in enumerate(_ROWS.items(), start=1):
        legend, top = f"legend{row}", figure.get_subplot(row, 1).yaxis.domain[1]
        figure.update_yaxes(title_text=axis, row=row)
        figure.update_layout({legend: {"y": top, "yanchor": "top"}})
        for number, name in enumerate(names):
            values = np.concatenate([nodes[name] for nodes in probe.nodes]).astype(np.float32)
            line = go.Scatter(x0=cycle_ms, dx=cycle_ms, y=values, name=_LABELS.get(name, name))
            style = series_style(number)["line"] | {"width": 1.2}
            figure.add_trace(line.update(mode="lines", line=style, legend=legend), row, 1)
    lead = "The field, the analog nodes and the readings of one run. Drag to zoom."
    if len(probe.nodes) < len(probe.field):
        lead += f" The nodes are shown for the first {len(probe.nodes) * step_ms:.3g} ms."
    figure.update_xaxes(title_text="time, ms", row=len(_ROWS))
    write_figure(figure.update_layout(height=900, margin={"t": 30}), title, lead, path)
