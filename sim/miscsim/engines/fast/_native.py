"""Lets Numba compile functions that need nothing of Python or Numba when they run.

Their code is cached like the kernel's, so a command that finds it there never imports Numba,
which alone would take longer than a small campaign.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from miscsim.engines.fast._layout import HEADER, QUADS

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"_nrt": False, "error_model": "numpy"}  # no allocation, and no exceptions
_HEADER = numba.from_dtype(HEADER)


def native(function: _Function) -> _Function:
    """Mark a function that only other native ones call."""
    wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(_Function, numba.njit(**_OPTIONS, **wrappers)(function))


def llvm_source(function: Callable[[Any, int], None]) -> str:
    """Return a module in which a function of the header and an integer is called `run`."""
    compiled = numba.cfunc(types.void(_HEADER, types.int64), **_OPTIONS)(function)
    return str(compiled.inspect_llvm()).replace(f"@{compiled.native_name}(", "@run(")


def _array_of(element: Any) -> Any:
    """Return a function from an address to something that can be indexed."""
    pointer = types.CPointer(element)

    def typed(_: Any, address: Any) -> Any:
        def write(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            return builder.inttoptr(arguments[0], context.get_value_type(pointer))

        return pointer(types.int64), write

    return intrinsic(typed)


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


longs, ints = _array_of(types.int64), _array_of(types.int32)
call_kernel, lowest_bit, differing = map(intrinsic, (_call_kernel, _lowest_bit, _differing))
