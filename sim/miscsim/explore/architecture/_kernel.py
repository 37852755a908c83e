"""Runs a `Program` on words of bits. Numba compiles it, once for all models."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from miscsim.base.native import ints, longs
from miscsim.explore.architecture._bits import LANES

SIGNATURE = types.void(*[types.int64] * 11)


def _typed_gate(_: Any, result: Any, one: Any, other: Any, mask: Any) -> Any:
    """Write the majority of two vectors and a word: their OR if it is all ones, else their AND."""

    def write(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        vector = ir.VectorType(ir.IntType(64), LANES)
        result, *sources = (builder.inttoptr(each, vector.as_pointer()) for each in arguments[:3])
        one, other = (builder.load(each, align=64) for each in sources)
        mask = builder.insert_element(vector(None), arguments[3], ir.IntType(32)(0))
        mask = builder.shuffle_vector(mask, mask, ir.VectorType(ir.IntType(32), LANES)(None))
        either = builder.and_(builder.or_(one, other), mask)
        builder.store(builder.or_(builder.and_(one, other), either), result, align=64)

    return types.void(*[types.int64] * 4), write


_gate = intrinsic(_typed_gate)


def run_program(
    values: int,
    rows: int,
    inputs: int,
    input_count: int,
    steps: int,
    step_count: int,
    outputs: int,
    output_count: int,
    words: int,
    slots: int,
    found: int,
) -> None:
    """Write so many words of each output to `found`. All but the counts are addresses.

    An input is the number of a row of `rows`, and an offset. Added to that row's entry for a word,
    the offset leads to the input's word in `values`.
    """
    for start in range(0, words, LANES):
        for slot in range(input_count):
            row = ints(rows + 4 * (ints(inputs)[2 * slot] * words + start))
            own = longs(values + 8 * ints(inputs)[2 * slot + 1])
            for lane in range(LANES):
                longs(slots)[slot * LANES + lane] = own[row[lane]]
        for number in range(step_count):
            step = ints(steps + 16 * number)
            size = 8 * LANES
            _gate(slots + size * step[0], slots + size * step[1], slots + size * step[2], -step[3])
        for number in range(output_count):
            for lane in range(LANES):
                value = longs(slots)[ints(outputs)[number] * LANES + lane]
                longs(found)[number * words + start + lane] = value
