"""A system model's figures, curves and tables on a web page."""

from pathlib import Path
from typing import Any

from plotly import graph_objects as go

from miscsim.base.measure import Measure
from miscsim.explore.result import Exploration
from miscsim.reliability.blocks import BlockDiagram
from miscsim.reliability.model.result import Line, ModelResult, Plot
from miscsim.report._drawing import drawing
from miscsim.report._page import figure_json, label, series_style, write_page

_CURVES = {"pfd": "PFD: dangerously failed", "pfs": "PFS: tripped without need"}
_ROOM_FOR_LABELS = 120  # letters; more than that are shown only under the pointer


def write_model(result: ModelResult, diagram: BlockDiagram | None, path: Path) -> None:
    """Write a page that needs no network."""
    hours = result.curves.get("hours", [])
    plots = [
        Plot(title, "hours", "probability", [Line(name, hours, result.curves[name])])
        for name, title in _CURVES.items()
        if name in result.curves and f"{name}_low" not in result.curves
    ]
    plots += result.plots
    cells = [cell for rows in result.tables.values() for row in rows for cell in row.values()]
    measures = [each for each in (*result.measures.values(), *cells) if isinstance(each, Measure)]
    write_page(
        "model.html.jinja",
        path,
        title=result.title,
        result=result,
        plots=[(plot.title, figure_json(_figure(plot))) for plot in plots],
        picture=drawing(diagram, {}) if diagram else "",
        has_intervals=any(each.low is not None for each in measures)
        or any(line.low for plot in plots for line in plot.lines),
    )


def write_exploration(result: Exploration, path: Path) -> None:
    """Write the page of a design search."""
    tables = {
        "requirements": [
            vars(each) | {"met": "yes" if each.met else "NO"} for each in result.requirements
        ],
        "design": [{"": name, "choice": each} for name, each in result.design.items()],
        **result.tables,
    }
    title = f"{result.title}, by {result.search} search"
    write_model(
        ModelResult(title, None, result.measures, {}, tables, result.notes, result.plots),
        None,
        path,
    )


def _figure(plot: Plot) -> Any:
    figure = go.Figure()
    for number, line in enumerate(plot.lines):
        style, common = series_style(number), {"name": label(line.name), "legendgroup": str(number)}
        if line.low and line.high:
            band = {"x": line.x + line.x[::-1], "y": line.low + line.high[::-1], "mode": "none"}
            fill = {"fill": "toself", "fillcolor": style["line"]["color"], "opacity": 0.25}
            figure.add_scatter(**band, **fill, hoverinfo="skip", showlegend=False, **common)
        style["line"]["shape"] = "hv" if line.style == "steps" else "linear"
        mode = "markers" if line.style == "points" else "lines"
        if line.labels:
            style |= {"text": [*map(label, line.labels)], "textposition": "top right"}
            mode += "+text" * (sum(map(len, line.labels)) <= _ROOM_FOR_LABELS)
        figure.add_scatter(
            x=line.x, y=line.y, mode=mode, showlegend=len(plot.lines) > 1, **style, **common
        )
    figure.update_xaxes(title_text=label(plot.x_label), type="log" if plot.log_x else "linear")
    figure.update_yaxes(title_text=label(plot.y_label), type="log" if plot.log_y else "linear")
    figure.update_yaxes(exponentformat="e", automargin=True)
    if plot.ticks:
        figure.update_yaxes(tickvals=[*plot.ticks], ticktext=[*map(label, plot.ticks.values())])
    elif plot.y_label == "probability":
        figure.update_yaxes(rangemode="tozero")
    title = {"text": label(plot.title), "font": {"size": 15}}
    return figure.update_layout(title=title, height=400, margin={"t": 50, "b": 45})
