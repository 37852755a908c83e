"""An LLVM IR builder with variables, loops, vectors and access to the shared block."""

import itertools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import ir

from miscsim.engines.fast._layout import LANES, QUADS, VECTOR_BYTES, Layout

Value = Any  # llvmlite has no type annotations

I8, I32, I64, POINTER = ir.IntType(8), ir.IntType(32), ir.IntType(64), ir.PointerType()
VECTOR = ir.VectorType(I64, QUADS)
ZEROS, ONES = VECTOR([0] * QUADS), VECTOR([-1] * QUADS)


class Builder(ir.IRBuilder):  # type: ignore[misc]
    """Writes one function whose first argument is the shared block."""

    def __init__(self, function: Value, layout: Layout) -> None:
        self._entry = ir.IRBuilder(function.append_basic_block("variables"))
        super().__init__(function.append_basic_block("start"))
        self._entry.position_before(self._entry.branch(self.block))
        self.layout, self.ports = layout, itertools.count()
        self._shared = function.args[0]

    def variable(self, initial: Value) -> Value:
        """Return a place for `load` and `store`, which LLVM turns into a register."""
        place = self.scratch(initial.type, 1)
        self.store(initial, place)
        return place

    def scratch(self, kind: Value, count: int) -> Value:
        """Return room for `count` values on the stack."""
        place = self._entry.alloca(kind, count)
        place.align = VECTOR_BYTES if kind == VECTOR else 8
        return place

    def update(self, place: Value, change: Callable[[Value], Value], kind: Value = None) -> None:
        """Replace the value at `place` by what `change` makes of it."""
        self.store(change(self.load(place, typ=kind)), place)

    @contextmanager
    def loop(self, condition: Callable[[], Value]) -> Iterator[None]:
        """Repeat the body while `condition`, which is written anew at the loop's head, holds."""
        head, body, after = (self.append_basic_block() for _ in range(3))
        self.branch(head)
        self.position_at_end(head)
        self.cbranch(condition(), body, after)
        self.position_at_end(body)
        yield
        self.branch(head)
        self.position_at_end(after)

    @contextmanager
    def count(self, stop: Value) -> Iterator[Value]:
        """Repeat the body for 0 to `stop` - 1."""
        counter = self.variable(I64(0))
        with self.loop(lambda: self.icmp_signed("<", self.load(counter), stop)):
            index = self.load(counter)
            yield index
            self.store(self.add(index, I64(1)), counter)

    def at(self, pointer: Value, kind: Value, index: Value | int) -> Value:
        """Return the address of element `index` of an array of `kind`."""
        size = VECTOR_BYTES if kind == VECTOR else kind.width // 8
        offset = I64(index * size) if isinstance(index, int) else self.mul(index, I64(size))
        if not pointer.type.is_opaque:
            pointer = self.bitcast(pointer, POINTER)
        return self.gep(pointer, [offset], inbounds=True, source_etype=I8)

    def is_set(self, pointer: Value) -> Value:
        """Tell whether a pointer is not null."""
        return self.icmp_unsigned("!=", self.ptrtoint(pointer, I64), I64(0))

    def field(self, name: str, kind: Value, index: Value | int = 0) -> Value:
        """Return the address of an element of a field of the shared block."""
        return self.at(self.at(self._shared, I8, self.layout.offset(name)), kind, index)

    def number(self, name: str) -> Value:
        """Load an integer of the header."""
        return self.load(self.field(name, I64), typ=I64)

    def address(self, name: str) -> Value:
        """Load a pointer of the header."""
        return self.inttoptr(self.number(name), POINTER)

    def packed_row(self, table: Value, row: Value, width: int) -> list[Value]:
        """Return a vector of ones or zeros for each bit in a row of packed bits."""
        first, vectors = self.at(table, I8, self.mul(row, I64(-(-width // 8)))), []
        for bit in range(width):
            byte = self.zext(self.load(self.at(first, I8, bit // 8), typ=I8), I32)
            vectors.append(self.spread(self.ashr(self.shl(byte, I32(31 - bit % 8)), I32(31))))
        return vectors

    def get(self, index: Value | int) -> Value:
        """Load a vector of the shared block."""
        return self.load(self.field("vectors", VECTOR, index), typ=VECTOR, align=VECTOR_BYTES)

    def put(self, index: Value | int, value: Value, lanes: Value = None) -> None:
        """Store a vector, or only some of its lanes."""
        value = value if lanes is None else self.blend(lanes, value, self.get(index))
        self.store(value, self.field("vectors", VECTOR, index), align=VECTOR_BYTES)

    def blend(self, lanes: Value, chosen: Value, other: Value) -> Value:
        """Return `chosen` in `lanes` and `other` in the rest."""
        return self.xor(other, self.and_(self.xor(other, chosen), lanes))

    def without(self, lanes: Value, excluded: Value) -> Value:
        """Return `lanes & ~excluded`."""
        return self.and_(lanes, self.xor(excluded, ONES))

    def spread(self, scalar: Value) -> Value:
        """Return a vector that repeats an integer of any width."""
        kind = ir.VectorType(scalar.type, LANES // scalar.type.width)
        first = self.insert_element(kind(ir.Undefined), scalar, I32(0))
        everywhere = self.shuffle_vector(first, first, ir.VectorType(I32, kind.count)(None))
        return self.bitcast(everywhere, VECTOR)

    def busy_quads(self, lanes: Value) -> Value:
        """Return a bit for each 64 lanes, set if any of them is."""
        return self.zext(self.bitcast(self.icmp_signed("!=", lanes, ZEROS), ir.IntType(QUADS)), I64)

    def any(self, lanes: Value) -> Value:
        """Tell whether any lane is set."""
        return self.icmp_signed("!=", self.busy_quads(lanes), I64(0))

    def lowest_bit(self, scalar: Value) -> Value:
        """Return the position of the lowest set bit of a value that is not zero."""
        return self.cttz(scalar, ir.IntType(1)(1))

    @contextmanager
    def each_lane(self, lanes: Value) -> Iterator[Value]:
        """Repeat the body for the number of each lane that is set."""
        with self.if_then(self.any(lanes), likely=False), self.count(I64(QUADS)) as quad:
            rest = self.variable(self.extract_element(lanes, quad))
            with self.loop(lambda: self.icmp_signed("!=", self.load(rest), I64(0))):
                bits = self.load(rest)
                yield self.add(self.mul(quad, I64(64)), self.lowest_bit(bits))
                self.store(self.and_(bits, self.sub(bits, I64(1))), rest)
