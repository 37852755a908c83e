"""PHI2: how often a margin falls below 0, and the bound that this puts on failure over time."""

from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from miscsim.reliability.limit_states._form import Design, Problem, design_points
from miscsim.reliability.model.laws import Reals

_STEPS = (503, 1009, 2003, 4001, 8009, 16001, 32003, 64007, 128021)  # primes share no instant
_TOLERANCE = 1e-5
_CERTAIN = 40  # a reliability index at which the density is 0


class Bound(NamedTuple):
    """An upper bound on the probability of a failure by each time. It may exceed 1."""

    hours: Reals
    probability: Reals


def outcrossing_rates(problem: Problem, hours: Reals, lapse: float) -> Reals:
    """Return them per hour, from FORM at each time and a short lapse later."""
    before, after = design_points(problem, hours), design_points(problem, hours + lapse)
    return _crossings(problem, before, after, lapse) / lapse


def bound_in(problem: Problem, hours: float, steps: int) -> Bound:
    """Add the outcrossings of so many steps to the probability at the start."""
    times = hours * np.linspace(0, 1, steps + 1) ** 2  # closer where roots of the time are steep
    beta, alpha = design_points(problem, times)
    ends = Design(beta[:-1], alpha[:-1]), Design(beta[1:], alpha[1:])
    crossings = _crossings(problem, *ends, np.diff(times))
    return Bound(times, np.cumsum(np.append(special.ndtr(-beta[0]), crossings)))


def settled_bound(problem: Problem, hours: float) -> Bound:
    """Take ever more steps, until the bound stays as it is."""
    last = bound_in(problem, hours, _STEPS[0])
    for steps in _STEPS[1:]:
        bound = bound_in(problem, hours, steps)
        finer = np.minimum(np.interp(last.hours, *bound), 1)
        if np.abs(finer - np.minimum(last.probability, 1)).max() <= _TOLERANCE * finer[-1]:
            return bound
        if (
            steps == _STEPS[-1]
            and abs(finer[-1] - min(last.probability[-1], 1)) <= 1e-3 * finer[-1]
        ):
            return bound  # a corner in the curve is slow to settle
        last = bound
    raise problem.blame("this changes too fast to follow over the mission; shorten mission_hours")


def nearest_weibull(bound: Bound) -> tuple[float, float, float] | None:
    """Return the scale and shape of least squares, and their largest gap, if the bound grows."""
    end = min(bound.probability[-1], 1)
    if end <= 2 * bound.probability[0] or end < 1e-100:
        return None
    until = bound.hours[-1]
    if end == 1:
        rising = slice(np.argmax(bound.probability >= 1) + 1)
        until = np.interp(1, bound.probability[rising], bound.hours[rising])
    shares = np.linspace(0, 1, 201)[1:]
    wanted = np.minimum(np.interp(shares * until, *bound), 1)

    def gaps(logs: Reals) -> Reals:
        return np.asarray((-np.expm1(-np.exp(logs[0]) * shares ** np.exp(logs[1])) - wanted) / end)

    limits = [-300, -3], [50, 6]
    logs = optimize.least_squares(gaps, [np.log(end), 0.5], bounds=limits, xtol=1e-12).x
    shape = float(np.exp(logs[1]))
    if -logs[0] / shape > 600:
        return None
    return float(until * np.exp(-logs[0] / shape)), shape, float(np.abs(gaps(logs)).max() * end)


def _crossings(problem: Problem, before: Design, after: Design, lapse: Reals | float) -> Reals:
    """Return turn * phi(beta) * Psi(rise / turn), where Psi(x) = phi(x) - x * Phi(-x).

    `turn` is how far alpha moves, and `rise` how far beta does. Psi(-x) = Psi(x) + x splits off
    the growth of the instant's own probability, which is known exactly however steep it is.
    """
    first, second = (np.clip(each.beta, -_CERTAIN, _CERTAIN) for each in (before, after))
    renewal = ((before.alpha**2 + after.alpha**2) / 2) @ problem.paces**2
    turn = np.sqrt(((after.alpha - before.alpha) ** 2).sum(axis=1) + renewal * lapse**2)
    x = np.minimum(np.abs(second - first) / np.maximum(turn, 1e-300), _CERTAIN)
    psi = _density(x) - x * special.ndtr(-x)
    growth = np.where(
        first > 0,
        special.ndtr(-second) - special.ndtr(-first),
        special.ndtr(first) - special.ndtr(second),
    )
    return np.asarray(np.maximum(growth, 0) + turn * _density((first + second) / 2) * psi)


def _density(x: Reals) -> Reals:
    return np.asarray(np.exp(-x * x / 2) / np.sqrt(2 * np.pi))
