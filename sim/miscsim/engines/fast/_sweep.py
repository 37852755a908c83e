"""One sweep through time: puts runs into lanes, strikes them, and drives the kernel.

This is compiled to native code. `s` is the block's header, which has the address of each column.

Of the runs, sorted by `first`:
    first: the cycle of the first fault.
    start: the position of that strike. The run's others follow it.
    skip: the run itself while it waits; else a later one, with none waiting in between.
    The others are for `_merging`.

Of the strikes: `cycle`, `width` and `value` are as in `Faults`. `key` is that of the word,
register or signal, `size` its number of bits, and `bit` the lowest one struck.
"""

from typing import Any

from miscsim.base.native import ints, longs, native
from miscsim.engines.fast._layout import LANES, NEVER, QUADS, RUNNING
from miscsim.engines.fast._merging import inspect, is_set, plan_look, put_bit
from miscsim.engines.fast._native import call_kernel
from miscsim.faults import TRANSIENT

_LONGEST_CALL = 64  # cycles, after which it looks whether the sweep is over
_PATIENCE = 24  # the while is this fraction of the sweep so far
_CROWDING = 1.3  # how much longer a cycle takes when all lanes have gone astray


def advance(s: Any, stop: int) -> None:
    """Go on to the start of cycle `stop`, unless the sweep is over before."""
    while s.now < stop:
        if s.now >= s.inspect_at:
            inspect(s)
        if s.now >= s.admit_at:
            _admit(s)
        if _is_over(s):
            _compare(s)
            return
        if s.now >= s.strike_at:
            _strike(s)
        if s.changed:
            _list_holds(s)
        vectors, holds = longs(s.vectors_at), longs(s.holds_at)
        for at in range(0, 3 * s.holds, 3):
            lane = holds[at + 1] & vectors[RUNNING * QUADS + holds[at] % QUADS]
            vectors[holds[at]] = vectors[holds[at]] & ~lane | lane & holds[at + 2]
        until = s.now + 1 if s.holds else min(stop, s.inspect_at, s.admit_at, s.strike_at)
        until = min(until, s.now + _LONGEST_CALL)
        s.now = call_kernel(s.masked_kernel if s.masked else s.plain_kernel, s, s.now, until)


@native
def _admit(s: Any) -> None:
    """Give spare lanes, which follow lane 0, to the runs that begin now.

    Without `refilling`, the first runs that wait get the lanes from 1 on, once and for all.
    """
    first = longs(s.first)
    if s.refilling and first[s.next_run] < s.now:
        s.passed_over, high = 1, s.runs
        while s.next_run < high:
            middle = (s.next_run + high) >> 1
            if first[middle] < s.now:
                s.next_run = middle + 1
            else:
                high = middle
    run = _next_waiting(s, s.next_run)
    while s.spares and run < s.runs and (first[run] == s.now or not s.refilling):
        s.spares -= 1
        lane = s.spare[s.spares]
        s.run_in[lane], s.cursor[lane] = run, longs(s.start)[run]
        s.due[lane], s.strike_at = first[run], min(s.strike_at, first[run])
        plan_look(s, lane)
        s.occupied += 1
        longs(s.skip)[run] = run + 1
        run = _next_waiting(s, run)
    s.next_run = run
    s.admit_at = first[run] if s.spares and s.refilling else NEVER


@native
def _next_waiting(s: Any, run: int) -> int:
    skip = longs(s.skip)
    while skip[run] != run:
        skip[run] = skip[skip[run]]
        run = skip[run]
    return run


@native
def _is_over(s: Any) -> bool:
    """Lanes that have ended are judged against the end of lane 0, so they wait for that."""
    if is_set(s, RUNNING, 0):
        return bool(not s.occupied and (s.passed_over or s.admit_at == NEVER))
    running = 0
    for quad in range(QUADS):
        rest = longs(s.vectors_at)[RUNNING * QUADS + quad]
        while rest:
            rest, running = rest & rest - 1, running + 1
    if not (running and s.packing):
        return not running
    # Stragglers are taken to be hung once none has ended for a while. They are given up if the
    # rest of this sweep would cost more than their share of a new and full one.
    latest = 0
    for lane in range(LANES):
        if not is_set(s, RUNNING, lane) and (s.run_in[lane] >= 0 or not lane):
            latest = max(latest, s.ended_at[lane])
    left, again = s.deadline - s.now, s.deadline - s.began
    return bool(
        s.now - latest > (s.now - s.began) // _PATIENCE
        and left * LANES > _CROWDING * running * again
    )


