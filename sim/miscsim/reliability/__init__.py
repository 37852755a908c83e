"""From the shares of the modes to failure rates."""

from miscsim.reliability._breakdown import BREAKDOWNS, Row, breakdown
from miscsim.reliability._evaluation import FAILURES, Evaluation, Figures, evaluate_results

__all__ = [
    "BREAKDOWNS",
    "FAILURES",
    "Evaluation",
    "Figures",
    "Row",
    "breakdown",
    "evaluate_results",
]
