"""What the web pages share."""

from pathlib import Path
from typing import Any

from miscsim.base.files import written_whole

# Okabe and Ito's palette, which stays distinct with impaired colour vision.
PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000")
_TOOLS = [["toImage", "zoom2d", "pan2d", "resetScale2d"]]  # none of which uses the network


def write_figure(figure: Any, path: Path) -> None:
    """Write a Plotly figure as a page that needs no network."""
    figure.update_layout(template="plotly_white", colorway=PALETTE)
    config = {"displaylogo": False, "modeBarButtons": _TOOLS}
    with written_whole(path) as scratch:
        scratch.write_text(figure.to_html(config=config, div_id="plot"), encoding="utf-8")
