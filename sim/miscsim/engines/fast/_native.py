"""What the sweep needs that Numba has no words for."""

from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from miscsim.engines.fast._layout import HEADER, QUADS

SWEEP_SIGNATURE = types.void(numba.from_dtype(HEADER), types.int64)


def _call_kernel(_: Any, address: Any, header: Any, start: Any, stop: Any) -> Any:
    def write(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [each.type for each in arguments[1:]])
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return types.int64(types.int64, header, types.int64, types.int64), write


def _lowest_bit(_: Any, number: Any) -> Any:
    def write(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(1))

    return types.int64(types.int64), write


def _differing(_: Any, vector: Any, lanes: Any) -> Any:
    """Given two vectors' addresses: a bit for each quad in which a lane differs from lane 0."""

    def write(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        long = ir.IntType(64)
        kind = ir.VectorType(long, QUADS)
        bits, chosen = (
            builder.load(builder.inttoptr(a, kind.as_pointer()), align=8) for a in arguments
        )
        first = builder.shuffle_vector(bits, bits, ir.VectorType(ir.IntType(32), QUADS)(None))
        golden = builder.neg(builder.and_(first, kind([1] * QUADS)))
        found = builder.icmp_signed(
            "!=", builder.and_(builder.xor(bits, golden), chosen), kind(None)
        )
        return builder.zext(builder.bitcast(found, ir.IntType(QUADS)), long)

    return types.int64(types.int64, types.int64), write


call_kernel, lowest_bit, differing = map(intrinsic, (_call_kernel, _lowest_bit, _differing))
