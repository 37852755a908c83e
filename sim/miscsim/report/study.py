"""A study's plots and tables on a web page, and its figures as CSV."""

import csv
from collections.abc import Sequence
from typing import Any

from plotly.subplots import make_subplots

from miscsim.base.files import written_whole
from miscsim.base.measure import Measure
from miscsim.base.sheets import guarded
from miscsim.reliability.study import Point, Study, Sweep, Value, figure_text, is_percentage
from miscsim.report._page import bar_style, figure_json, label, series_style, write_page

_COLUMNS = 2


def write_study(study: Study) -> None:
    """Write both files. The page needs no network."""
    plots = [figure_json(_figure(sweep)) for sweep in study.sweeps]
    values = {"title": study.title, "study": study, "plots": plots, "text": figure_text}
    write_page("study.html.jinja", study.report, **values)
    names = list({name: None for sweep in study.sweeps for name in sweep.points[0].settings})
    with (
        written_whole(study.csv) as scratch,
        scratch.open("w", encoding="utf-8", newline="") as out,
    ):
        writer = csv.writer(out)
        writer.writerow(
            ["sweep", *map(guarded, names), "measure", "value", "low", "high", "folder"]
        )
        for number, sweep in enumerate(study.sweeps):
            for point in sweep.points:
                start = [number, *(guarded(point.settings.get(name)) for name in names)]
                folder = guarded(str(point.folder.relative_to(study.csv.parent)))
                writer.writerows(
                    [*start, guarded(name), each.value, each.low, each.high, folder]
                    for name, each in point.measures.items()
                )


def _figure(sweep: Sweep) -> Any:
    axis, *others = sweep.points[0].settings
    curves: dict[str, list[Point]] = {}
    for point in sweep.points:
        name = ", ".join(f"{other} = {point.settings[other]}" for other in others)
        curves.setdefault(name, []).append(point)
    scale = _scale([x for p in sweep.points if (x := _place(sweep, p)) is not None], 20)
    rows = -(-len(sweep.shown) // _COLUMNS)
    figure = make_subplots(rows, min(len(sweep.shown), _COLUMNS))
    for index, measure in enumerate(sweep.shown):
        cell = {"row": index // _COLUMNS + 1, "col": index % _COLUMNS + 1}
        for number, (name, points) in enumerate(curves.items()):
            if scale != "category":
                points.sort(key=lambda point: _place(sweep, point) or 0)
            trace = _curve(sweep, points, measure, number, bars=scale == "category")
            trace |= {"name": label(name) or "ours", "legendgroup": str(number)}
            figure.add_trace(trace | {"showlegend": bool(name and not index)}, **cell)
        _add_published(figure, sweep, measure, cell)
        values = [p.measures[measure].value for p in sweep.points if measure in p.measures]
        form = {"tickformat": ".0%"} if is_percentage(measure) else {"exponentformat": "e"}
        figure.update_xaxes(title_text=label(sweep.x or axis), type=scale, **cell)
        figure.update_yaxes(
            title_text=label(measure), type=_scale(values, 1000), rangemode="tozero", **form, **cell
        )
    legend = {"orientation": "h", "y": 1, "yanchor": "bottom"}
    return figure.update_layout(height=40 + 340 * rows, margin={"t": 40, "b": 40}, legend=legend)


def _scale(values: Sequence[Value], span: float) -> str:
    """Return Plotly's type of axis: logarithmic if the values span such a ratio."""
    numbers = [value for value in values if type(value) in (int, float)]
    if len(numbers) < len(values):
        return "category"
    floats = [*map(float, numbers)]
    return "log" if floats and 0 < span * min(floats) <= max(floats) else "linear"


def _place(sweep: Sweep, point: Point) -> Value | None:
    """Return where a point lies on the horizontal axis. Plotly would take a text as HTML."""
    if sweep.x:
        return point.measures[sweep.x].value if sweep.x in point.measures else None
    value = next(iter(point.settings.values()))
    return label(value) if isinstance(value, str) else value


def _curve(
    sweep: Sweep, points: list[Point], measure: str, number: int, bars: bool
) -> dict[str, Any]:
    found: list[Measure | None] = [point.measures.get(measure) for point in points]
    trace = {
        "x": [_place(sweep, point) for point in points],
        "y": [each and each.value for each in found],
        "error_y": {
            "array": [each and each.bounds[1] - each.value for each in found],
            "arrayminus": [each and each.value - each.bounds[0] for each in found],
            "visible": any(each and each.low is not None for each in found),
            "thickness": 1,
        },
    }
    if bars:
        return trace | {"type": "bar"} | bar_style(number)
    return trace | {"type": "scatter", "mode": "lines+markers"} | series_style(number)


def _add_published(figure: Any, sweep: Sweep, measure: str, cell: dict[str, int]) -> None:
    """Draw a star, or a dashed line where the source does not say at which value it holds."""
    for each in (each for each in sweep.published if each.measure == measure):
        places = [each.x] if sweep.x else [*{_place(sweep, point): 0 for point in each.points}]
        figure.add_scatter(
            x=places,
            y=[each.value] * len(places),
            name=f"published: {label(each.label)}",
            text=[label(each.label)],
            textposition="top right",
            mode="lines+text" if len(places) > 1 else "markers+text",
            line={"color": "#000", "dash": "dash", "width": 1},
            marker={"color": "#000", "symbol": "star", "size": 12},
            showlegend=False,
            **cell,
        )
