"""What the web pages share: the templates, the colours and the way to show a figure."""

import html
import re
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from miscsim.base.files import written_whole
from miscsim.base.measure import Measure, cell_text
from miscsim.campaign import IDEAL_DETECTOR
from miscsim.faults import Mode
from miscsim.reliability.metrics import NO_CERTIFICATE, measure_text

# Okabe and Ito's palette, which stays distinct with impaired colour vision.
PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000")
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "triangle-down")
_HATCHES = ("", "/", ".", "\\", "x", "-")
# These differ in lightness too, so they also tell the modes apart in grey.
COLOURS = {
    Mode.CORRECT: "#dfe4e2",
    Mode.TOLERATED: "#82d2b0",
    Mode.DETECTED: "#1558a0",
    Mode.SILENT_CORRUPTION: "#5c0a14",
    Mode.SPURIOUS_STOP: "#5aa2e6",
    Mode.NO_MEASUREMENT: "#cc5500",
}
_WITH_INTERVAL = re.compile(r"([-+\d.e%]+) \(([-+\d.e%]+ to [^()]+)\)")


def label(text: str) -> str:
    """Return a text that Plotly shows as it is. It takes some HTML, but knows no `&quot;`."""
    return html.escape(text, quote=False)


def series_style(number: int) -> dict[str, Any]:
    """Return the `line` and `marker` of a plot's nth series. Colour alone must not tell."""
    colour = PALETTE[number % len(PALETTE)]
    return {
        "line": {"color": colour, "dash": _DASHES[number % len(_DASHES)]},
        "marker": {"color": colour, "symbol": _SYMBOLS[number % len(_SYMBOLS)], "size": 8},
    }


def bar_style(number: int) -> dict[str, Any]:
    """Return the `marker` of the nth series of bars."""
    pattern = {"shape": _HATCHES[number % len(_HATCHES)], "fillmode": "overlay"}
    return {"marker": {"color": PALETTE[number % len(PALETTE)], "pattern": pattern}}


def figure_json(figure: Any) -> Markup:
    """Return a Plotly figure for the macro `plot`. No text in it can end its element."""
    figure.update_layout(template="plotly_white", colorway=PALETTE)
    return Markup(figure.to_json().replace("<", "\\u003c"))


def write_figure(figure: Any, title: str, lead: str, path: Path) -> None:
    """Write a page with one Plotly figure."""
    write_page("figure.html.jinja", path, title=title, lead=lead, figure=figure_json(figure))


def write_page(template: str, path: Path, **values: object) -> None:
    """Fill in a template of the folder `page`, and write it. Each needs a `title`."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("miscsim.report", "page"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {
        "modes": {mode: mode.meaning for mode in Mode},
        "colours": COLOURS,
        "no_certificate": NO_CERTIFICATE,
        "ideal_detector": IDEAL_DETECTOR,
        "exact": Measure,
        "measure_text": measure_text,
        "cell_text": cell_text,
        "with_interval": _WITH_INTERVAL.fullmatch,
        "asset": _asset,
        "plotly": _plotly,
    }
    text = environment.get_template(template).render(values)
    with written_whole(path) as scratch:  # a path may hold bytes that are no letters
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace")


def _asset(name: str) -> Markup:
    return Markup(resources.files("miscsim.report").joinpath("page", name).read_text("utf-8"))


def _plotly() -> Markup:
    from plotly.offline import get_plotlyjs

    return Markup(get_plotlyjs())
