"""The first-order reliability method, at many times at once, and a check of it by sampling."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from miscsim.base.measure import RISK, Measure
from miscsim.reliability.model.expressions import Blame
from miscsim.reliability.model.laws import Reals

_FARTHEST = 30  # standard deviations, beyond which an event counts as impossible
_LONGEST_STEP = 2
_PARTS = 0.5 ** np.arange(12)  # of a step, among which the line search chooses
# Of each step. Where the limit curves like the sphere that touches it, the point settles slowly;
# but its distance, which is beta, then hardly depends on it.
_TOLERANCES = [1e-6] * 300 + [1e-3] * 400
_FREE_STEPS = 30  # after which the price of missing the limit only rises, so that no steps cycle
_NUDGE = 1e-4
_SAMPLES = 200_000


@dataclass(frozen=True)
class Problem:
    """A limit state over independent standard normal variables, which lie along the last axis.

    Attributes:
        margin: at some points, with a row of them for each time.
        physical: the variables at some points, in their own units.
        root: the Cholesky factor of the correlations of their scores.
        paces: the deviation of each one's change per hour; 0 for one that keeps its value.
    """

    margin: Callable[[Reals, Reals], Reals]
    physical: Callable[[Reals], list[Reals]]
    root: Reals
    paces: Reals
    blame: Blame


class Design(NamedTuple):
    """For each time: the reliability index, and the direction of the likeliest failure."""

    beta: Reals
    alpha: Reals


def design_points(problem: Problem, hours: Reals) -> Design:
    """Find them by the steps of Hasofer, Lind, Rackwitz and Fiessler, with a line search."""
    count = len(problem.paces)
    nudges = _NUDGE * np.vstack([np.zeros(count), np.eye(count), -np.eye(count)])
    # Just off the origin, where a symmetric margin has no slope.
    u = np.tile(0.01 / np.arange(1, count + 1), (len(hours), 1))
    design, rows = Design(np.empty(len(hours)), np.zeros_like(u)), np.arange(len(hours))
    with np.errstate(all="ignore"):
        # The sign of beta. That of the last point may differ, if a step has passed the limit.
        sides = np.copysign(np.inf, problem.margin(u[:, None], hours)[:, 0])
        prices = np.zeros(len(hours))
        for number, tolerance in enumerate(_TOLERANCES):
            around = problem.margin(u[:, None] + nudges, hours[rows])
            value = around[:, 0]
            gradient = (around[:, 1 : count + 1] - around[:, count + 1 :]) / (2 * _NUDGE)
            slope, distance = np.linalg.norm(gradient, axis=1), np.linalg.norm(u, axis=1)
            beyond = (distance > _FARTHEST) | ((slope < 1e-9 * np.abs(value)) & (distance > 5))
            if (stuck := ~beyond & ~(np.isfinite(around).all(axis=1) & (slope > 0))).any():
                raise problem.blame(
                    f"at t = {hours[rows][stuck][0]:g} this is no finite number, or does not "
                    "change with its variables; check divisions, roots, logs, min and max"
                )
            alpha = np.where(slope[:, None] > 0, -gradient / slope[:, None], 0)
            beta = (alpha * u).sum(axis=1) + value / slope
            design.beta[rows] = np.where(beyond, sides[rows], beta)
            design.alpha[rows] = alpha
            step = beta[:, None] * alpha - u
            going = ~beyond & (np.linalg.norm(step, axis=1) > tolerance)
            if not going.any():
                return design
            price = (2 * np.maximum(distance, np.abs(beta)) + 1) / slope
            prices[rows] = price = np.maximum(price, prices[rows] * (number > _FREE_STEPS))
            rows = rows[going]
            u = _advanced(problem, hours[rows], u[going], step[going], price[going])
    raise problem.blame(
        f"at t = {hours[rows[0]]:g} no likeliest failure is found; "
        "check that the margin can reach 0, and has no corner there"
    )


def _advanced(problem: Problem, hours: Reals, u: Reals, step: Reals, price: Reals) -> Reals:
    """Take the part of each step that leads nearest to the origin and, at a price, to the limit."""
    step = step * np.minimum(1, _LONGEST_STEP / np.linalg.norm(step, axis=1, keepdims=True))
    trials = u[:, None] + _PARTS[:, None] * step[:, None]
    costs = (trials**2).sum(axis=2) / 2 + price[:, None] * np.abs(problem.margin(trials, hours))
    costs = np.where(np.isnan(costs), np.inf, costs)
    longest = np.argmax(costs <= costs.min(axis=1, keepdims=True) * (1 + 1e-14), axis=1)
    return np.asarray(trials[np.arange(len(u)), longest])


def sampled_probability(problem: Problem, hours: float, beta: float, alpha: Reals) -> Measure:
    """Estimate the probability of a margin below 0 without taking the limit for a plane.

    Half of the samples lie round the design point. The others spread as far in all directions,
    to find other ways to fail.
    """
    count, half, reach = len(alpha), _SAMPLES // 2, max(beta, 0)
    u = np.random.default_rng(0).standard_normal((_SAMPLES, count))
    spread = np.sqrt(1 + reach**2 / count)
    u[:half] += reach * alpha
    u[half:] *= spread
    wide = (u * u).sum(axis=1) * (1 - spread**-2) / 2 - count * np.log(spread)
    weights = 2 * np.exp(-np.logaddexp(reach * (u @ alpha) - reach**2 / 2, wide))
    weights[problem.margin(u[None], np.array([hours]))[0] >= 0] = 0
    mean, top = float(weights.mean()), weights.max() or 1
    error = float(special.ndtri(1 - RISK / 2) * (weights / top).std() * top / np.sqrt(_SAMPLES))
    return Measure(min(mean, 1.0), max(mean - error, 0.0), min(mean + error, 1.0))
