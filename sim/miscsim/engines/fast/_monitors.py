"""The part of the kernel that watches each lane from outside."""

import functools
from collections.abc import Callable, Iterable

from miscsim.engines._design import Design
from miscsim.engines.fast import _layout as at
from miscsim.engines.fast._builder import I64, ZEROS, Builder, Value
from miscsim.engines.fast._groups import groups
from miscsim.engines.netlist import Netlist

Values = Callable[[Iterable[int]], list[Value]]


def watch(
    b: Builder, design: Design, netlist: Netlist, values: Values, running: Value, now: Value
) -> Value:
    """Update the monitors, and return the lanes that go on to another cycle."""
    last = b.icmp_signed("==", now, b.number("deadline"))
    watched = b.and_(running, b.get(at.ARMED))
    if design.cycles:
        watched = b.select(last, ZEROS, watched)
    done, alarm, recovered, detected, valid = (
        b.and_(watched, values(netlist.outputs[name])[0]) if name else ZEROS
        for name in (design.done, design.alarm, design.recovered, design.detected, design.valid)
    )
    observed = values(b.layout.observed_nets)
    if design.streams:
        _check_stream(b, observed, valid if design.valid else watched)
    else:
        for index, value in enumerate(observed, start=b.layout.observed):
            b.put(index, value, running)
    noticed = b.or_(detected, b.or_(alarm, recovered))
    with b.each_lane(b.without(noticed, b.get(at.DETECTED))) as lane:
        b.store(now, b.field("detected_at", I64, lane))
    with b.each_lane(b.without(recovered, b.get(at.RECOVERING))) as lane:
        b.update(b.field("recoveries", I64, lane), lambda count: b.add(count, I64(1)), I64)
    ending = b.select(last, running, done)
    with b.each_lane(ending) as lane:
        b.store(now, b.field("ended_at", I64, lane))
    for monitor, lanes in ((at.DETECTED, noticed), (at.ALARMED, alarm), (at.DELIVERED, done)):
        b.put(monitor, b.or_(b.get(monitor), lanes))
    b.put(at.RECOVERING, recovered)
    continuing = b.without(running, ending)
    b.put(at.RUNNING, continuing)
    return continuing


def _check_stream(b: Builder, observed: list[Value], valid: Value) -> None:
    """Compare each lane's value with the one of the same count in the run without faults."""
    valid, stream = b.without(valid, b.get(at.WRONG)), b.address("stream_at")
    with b.if_then(b.and_(b.any(valid), b.is_set(stream))):
        count = [b.get(at.COUNT + bit) for bit in range(at.COUNT_BITS)]
        with groups(b, count, valid) as (row, lanes):
            wrong = b.variable(lanes)
            with b.if_then(b.icmp_signed("<", row, b.number("stream_rows")), likely=True):
                expected = b.packed_row(stream, row, len(observed))
                differences = functools.reduce(b.or_, map(b.xor, observed, expected), ZEROS)
                b.store(b.and_(lanes, differences), wrong)
            b.put(at.WRONG, b.or_(b.get(at.WRONG), b.load(wrong)))
        # A lane that is wrong needs no count, and without one it can merge with others.
        carry, spoilt = valid, b.get(at.WRONG)
        for bit, old in enumerate(count):
            b.put(at.COUNT + bit, b.without(b.xor(old, carry), spoilt))
            carry = b.and_(carry, old)
