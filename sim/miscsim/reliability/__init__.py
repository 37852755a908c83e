"""From the shares of the modes to failure rates, and from ageing to lifetimes."""

from miscsim.reliability._ageing import Lifetimes, Population, age_population
from miscsim.reliability._breakdown import BREAKDOWNS, Row, all_rows, breakdown, parts
from miscsim.reliability._evaluation import FAILURES, Evaluation, Figures, evaluate_results

__all__ = [
    "BREAKDOWNS",
    "FAILURES",
    "Evaluation",
    "Figures",
    "Lifetimes",
    "Population",
    "Row",
    "age_population",
    "all_rows",
    "breakdown",
    "evaluate_results",
    "parts",
]
