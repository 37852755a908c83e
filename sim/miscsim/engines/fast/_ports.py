"""Memory ports for lanes that may all want different words.

A port works in rounds, each of which serves all the lanes that share an address. Lanes that follow
the fault-free run cost one round.
"""

import functools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from miscsim.engines.fast._builder import I32, I64, ONES, ZEROS, Builder, Value
from miscsim.engines.fast._groups import groups
from miscsim.engines.netlist import Memory


def read(b: Builder, memory: Memory, address: Sequence[Value], lanes: Value) -> list[Value]:
    """Return the bits of the word at each lane's address."""
    data = [b.variable(ZEROS) for _ in range(memory.width)]

    def take(place: Value, bit: Value, served: Value) -> None:
        b.store(b.or_(b.load(place), b.and_(bit, served)), place)

    if not memory.writes:  # lanes that have run off a program would each cost a round, to read 0
        limit = b.field("blank_from", I64, [*b.layout.memories].index(memory.name))
        lanes = b.and_(lanes, _below(b, address[: _bits(memory)], b.load(limit, typ=I64)))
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


def _bits(memory: Memory) -> int:
    return (memory.words.stop - 1).bit_length()


def _below(b: Builder, bits: Sequence[Value], limit: Value) -> Value:
    """Return the lanes whose bits spell less than a number."""
    lanes = ZEROS
    for position, vector in enumerate(bits):
        level = b.spread(b.ashr(b.shl(limit, I64(63 - position)), I64(63)))
        lanes = b.blend(b.xor(vector, level), level, lanes)
    return b.select(b.icmp_signed(">=", limit, I64(1 << len(bits))), ONES, lanes)


def _slot_of(b: Builder, key: Value) -> Value:
    return b.zext(b.load(b.field("slot_of", I32, key), typ=I32), I64)


def _base(b: Builder, key: Value) -> Value:
    return b.spread(b.load(b.field("base", I32, key), typ=I32))


@contextmanager
def _rounds(
    b: Builder, memory: Memory, address: Sequence[Value], lanes: Value
) -> Iterator[tuple[Value, Value]]:
    """Repeat the body for each word that some lane addresses, with its key and those lanes."""
    bits = _bits(memory)
    lanes = functools.reduce(b.without, address[bits:], lanes)  # these lie beyond the memory
    accessed = b.field("accessed", I64, next(b.ports))
    with groups(b, address[:bits], lanes) as (word, served):
        word = b.sub(word, I64(memory.words.start))
        with b.if_then(b.icmp_unsigned("<", word, I64(len(memory.words))), likely=True):
            key = b.add(I64(b.layout.memories[memory.name]), b.mul(word, I64(memory.width)))
            b.store(key, accessed)
            yield key, served
