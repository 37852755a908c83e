"""Ends a run early once it is in a state that another was in, in the same cycle.

From there on the two go the same way. The other may be the run without faults, or one from an
earlier sweep. A state is known by a 128-bit hash of the bits in which it differs from lane 0, the
XOR of a pseudo-random number for each, so two that differ are confused with a chance of 2^-128.

This is compiled to native code, as part of `_sweep`. Columns of the runs:
    quiet: the first cycle in which no strike is still to come.
    salt: tells apart runs that have different bits stuck; 0 if none is.
    twin: once the run has merged, the other; `s.runs` stands for the one without faults.
    extra: how many more recoveries than its twin it had by then.
    noticed: the cycle of its first detection by then, or -1.
"""

from typing import Any

import numpy as np

from miscsim.base.native import ints, longs, native
from miscsim.engines.fast._layout import ALARMED, LANES, NEVER, QUADS, RUNNING, VECTOR_BYTES
from miscsim.engines.fast._native import differing, lowest_bit

_SHORTEST_STRIDE = 4
_AGEING = 3  # the least stride, in ages of the run
_GATES_PER_ROW = 8  # a look at a vector takes about as long as so many gates of the source


@native
def is_set(s: Any, row: int, lane: int) -> int:
    """Return a lane's bit of a vector."""
    bit: int = longs(s.vectors_at)[row * QUADS + (lane >> 6)] >> (lane & 63) & 1
    return bit


@native
def put_bit(s: Any, row: int, lane: int, bit: int) -> None:
    """Change a lane's bit of a vector."""
    longs(s.vectors_at)[row * QUADS + (lane >> 6)] ^= (is_set(s, row, lane) ^ bit) << (lane & 63)


@native
def plan_look(s: Any, lane: int) -> None:
    """Choose when to inspect a lane next: the older it is, the more rarely.

    The strides are powers of two, so that runs of any ages are inspected in some same cycles.
    """
    quiet, stride = longs(s.quiet)[s.run_in[lane]], _SHORTEST_STRIDE
    s.look_at[lane] = NEVER
    if s.merging and quiet < NEVER:
        cost = (s.used - s.flip_flops) * _GATES_PER_ROW
        while stride * s.gates < cost or stride < _AGEING * (s.now - quiet):
            stride *= 2
        s.look_at[lane] = (max(quiet - 1, s.now) | stride - 1) + 1
        s.inspect_at = min(s.inspect_at, s.look_at[lane])


@native
def inspect(s: Any) -> None:
    """Hash the lanes whose turn it is, and free those whose state has been seen."""
    s.inspect_at = NEVER
    for lane in range(LANES):
        chosen = s.look_at[lane] <= s.now and is_set(s, RUNNING, lane)
        _choose(s, lane, chosen)
        s.hash_a[lane] = s.hash_b[lane] = 0
    listed = _hash_rows(s, ALARMED, s.monitors, 0)
    listed = _hash_rows(s, s.flip_flops, s.used, listed)
    for lane in range(1, LANES):
        if s.look_at[lane] > s.now:
            s.inspect_at = min(s.inspect_at, s.look_at[lane])
        elif not is_set(s, RUNNING, lane):
            s.look_at[lane] = NEVER
        elif _finds_twin(s, lane):
            _free(s, lane)
        else:
            _choose(s, lane, 0)
            plan_look(s, lane)
    vectors = longs(s.vectors_at)
    for position in range(listed):  # the lanes that are still chosen become copies of lane 0
        at = ints(s.rows_at)[position] * QUADS
        golden = -(vectors[at] & 1)
        for quad in range(QUADS):
            vectors[at + quad] ^= (vectors[at + quad] ^ golden) & s.chosen[quad]


@native
def _choose(s: Any, lane: int, chosen: int) -> None:
    s.chosen[lane >> 6] = s.chosen[lane >> 6] & ~(1 << (lane & 63)) | chosen << (lane & 63)


@native
def _hash_rows(s: Any, start: int, stop: int, listed: int) -> int:
    """Add some vectors to the hashes. List those that differ after so many, and count all."""
    vectors, first, chosen = longs(s.vectors_at), s.vectors_at, s.chosen_at
    for row in range(start, stop):
        quads = differing(first + row * VECTOR_BYTES, chosen)
        if not quads:
            continue
        ints(s.rows_at)[listed] = row
        listed += 1
        golden = -(vectors[row * QUADS] & 1)
        key = ints(s.key_of_at)[row]
        a, b = _scramble(8 * key), _scramble(8 * key + 1)
        while quads:
            quad, quads = lowest_bit(quads), quads & quads - 1
            rest = (vectors[row * QUADS + quad] ^ golden) & s.chosen[quad]
            while rest:
                lane = 64 * quad + lowest_bit(rest)
                s.hash_a[lane] ^= a
                s.hash_b[lane] ^= b
                rest &= rest - 1
    return listed


@native
def _finds_twin(s: Any, lane: int) -> bool:
    """Look the state up, or else enter it in place of whatever shares its slot."""
    run, a, b = s.run_in[lane], s.hash_a[lane], s.hash_b[lane]
    salt, twin, recoveries = longs(s.salt)[run], s.runs, 0
    if a or b or salt or not is_set(s, RUNNING, 0):
        a ^= _scramble(8 * salt + 2) ^ _scramble(8 * s.now + 3)
        b ^= _scramble(8 * salt + 4) ^ _scramble(8 * s.now + 5)
        seen, at = longs(s.seen_at), 4 * (a & s.seen_size - 1)
        if seen[at] != a or seen[at + 1] != b:
            seen[at], seen[at + 1], seen[at + 2], seen[at + 3] = a, b, run, s.recoveries[lane]
            return False
        twin, recoveries = seen[at + 2], seen[at + 3]
    longs(s.twin)[run], longs(s.extra)[run] = twin, s.recoveries[lane] - recoveries
    longs(s.noticed)[run] = s.detected_at[lane]
    return True


@native
def _free(s: Any, lane: int) -> None:
    run = s.run_in[lane]
    for at in range(longs(s.start)[run], longs(s.start)[run + 1]):
        row = longs(s.key)[at] + longs(s.bit)[at]
        if row < s.flip_flops:
            put_bit(s, row, lane, 0)
            put_bit(s, row + s.keep - s.invert, lane, 1)
        s.changed |= row < s.flip_flops or longs(s.salt)[run]
    s.run_in[lane] = s.detected_at[lane] = -1
    s.due[lane] = s.look_at[lane] = NEVER
    s.recoveries[lane] = 0
    s.occupied -= 1
    if s.refilling and is_set(s, RUNNING, 0):
        s.spare[s.spares], s.admit_at = lane, s.now
        s.spares += 1
    else:
        put_bit(s, RUNNING, lane, 0)


@native
def _scramble(number: int) -> Any:
    """SplitMix64, by Steele, Lea and Flood."""
    z = np.uint64(number) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ z >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ z >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return np.int64(z ^ z >> np.uint64(31))
