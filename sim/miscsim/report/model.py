"""A system model's figures, curves and tables on a web page."""

from pathlib import Path

from markupsafe import Markup
from plotly.subplots import make_subplots

from miscsim.reliability.blocks import BlockDiagram
from miscsim.reliability.model.result import ModelResult
from miscsim.report._drawing import drawing
from miscsim.report._page import figure_html, write_page

_CURVES = {"pfd": "PFD: dangerously failed", "pfs": "PFS: tripped without need"}


def write_model(result: ModelResult, diagram: BlockDiagram | None, path: Path) -> None:
    """Write a page that needs no network."""
    plot, names = "", [name for name in _CURVES if name in result.curves]
    if names:
        figure = make_subplots(cols=len(names), subplot_titles=[_CURVES[name] for name in names])
        for column, name in enumerate(names, start=1):
            figure.add_scatter(
                x=result.curves["hours"],
                y=result.curves[name],
                name=name,
                mode="lines",
                row=1,
                col=column,
            )
        figure.update_xaxes(title_text="hours").update_yaxes(exponentformat="e", rangemode="tozero")
        figure.update_layout(showlegend=False, height=380, margin={"t": 40, "b": 40})
        plot = figure_html(figure, whole_page=False)
    picture = drawing(diagram, {}) if diagram else ""
    write_page("model.html.jinja", path, result=result, plot=Markup(plot), picture=picture)
