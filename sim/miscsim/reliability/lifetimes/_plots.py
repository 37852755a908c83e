"""A fitted law beside the lives that it was fitted to."""

import numpy as np

from miscsim.reliability.lifetimes._fit import Fit, family_of
from miscsim.reliability.lifetimes._lives import Lives
from miscsim.reliability.model.laws import Reals
from miscsim.reliability.model.result import Line, Plot

_MOST_POINTS = 500
_TICKS = (*(10.0**power for power in range(-9, 0)), 0.03, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999)


def probability_plot(lives: Lives, fit: Fit) -> Plot:
    """Return the failures on axes that make the law a straight line."""
    hours, shares = lives.plotting_positions()
    log_x, score = fit.law != "normal", family_of(fit.law).score
    hours, scores = hours[hours > 0], score(shares[hours > 0])
    shown = _spread(scores)
    points = Line("failures", hours[shown].tolist(), scores[shown].tolist(), style="points")
    times = (np.geomspace if log_x else np.linspace)(hours[0] * 0.9, hours[-1] * 1.1, 50)
    line = Line.of(fit.law, times.tolist(), [fit.score(each) for each in times])
    ticks = {float(score(share)): f"{share * 100:g}%" for share in _TICKS}
    return Plot("Probability plot", "hours", "failed", [line, points], log_x=log_x, ticks=ticks)


def reliability_plot(lives: Lives, fit: Fit, until: float) -> Plot:
    """Return the law's reliability, and then that of Kaplan and Meier."""
    times = np.linspace(0, until, 101)
    line = Line.of(fit.law, times.tolist(), [fit.reliability(each) for each in times])
    hours, working = np.append(0, lives.hours), np.append(1, lives.kaplan_meier())
    hours, working = hours[hours <= until], working[hours <= until]
    shown = np.union1d(_spread(-working), [len(hours) - 1])
    steps = Line("Kaplan-Meier", hours[shown].tolist(), working[shown].tolist(), style="steps")
    return Plot("Reliability", "hours", "probability", [line, steps])


def _spread(rising: Reals) -> list[int]:
    """Return the places of as many values as a plot can tell apart."""
    if len(rising) <= _MOST_POINTS:
        return list(range(len(rising)))
    return sorted(set(np.searchsorted(rising, np.linspace(rising[0], rising[-1], _MOST_POINTS))))
