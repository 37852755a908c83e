"""Sorts the lanes into groups by the number that some of their bits spell, such as an address.

The plain way takes the number of the first lane that is left, and finds all that share it. Each
such step must wait for the last, which is slow where lanes have many numbers. So only the first
group, which is often the only one, and the high bits of the others are found in that way. The low
bits are decoded for all lanes at once.
"""

import functools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from miscsim.engines.fast._builder import I64, ONES, VECTOR, ZEROS, Builder, Value
from miscsim.engines.fast._layout import QUADS

_LOW_BITS = 3


@contextmanager
def groups(b: Builder, bits: Sequence[Value], lanes: Value) -> Iterator[tuple[Value, Value]]:
    """Repeat the body for each number that some lane's bits spell, with it and those lanes."""
    count = b.variable(I64(0))

    def note(number: Value, members: Value) -> None:
        """An empty group is written too, and then overwritten, which needs no branch."""
        position = b.load(count)
        b.store(number, b.field("group_numbers", I64, position))
        b.store(members, b.field("group_lanes", VECTOR, position))
        b.store(b.add(position, b.zext(b.any(members), I64)), count)

    with b.if_then(b.any(lanes)):
        spilled = b.scratch(VECTOR, len(bits) + 1)  # to pick single lanes out of
        for position, vector in enumerate(bits):
            b.store(vector, b.at(spilled, VECTOR, position))
        number, members = _first_group(b, bits, spilled, 0, lanes)
        note(number, members)
        waiting = b.variable(rest := b.without(lanes, members))
        with b.if_then(b.any(rest)):
            decoded = [ONES]
            for vector in bits[:_LOW_BITS]:
                decoded = [b.without(d, vector) for d in decoded] + [
                    b.and_(d, vector) for d in decoded
                ]
            with b.loop(lambda: b.any(b.load(waiting))):
                high, members = _first_group(b, bits, spilled, _LOW_BITS, b.load(waiting))
                b.update(waiting, lambda left: b.without(left, members))
                for low, matching in enumerate(decoded):
                    note(b.or_(high, I64(low)), b.and_(members, matching))
    with b.count(b.load(count)) as index:
        yield (
            b.load(b.field("group_numbers", I64, index), typ=I64),
            b.load(b.field("group_lanes", VECTOR, index), typ=VECTOR),
        )


def _first_group(
    b: Builder, bits: Sequence[Value], spilled: Value, lowest: int, lanes: Value
) -> tuple[Value, Value]:
    """Return what the first lane's bits spell from `lowest` up, and the lanes that share that."""
    quad = b.lowest_bit(b.busy_quads(lanes))
    to_sign = b.sub(I64(63), b.lowest_bit(b.extract_element(lanes, quad)))
    number, differences = I64(0), [ZEROS]
    for position, vector in [*enumerate(bits)][lowest:]:
        neighbours = b.load(b.at(spilled, I64, b.add(quad, I64(position * QUADS))), typ=I64)
        level = b.ashr(b.shl(neighbours, to_sign), I64(63))
        number = b.or_(number, b.and_(level, I64(1 << position)))
        differences.append(b.xor(vector, b.spread(level)))
    return number, b.without(lanes, functools.reduce(b.or_, differences))
