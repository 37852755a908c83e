"""Lets time pass, up to a given hour or to where a margin changes its sign. Numba compiles it.

The method is Dormand and Prince's of order 5, with its dense output. `h` is a `_layout.HEADER`.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from scipy.integrate import RK45

from miscsim.base.native import longs, native, reals
from miscsim.reliability.dynamics._layout import NEVER_HOURS, SAMPLES, Section, Trouble

_STAGES = np.zeros((7, 6))
_STAGES[:6, :5], _STAGES[6] = RK45.A, RK45.B
_ERROR, _DENSE = np.array(RK45.E), np.array(RK45.P)
_FLOWS, _MARGINS = int(Section.FLOWS), int(Section.MARGINS)
_TOO_LONG, _DIVERGES = int(Trouble.TOO_LONG), int(Trouble.DIVERGES)
_BAD_MARGIN, _CANCELLED = int(Trouble.BAD_MARGIN), int(Trouble.CANCELLED)
_STIFF = int(Trouble.STIFF)
_CLOSE = 1e-10  # of the way to it within a step: how far a crossing may be overshot
_FLOOR = 1e-9  # of a variable's peak: below this, its error is held to that and not to its own size
_MOST_FORCED = 1000  # shortest steps in a row; a few are needed to cross a jump in a flow
_DIP_ROUNDS = 12
_LOW, _HIGH, _PROBE = SAMPLES + 1, SAMPLES + 2, SAMPLES + 3  # rows of margins beside the samples


def _typed_call(
    _: Any, code: Any, section: Any, flowing: Any, state: Any, out: Any, links: Any
) -> Any:
    def write(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [ir.IntType(64)] * 5)
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return types.int64(*[types.int64] * 6), write


_call = intrinsic(_typed_call)


@native
def model(h: Any, section: int, flowing: int, out: int) -> int:
    """Run a section of the model's code on the continuous variables at an address."""
    return _call(h.model, section, flowing, h.state, out, h.links)  # type: ignore[no-any-return]


@native
def note(h: Any, fired: int, flowing: int) -> None:
    """Add a row to the log, while it has room: what fired, and the state."""
    if h.logged < h.log_room:
        row = reals(h.log + 8 * h.logged * (h.variables + 1))
        row[0] = fired
        for i in range(h.variables):
            row[i + 1] = reals(flowing if i < h.flowing else h.state)[i]
        h.logged += 1


@native
def count_event(h: Any) -> int:
    """Return the trouble, if the history must not go on."""
    h.events += 1
    if longs(h.cancelled)[0]:
        return _CANCELLED
    return _TOO_LONG if h.events > h.most_events else 0


@native
def advance(h: Any, until: float) -> int:
    """Return any trouble. If nothing can ever happen, say so in the state, and leave the hours."""
    state, n = reals(h.state), h.flowing
    watched = model(h, _MARGINS, h.state, h.margins) if h.margin_count else 0
    for j in range(h.margin_count):
        if math.isnan(reals(h.margins)[j]):
            h.culprit = j
            return _BAD_MARGIN
    if not watched and until == math.inf:
        state[h.at_rest] = 1
        return 0
    trouble, forced, events_before = model(h, _FLOWS, h.state, h.slopes), 0, h.events
    if not watched and n == 1:
        state[0] = until
    while not trouble and state[0] < until:
        shortest = 1e-14 * state[0] + 1e-18
        h.step = max(min(h.step, h.longest_step), shortest)
        is_last = h.step >= until - state[0]
        step = until - state[0] if is_last else h.step
        failed_check = _try_step(h, step)
        error = _error(h, step)
        factor = min(max(0.9 * error**-0.2, 0.2), 5.0)
        if error > 1 and step > shortest:
            h.step = step * factor
            continue
        forced = forced + 1 if error > 1 else 0
        if error == math.inf or forced > _MOST_FORCED:
            return _DIVERGES
        h.step = max(h.step, step * factor) if is_last else step * factor
        reals(h.next)[0] = until if is_last else min(state[0] + step, until)
        if watched or h.log_room:
            _prepare_dense(h, step)
        crossing = _first_crossing(h) if watched else 2.0
        _take(h, crossing)
        if crossing <= 1:
            h.step = h.step if is_last else min(h.step, step * max(5 * crossing, 1))
            return 0
        if until == math.inf and state[0] > NEVER_HOURS:
            state[h.at_rest] = 1
            return 0
        trouble = failed_check or count_event(h)
    return _STIFF if trouble == _TOO_LONG and 2 * events_before < h.events else trouble


@native
def _try_step(h: Any, step: float) -> int:
    """Fill in the slopes and the next state. Return a check that fails there."""
    state, slopes, following, n, failed = (
        reals(h.state),
        reals(h.slopes),
        reals(h.next),
        h.flowing,
        0,
    )
    for stage in range(1, 7):
        for i in range(n):
            change = 0.0
            for earlier in range(stage):
                change += _STAGES[stage, earlier] * slopes[earlier * n + i]
            following[i] = state[i] + step * change
        failed = model(h, _FLOWS, h.next, h.slopes + 8 * stage * n)
    return failed


@native
def _error(h: Any, step: float) -> float:
    """Return the worst error as a share of what is allowed, and note whose it is."""
    slopes, worst, h.culprit = reals(h.slopes), 1e-10, 0
    for i in range(1, h.flowing):
        error = 0.0
        for stage in range(7):
            error += _ERROR[stage] * slopes[stage * h.flowing + i]
        new = abs(reals(h.next)[i])
        size = max(abs(reals(h.state)[i]), new, _FLOOR * reals(h.peaks)[i], 1e-290)
        share = abs(step * error) / (h.tolerance * size)
        if not (new < math.inf and abs(error) < math.inf):
            share = math.inf
        elif share > 1e100:
            share = 1e100
        if share > worst:
            worst, h.culprit = share, i
    return worst