@native
def _compare(s: Any) -> None:
    """Note the lanes that differ from lane 0 in the result, and those that do in any state."""
    vectors = longs(s.vectors_at)
    for quad in range(QUADS):
        s.wrong[quad] = s.latent[quad] = 0
    for row in range(s.used):
        golden = -(vectors[row * QUADS] & 1)
        result, state = ints(s.result_at)[ints(s.key_of_at)[row]], -int(row >= s.flip_flops)
        for quad in range(QUADS):
            s.wrong[quad] |= (vectors[row * QUADS + quad] ^ golden) & result
            s.latent[quad] |= (vectors[row * QUADS + quad] ^ golden) & state


@native
def _strike(s: Any) -> None:
    """End the pulses of the last cycle, and apply what is due. A lane that has ended is spared."""
    cycle, value, start = longs(s.cycle), longs(s.value), longs(s.start)
    s.strike_at = NEVER
    for lane in range(1, LANES):
        if s.due[lane] <= s.now:
            run, at = s.run_in[lane], s.cursor[lane]
            earlier = at - 1
            while earlier >= start[run] and cycle[earlier] == s.now - 1:
                if _is_signal(s, earlier) and value[earlier] == TRANSIENT:
                    put_bit(s, _row(s, earlier), lane, 0)
                    s.changed = 1
                earlier -= 1
            s.due[lane] = NEVER
            while at < start[run + 1] and cycle[at] == s.now:
                if is_set(s, RUNNING, lane):
                    _apply(s, at, lane)
                at += 1
            s.cursor[lane] = at
            if at < start[run + 1]:
                s.due[lane] = min(s.due[lane], cycle[at])
        s.strike_at = min(s.strike_at, s.due[lane])


@native
def _apply(s: Any, at: int, lane: int) -> None:
    row, value, signal = _row(s, at), longs(s.value)[at], _is_signal(s, at)
    if value == TRANSIENT:
        for each in range(row, row + longs(s.width)[at]):
            put_bit(s, each, lane, 1 - is_set(s, each, lane))
        if signal:
            s.due[lane] = s.now + 1
    elif signal:
        put_bit(s, row + s.keep - s.invert, lane, 0)
        put_bit(s, row, lane, value)
    s.changed |= signal or value != TRANSIENT


@native
def _list_holds(s: Any) -> None:
    """Note the stored bits that are stuck, and whether any signal needs the kernel with masks."""
    value, holds = longs(s.value), longs(s.holds_at)
    s.changed = s.holds = s.masked = 0
    for lane in range(1, LANES):
        if s.run_in[lane] < 0 or not is_set(s, RUNNING, lane):
            continue
        for at in range(longs(s.start)[s.run_in[lane]], s.cursor[lane]):
            if _is_signal(s, at):
                s.masked |= value[at] != TRANSIENT or longs(s.cycle)[at] == s.now
            elif value[at] != TRANSIENT:
                holds[3 * s.holds] = _row(s, at) * QUADS + (lane >> 6)
                holds[3 * s.holds + 1], holds[3 * s.holds + 2] = 1 << (lane & 63), -value[at]
                s.holds += 1


@native
def _is_signal(s: Any, at: int) -> bool:
    return bool(longs(s.key)[at] < s.flip_flops)


@native
def _row(s: Any, at: int) -> int:
    """Return the vector that a strike changes. A word that has none gets them from the pool."""
    key, slot_of = longs(s.key)[at], ints(s.slot_of_at)
    if not slot_of[key]:
        slot_of[key] = s.used
        for each in range(key, key + longs(s.size)[at]):
            ints(s.key_of_at)[s.used] = each
            for quad in range(QUADS):
                longs(s.vectors_at)[s.used * QUADS + quad] = ints(s.base_at)[each]
            s.used += 1
    row: int = slot_of[key] + longs(s.bit)[at]
    return row
