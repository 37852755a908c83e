"""Rates that follow a Weibull law of the mission's time, as steps of constant rates."""

from collections.abc import Sequence

import numpy as np

from miscsim.reliability.markov._file import Clock
from miscsim.reliability.model.expressions import WEIBULL_SHAPES, combine
from miscsim.reliability.model.laws import Reals
from miscsim.reliability.model.values import Values

_CHANGE = 0.01  # of a rate within one step. The error is about a tenth of its square.
_BRIEF = 1e-4  # a first step in which anything happens less likely than this needs no more detail
_INSTANT = 1e6  # times the other rates, beyond which its exact size does not matter


def ageing_steps(
    clocks: Sequence[Clock], values: Values, times: Reals, fastest: float
) -> tuple[Reals, Reals]:
    """Return finer times, and each clock's mean rate in each step between them.

    `fastest` is the highest rate at which any state is left otherwise.
    """
    hours, fastest = times[-1], max(fastest, 1 / times[-1])
    # After a fast repair, a state's probability follows the rate of the last step alone.
    times = np.union1d(times, times[-1] - (times[-1] - times[-2]) * 0.25 ** np.arange(1, 9))
    shapes = np.array(
        [values.bounded(c.shape, "the shape", *WEIBULL_SHAPES).item() for c in clocks if c.shape]
    )
    paces = [combine("div", 1, clock.hours) for clock in clocks]
    for clock in clocks:
        values.positive(clock.hours, "the scale")
    while True:
        ages = np.hstack([values.exposure(pace, times[:, None]) for pace in paces])
        widths = np.diff(times)[:, None]
        with np.errstate(divide="ignore", over="ignore"):
            growth = np.log(ages[1:] / ages[:-1])
            hazards = np.minimum(ages**shapes, 1e100)
        rates = hazards[1:] * -np.expm1(-shapes * growth) / widths
        rates = np.minimum(rates, np.where(shapes > 1, 1e6 * _INSTANT * fastest, np.inf))
        changing = np.where(shapes == 1, 0, growth) * np.abs(shapes - 1) > _CHANGE
        brief = (hazards[1:].max(axis=1) < _BRIEF) & (times[1:] * fastest < _BRIEF)
        instant = (shapes > 1) & (hazards[:-1] > _INSTANT * fastest * hours)
        coarse = (changing & ~instant & (hazards[1:] > 1e-40)).any(axis=1) & ~brief
        if not coarse.any():
            return times, rates
        times = np.union1d(times, (times[:-1] + widths[:, 0] / 2)[coarse])
