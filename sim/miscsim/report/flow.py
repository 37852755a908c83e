"""The information flow on a web page: on its own, or as a part of a campaign's report."""

from pathlib import Path
from typing import Any

from miscsim.campaign import Results
from miscsim.reliability.evaluation import Evaluation
from miscsim.reliability.flow import Flow, beside_measured, understated
from miscsim.report._drawing import drawing
from miscsim.report._page import write_page


def flow_details(
    flow: Flow, results: Results | None, measured: Evaluation | None
) -> dict[str, Any]:
    """Return what `flow.html.jinja` shows."""
    return {
        "flow": flow,
        "measured": measured,
        "caution": measured and understated(flow, measured),
        "groups": beside_measured(flow, results),
        "stages": [(stage, drawing(stage.diagram, stage.roles)) for stage in flow.stages],
    }


def write_flow(
    flow: Flow, results: Results | None, measured: Evaluation | None, path: Path
) -> None:
    """Write the page. With results, it sets their figures beside the analytic ones."""
    details = flow_details(flow, results, measured)
    write_page("flow-page.html.jinja", path, title="Information flow", details=details)