@native
def _prepare_dense(h: Any, step: float) -> None:
    for i in range(h.flowing):
        for power in range(4):
            total = 0.0
            for stage in range(7):
                total += _DENSE[stage, power] * reals(h.slopes)[stage * h.flowing + i]
            reals(h.dense)[4 * i + power] = step * total


@native
def _at(h: Any, x: float) -> int:
    """Return the address of the continuous variables at a share of the step."""
    if x >= 1:
        return h.next  # type: ignore[no-any-return]
    dense, trial = reals(h.dense), reals(h.trial)
    for i in range(h.flowing):
        rise = dense[4 * i] + x * (dense[4 * i + 1] + x * (dense[4 * i + 2] + x * dense[4 * i + 3]))
        trial[i] = reals(h.state)[i] + x * rise
    trial[0] = min(trial[0], reals(h.next)[0])
    return h.trial  # type: ignore[no-any-return]


@native
def _take(h: Any, share: float) -> None:
    """Move the state along the step, or to its end."""
    n, count = h.flowing, h.margin_count
    for sample in range(1, 4 * SAMPLES + 1 if h.log_room else 0):
        note(h, 0, _at(h, min(share, 1) * sample / (4 * SAMPLES)))
    new = reals(_at(h, share))
    for i in range(n):
        reals(h.state)[i] = new[i]
        reals(h.peaks)[i] = max(reals(h.peaks)[i], abs(new[i]))
        reals(h.slopes)[i] = reals(h.slopes)[6 * n + i]
    for j in range(count):
        reals(h.margins)[j] = reals(h.margins)[SAMPLES * count + j]


@native
def _has_crossed(h: Any, x: float, row: int) -> bool:
    """Put the margins at a share of the step in a row, and tell whether any has changed sides."""
    first, address = reals(h.margins), h.margins + 8 * row * h.margin_count
    model(h, _MARGINS, _at(h, x), address)
    crossed = False
    for j in range(h.margin_count):
        crossed |= _differ(first[j], reals(address)[j])
    return crossed


@native
def _differ(first: float, later: float) -> bool:
    return not (later >= 0 if first >= 0 else later < 0)


@native
def _first_crossing(h: Any) -> float:
    """Return the share of the step just after it, or 2 if there is none."""
    margins, count, high = reals(h.margins), h.margin_count, 2.0
    for sample in range(SAMPLES, 0, -1):
        if _has_crossed(h, sample / SAMPLES, sample):
            high = sample / SAMPLES
    for j in range(count):
        for middle in range(1, SAMPLES):
            before, here = margins[(middle - 1) * count + j], margins[middle * count + j]
            offset = _turn(margins[j], before, here, margins[(middle + 1) * count + j])
            if abs(offset) < 1 and (middle - 1) / SAMPLES < high:
                high = min(high, _dip(h, j, (middle + offset) / SAMPLES))
    if high > 1:
        return high
    sample = math.ceil(high * SAMPLES) - 1
    _copy(h, sample, _LOW)
    _has_crossed(h, high, _HIGH)
    return _narrowed(h, sample / SAMPLES, high)


@native
def _turn(first: float, before: float, here: float, after: float) -> float:
    """Return where the parabola through three values of a margin turns, in spacings from the middle
    one. It is infinite unless that is close to the side which the margin did not start on.
    """
    side, bend = 1.0 if first >= 0 else -1.0, before - 2 * here + after
    if not side * bend > 0:
        return math.inf
    offset = (before - after) / (2 * bend)
    return offset if side * (here - bend * offset * offset / 2) < side * bend else math.inf


@native
def _dip(h: Any, j: int, x: float) -> float:
    """Close in on where a margin turns between two samples. Return a share that is across, or 2."""
    margins, spacing = reals(h.margins), 1 / SAMPLES
    for _ in range(_DIP_ROUNDS):
        spacing /= 4
        x = min(max(x, spacing), 1 - spacing)
        for point in range(3):
            if _has_crossed(h, x + (point - 1) * spacing, _LOW + point):
                return x + (point - 1) * spacing
        before, here = margins[_LOW * h.margin_count + j], margins[_HIGH * h.margin_count + j]
        offset = _turn(margins[j], before, here, margins[_PROBE * h.margin_count + j])
        if abs(offset) > 4:
            break
        x += offset * spacing
    return 2.0


@native
def _narrowed(h: Any, low: float, high: float) -> float:
    """Close in on the first crossing between two shares, by the Illinois method."""
    margins, count, weight, side, rounds = reals(h.margins), h.margin_count, 1.0, 0, 0
    while high - low > 1.5 * _CLOSE * max(high, 1e-6):
        x, rounds, close = high, rounds + 1, _CLOSE * max(high, 1e-6)
        for j in range(count):
            early, late = margins[_LOW * count + j], margins[_HIGH * count + j]
            if _differ(margins[j], late):
                guess = high - (high - low) * late / (late - weight * early)
                x = min(x, guess if low <= guess <= high and rounds < 20 else (low + high) / 2)
        x = min(max(x, low + close), high - close)
        if _has_crossed(h, x, _PROBE):
            weight, side, high = weight / 2 if side > 0 else 1.0, 1, x
            _copy(h, _PROBE, _HIGH)
        else:
            weight, side, low = weight * 2 if side < 0 else 1.0, -1, x
            _copy(h, _PROBE, _LOW)
    return high


@native
def _copy(h: Any, row: int, to: int) -> None:
    for j in range(h.margin_count):
        reals(h.margins)[to * h.margin_count + j] = reals(h.margins)[row * h.margin_count + j]
