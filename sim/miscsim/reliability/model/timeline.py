"""The instants at which a model's curves jump, and the mean of such curves."""

from collections.abc import Callable, Iterable

import numpy as np

from miscsim.base.errors import InputError
from miscsim.reliability.model.expressions import Expression, within
from miscsim.reliability.model.laws import Reals
from miscsim.reliability.model.values import Scenarios, Values

MOST_INSTANTS = 200_000
_CURVE_POINTS = 100
_TOLERANCE = 1e-6  # of the integral, for the error that Simpson's rule would have
_NODES = np.array([1e-7, 0.25, 0.5, 0.75, 1])  # the first is just after any jump
_BOOLE = np.array([7, 32, 12, 32, 7]) / 90
_ERROR = np.array([1, -4, 6, -4, 1]) / 180
_AT_ONCE = 1 << 15  # values of one curve


def recurring(first: float, period: float, hours: float) -> Reals:
    """Return `first`, and each period after it, before the end of the mission."""
    if (hours - first) / period > MOST_INSTANTS:
        raise InputError(
            f"something recurs every {period:g} hours, {(hours - first) / period:,.0f} times in "
            f"the mission, and the limit is {MOST_INSTANTS:,}; shorten mission_hours, or average it"
        )
    times: Reals = first + period * np.arange(max(np.ceil((hours - first) / period), 0))
    return np.extract(times < hours * (1 - 1e-12), times)


def merged(instants: Iterable[Reals], hours: float) -> Reals:
    """Return 0, the instants and `hours`, rising. Those that only rounding tells apart are one."""
    times: Reals = np.unique(np.concatenate([[0.0, hours], *instants]))
    return np.extract(np.append(np.diff(times) > times[1:] * 1e-12, True), times)


def jumps(roots: Iterable[Expression], hours: float) -> Reals:
    """Return 0, each test, each change of phase and the end of the mission."""
    nominal, found = Values(Scenarios()), set()
    for each in within(roots):
        if each.op == "periodic-test":
            nominal(each)  # which checks its arguments
            found.add((nominal(each.args[-2]).item(), nominal(each.args[-3]).item()))
        elif each.op == "phases":
            found |= {(end, each.value.ends[-1]) for end in each.value.ends}
    return merged((recurring(first, period, hours) for first, period in found), hours)


def curve_times(instants: Reals) -> Reals:
    """Return times at which to draw a curve: evenly spread, and close after a few jumps."""
    even = np.linspace(0, instants[-1], _CURVE_POINTS + 1)
    if len(instants) > 2 * _CURVE_POINTS:
        return even
    after = instants[:-1, None] + np.diff(instants)[:, None] * [0, 1e-6, 1e-3, 4e-3, 0.016]
    return merged([even, after.ravel()], instants[-1])


def mean_over(curves: Callable[[Reals], Reals], instants: Reals) -> Reals:
    """Return the mean over time of each column of `curves(times)`.

    Each stretch between two instants is halved until Boole's rule and Simpson's agree on it.
    """
    instants = np.insert(instants, 1, instants[1] * np.array([1e-12, 1e-6]))  # for a steep start
    starts, widths, hours = instants[:-1], np.diff(instants), instants[-1]
    total = 0 * curves(instants[-1:])[0]
    while len(starts):
        parts, errors = [], []
        step = max(_AT_ONCE // len(total) // len(_NODES), 1)
        for first in range(0, len(starts), step):
            start, width = starts[first : first + step, None], widths[first : first + step, None]
            # Far enough from a jump that rounding cannot put it on the other side.
            times = start + np.maximum(width * _NODES, np.minimum(start * 1e-11, width))
            values = curves(times.ravel()).reshape(*times.shape, -1).swapaxes(1, 2)
            parts.append(width * (values @ _BOOLE))
            errors.append(width * np.abs(values @ _ERROR))
        part, error = np.concatenate(parts), np.concatenate(errors)
        whole = np.abs(total + (part * (error <= _TOLERANCE * np.abs(part))).sum(axis=0))
        allowed = _TOLERANCE * (np.abs(part) + whole * np.maximum(widths / hours, 1e-4)[:, None])
        rough = (error > allowed).any(axis=1) & (widths > starts * 1e-9 + hours * 1e-250)
        total = total + part[~rough].sum(axis=0)
        starts = np.concatenate([starts[rough], starts[rough] + widths[rough] / 2])
        widths = np.tile(widths[rough] / 2, 2)
    return np.asarray(total / hours)
