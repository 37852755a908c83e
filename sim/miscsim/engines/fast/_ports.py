"""Memory ports for lanes that may all want different words.

A port works in rounds: it takes the address of the first lane not yet served, finds all lanes
that share it, and serves them together. Lanes that follow the fault-free run cost one round.
"""

import functools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from miscsim.engines.fast._builder import I32, I64, VECTOR, ZEROS, Builder, Value
from miscsim.engines.fast._layout import QUADS
from miscsim.engines.netlist import Memory


def read(b: Builder, memory: Memory, address: Sequence[Value], lanes: Value) -> list[Value]:
    """Return the bits of the word at each lane's address."""
    data = [b.variable(ZEROS) for _ in range(memory.width)]

    def take(place: Value, bit: Value, served: Value) -> None:
        b.store(b.or_(b.load(place), b.and_(bit, served)), place)

    with _rounds(b, memory, address, lanes) as (key, served):
        slot = _slot_of(b, key)
        with b.if_else(b.icmp_signed("==", slot, I64(0))) as (shared, sliced):
            with shared:
                for bit, place in enumerate(data):
                    take(place, _base(b, b.add(key, I64(bit))), served)
            with sliced:
                for bit, place in enumerate(data):
                    take(place, b.get(b.add(slot, I64(bit))), served)
    return [b.load(place) for place in data]


def write(
    b: Builder,
    memory: Memory,
    address: Sequence[Value],
    data: Sequence[Value],
    enable: Sequence[Value],
    lanes: Value,
) -> None:
    """Write each lane's enabled bits to the word at its address."""
    distinct = {id(vector): vector for vector in enable}.values()
    writing = b.and_(lanes, functools.reduce(b.or_, distinct))
    with _rounds(b, memory, address, writing) as (key, served):
        slot = touch(b, key, I64(memory.width))
        for bit, (value, enabled) in enumerate(zip(data, enable, strict=True)):
            mask = served if len(distinct) == 1 else b.and_(served, enabled)
            b.put(b.add(slot, I64(bit)), value, mask)


def touch(b: Builder, key: Value, width: Value) -> Value:
    """Return the first vector of a word, giving it vectors from the pool if it has none."""
    with b.if_then(b.icmp_signed("==", _slot_of(b, key), I64(0)), likely=False):
        slot = b.number("used")
        b.store(b.add(slot, width), b.field("used", I64))
        b.store(b.trunc(slot, I32), b.field("slot_of", I32, key))
        with b.count(width) as bit:
            b.put(b.add(slot, bit), _base(b, b.add(key, bit)))
            b.store(b.trunc(b.add(key, bit), I32), b.field("key_of", I32, b.add(slot, bit)))
    return _slot_of(b, key)


def _slot_of(b: Builder, key: Value) -> Value:
    return b.zext(b.load(b.field("slot_of", I32, key), typ=I32), I64)


def _base(b: Builder, key: Value) -> Value:
    return b.spread(b.load(b.field("base", I32, key), typ=I32))


@contextmanager
def _rounds(
    b: Builder, memory: Memory, address: Sequence[Value], lanes: Value
) -> Iterator[tuple[Value, Value]]:
    """Repeat the body for each word that some lane addresses, with its key and those lanes."""
    bits = (memory.words.stop - 1).bit_length()
    lanes = functools.reduce(b.without, address[bits:], lanes)  # these lie beyond the memory
    accessed = b.field("accessed", I64, next(b.ports))
    with groups(b, address[:bits], lanes) as (word, served):
        word = b.sub(word, I64(memory.words.start))
        with b.if_then(b.icmp_unsigned("<", word, I64(len(memory.words))), likely=True):
            key = b.add(I64(b.layout.memories[memory.name]), b.mul(word, I64(memory.width)))
            b.store(key, accessed)
            yield key, served


@contextmanager
def groups(b: Builder, address: Sequence[Value], lanes: Value) -> Iterator[tuple[Value, Value]]:
    """Repeat the body for each number that some lane's bits spell, with it and those lanes."""
    spilled = b.scratch(VECTOR, len(address) + 1)  # to pick single lanes out of
    waiting = b.variable(lanes)
    with b.if_then(b.any(lanes)):
        for bit, vector in enumerate(address):
            b.store(vector, b.at(spilled, VECTOR, bit))
    with b.loop(lambda: b.any(b.load(waiting))):
        rest = b.load(waiting)
        quad = b.lowest_bit(b.busy_quads(rest))
        to_sign = b.sub(I64(63), b.lowest_bit(b.extract_element(rest, quad)))
        word, differences = I64(0), [ZEROS]
        for bit, vector in enumerate(address):
            neighbours = b.load(b.at(spilled, I64, b.add(quad, I64(bit * QUADS))), typ=I64)
            level = b.ashr(b.shl(neighbours, to_sign), I64(63))
            word = b.or_(word, b.and_(level, I64(1 << bit)))
            differences.append(b.xor(vector, b.spread(level)))
        others = functools.reduce(b.or_, differences)
        b.store(b.and_(rest, others), waiting)
        yield word, b.without(rest, others)
