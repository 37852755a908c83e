"""Runs histories, one after the other. Numba compiles it, once for all models."""

import math
from typing import Any

import numba
from numba import types

from miscsim.base.native import longs, native, reals
from miscsim.reliability.dynamics._integrator import advance, count_event, model, note
from miscsim.reliability.dynamics._layout import (
    CURVE_STEPS,
    HEADER,
    MOST_INSTANTS,
    Section,
    Trouble,
)

_NEARLY = 1 - 1e-10  # rounding must not move what is due at the mission's end to before it
SIGNATURE = types.int64(numba.from_dtype(HEADER))
_START, _ARRIVE, _FIRE = int(Section.START), int(Section.ARRIVE), int(Section.FIRE)
_REST, _RESULTS, _LOOP = int(Section.REST), int(Section.RESULTS), int(Trouble.LOOP)


def run_histories(h: Any) -> int:
    """Return 0, or the trouble of the history at which it stops."""
    for history in range(h.histories):
        h.history, h.events, h.last_fired, h.step = history, 0, 0, h.first_step
        for word in range(3):  # the state of numpy's SFC64, whose fourth word counts
            longs(h.generator)[word] = longs(h.seeds)[3 * history + word]
        longs(h.generator)[3] = 1
        for i in range(h.flowing):
            reals(h.peaks)[i] = 0
        results = h.results + 8 * history * h.columns
        if trouble := _history(h) or model(h, _RESULTS, h.state, results):
            return trouble
    return 0


@native
def _history(h: Any) -> int:
    state, instants = reals(h.state), 0
    over = model(h, _START, h.state, h.out)
    note(h, 0, h.state)
    while over >= 0:
        while not over and state[0] < h.horizon:
            fired = model(h, _FIRE, h.state, h.out)
            if fired < 0:
                return fired
            if not fired:
                break
            h.last_fired, instants = fired, instants + 1
            note(h, fired, h.state)
            if trouble := _LOOP if instants > MOST_INSTANTS else count_event(h):
                return trouble
        ends, since = model(h, _REST, h.state, h.out), state[0]
        if ends < 0:
            return ends
        if over or ends or since >= h.horizon:
            _count_flags(h, since, math.inf)
            return 0
        due = reals(h.out)[0] if reals(h.out)[0] < h.horizon * _NEARLY else h.horizon
        if trouble := advance(h, due) or count_event(h):
            return trouble
        _count_flags(h, since, state[0])
        note(h, 0, h.state)
        instants = instants if state[0] == since else 0
        over = model(h, _ARRIVE, h.state, h.out) or int(state[h.at_rest])
    return over


@native
def _count_flags(h: Any, start: float, stop: float) -> None:
    """Count each flag at the points of its curve within a span, as a rise and a fall."""
    for flag in range(h.flags if h.horizon < math.inf else 0):
        if reals(h.state)[h.flowing + flag]:
            changes = longs(h.curves + 8 * flag * (CURVE_STEPS + 1))
            changes[_point(h, start)] += 1
            if stop < math.inf:
                changes[_point(h, stop)] -= 1


@native
def _point(h: Any, hours: float) -> int:
    return min(math.ceil(hours / h.horizon * CURVE_STEPS - 1e-9), CURVE_STEPS)
