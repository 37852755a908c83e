"""A system model's figures, curves and tables on a web page."""

import html
import itertools
from pathlib import Path
from typing import Any

from markupsafe import Markup
from plotly.subplots import make_subplots

from miscsim.explore.result import Exploration
from miscsim.reliability.blocks import BlockDiagram
from miscsim.reliability.model.result import Line, ModelResult, Plot
from miscsim.report._drawing import drawing
from miscsim.report._page import PALETTE, figure_html, write_page

_CURVES = {"pfd": "PFD: dangerously failed", "pfs": "PFS: tripped without need"}


def write_model(result: ModelResult, diagram: BlockDiagram | None, path: Path) -> None:
    """Write a page that needs no network."""
    hours = result.curves.get("hours", [])
    plots = [
        Plot(title, "hours", "probability", [Line(name, hours, result.curves[name])])
        for name, title in _CURVES.items()
        if name in result.curves and f"{name}_low" not in result.curves
    ]
    plots += result.plots
    plot = figure_html(_figure(plots), whole_page=False) if plots else ""
    picture = drawing(diagram, {}) if diagram else ""
    write_page("model.html.jinja", path, result=result, plot=Markup(plot), picture=picture)


def write_exploration(result: Exploration, path: Path) -> None:
    """Write the page of a design search."""
    tables = {
        "requirements": [vars(verdict) for verdict in result.requirements],
        "design": [{"": name, "choice": each} for name, each in result.design.items()],
        **result.tables,
    }
    title = f"{result.title}, by {result.search} search"
    write_model(
        ModelResult(title, None, result.measures, {}, tables, result.notes, result.plots),
        None,
        path,
    )


def _figure(plots: list[Plot]) -> Any:
    """Put them below each other, each with its own legend."""
    titles, count = [html.escape(plot.title) for plot in plots], len(plots)
    figure = make_subplots(rows=count, subplot_titles=titles, vertical_spacing=0.3 / count)
    for row, plot in enumerate(plots, start=1):
        legend, cell = f"legend{row + 1}", {"row": row, "col": 1}
        for line, colour in zip(plot.lines, itertools.cycle(PALETTE)):
            name = html.escape(line.name)
            common = {"name": name, "legend": legend, "legendgroup": f"{row} {name}", **cell}
            if line.low and line.high:
                band = {"x": line.x + line.x[::-1], "y": line.low + line.high[::-1]}
                style = {"fill": "toself", "fillcolor": colour, "mode": "none", "hoverinfo": "skip"}
                figure.add_scatter(**band, **style, opacity=0.25, showlegend=False, **common)
            figure.add_scatter(
                x=line.x,
                y=line.y,
                mode="markers" if line.style == "points" else "lines",
                line={"color": colour, "shape": "hv" if line.style == "steps" else "linear"},
                showlegend=len(plot.lines) > 1,
                **common,
            )
        x, y = figure.get_subplot(**cell)
        x.update(title_text=html.escape(plot.x_label), type="log" if plot.log_x else "linear")
        y.update(title_text=html.escape(plot.y_label), type="log" if plot.log_y else "linear")
        y.update(exponentformat="e", automargin=True)
        if plot.ticks:
            y.update(tickvals=[*plot.ticks], ticktext=[*map(html.escape, plot.ticks.values())])
        elif plot.y_label == "probability":
            y.update(rangemode="tozero")
        figure.update_layout({legend: {"y": y.domain[1], "yanchor": "top"}})
    return figure.update_layout(height=80 + 320 * count, margin={"t": 40, "b": 40})
