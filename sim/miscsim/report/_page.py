"""What the web pages share."""

from pathlib import Path
from typing import Any

import jinja2

from miscsim.base.files import written_whole
from miscsim.base.measure import Measure, cell_text
from miscsim.campaign import IDEAL_DETECTOR
from miscsim.faults import Mode
from miscsim.reliability.metrics import NO_CERTIFICATE, measure_text

# Okabe and Ito's palette, which stays distinct with impaired colour vision.
PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000")
COLOURS = dict(
    zip(Mode, ("#c9d3d0", "#009e73", "#0072b2", "#d55e00", "#56b4e9", "#f0c419"), strict=True)
)
_TOOLS = [["toImage", "zoom2d", "pan2d", "resetScale2d"]]  # none of which uses the network


def figure_html(figure: Any, whole_page: bool, number: int = 0) -> str:
    """Return a Plotly figure. Number 0 brings the library that all on its page need."""
    figure.update_layout(template="plotly_white", colorway=PALETTE)
    config = {"displaylogo": False, "modeBarButtons": _TOOLS}
    options = {"div_id": f"plot{number or ''}", "include_plotlyjs": not number}
    return str(figure.to_html(config=config, full_html=whole_page, **options))


def write_figure(figure: Any, path: Path) -> None:
    """Write a Plotly figure as a page that needs no network."""
    with written_whole(path) as scratch:
        scratch.write_text(figure_html(figure, whole_page=True), encoding="utf-8")


def write_page(template: str, path: Path, **values: object) -> None:
    """Fill in a template of the folder `page`, and write it."""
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
    }
    with written_whole(path) as scratch:
        scratch.write_text(environment.get_template(template).render(values), encoding="utf-8")
