"""Lets Numba compile functions that need nothing of Python or Numba when they run.

Their code is cached by `code.Code`, so a command that finds it there never imports Numba,
which alone would take longer than a small campaign.
"""

import re
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.extending import intrinsic

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"_nrt": False, "error_model": "numpy"}  # no allocation, and no exceptions


def native(function: _Function) -> _Function:
    """Mark a function that only other native ones call."""
    wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(_Function, numba.njit(**_OPTIONS, **wrappers)(function))


def llvm_source(function: Callable[..., Any], signature: Any) -> str:
    """Return a module in which this function is called `run`."""
    compiled = numba.cfunc(signature, **_OPTIONS)(function)
    source = str(compiled.inspect_llvm()).replace(f"@{compiled.native_name}(", "@run(")
    # What would raise an exception needs Numba, without which the code could not even be loaded.
    return re.sub(r"(?m)^declare (.* @numba_\w+\([^)]*\)).*", r"define \1 { unreachable }", source)


def _array_of(element: Any) -> Any:
    """Return a function from an address to something that can be indexed."""
    pointer = types.CPointer(element)

    def typed(_: Any, address: Any) -> Any:
        def write(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            return builder.inttoptr(arguments[0], context.get_value_type(pointer))

        return pointer(types.int64), write

    return intrinsic(typed)


longs, ints, reals = map(_array_of, (types.int64, types.int32, types.float64))
