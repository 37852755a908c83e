"""The shares of an ageing population over the years, under each defence."""

from collections.abc import Mapping
from pathlib import Path

from plotly.subplots import make_subplots

from miscsim.reliability.ageing import Lifetimes
from miscsim.report._page import series_style, write_figure

_TITLES = {"out of tolerance": "Out of tolerance", "silent": "Out of tolerance, and no alarm yet"}
_LEAD = "The share of the units under each defence. The figures rest on an assumed law of wear."


def write_ageing(results: Mapping[str, Lifetimes], path: Path) -> None:
    """Write an offline page with the plot."""
    figure = make_subplots(cols=len(_TITLES), shared_yaxes=True, subplot_titles=[*_TITLES.values()])
    for index, (defence, lifetimes) in enumerate(results.items()):
        for column, curve in enumerate(_TITLES, start=1):
            figure.add_scatter(
                x=lifetimes.ages,
                y=lifetimes.curves[curve],
                name=defence.replace("_", " "),
                legendgroup=defence,
                showlegend=column == 1,
                mode="lines",
                line=series_style(index)["line"],
                row=1,
                col=column,
            )
    figure.update_xaxes(title_text="years")
    figure.update_yaxes(tickformat=".0%", range=[-0.02, 1.02])
    figure.update_layout(yaxis_title="share of the units", height=520, margin={"t": 40})
    write_figure(figure, "Ageing", _LEAD, path)
