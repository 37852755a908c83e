"""The native code of the fast engine: a design's kernel, and the sweep."""

import ctypes
import functools

from miscsim.base.cache import code_digest
from miscsim.base.code import Code
from miscsim.engines._design import Design
from miscsim.engines.netlist import Netlist

_PACKAGE = "engines/fast"


def kernel(design: Design, netlist: Netlist, masks: bool, care: bool, avx512: bool) -> Code:
    """Return what `_kernel.write_kernel` writes."""

    def source(avx512: bool) -> str:
        from miscsim.engines.fast._kernel import write_kernel

        return write_kernel(design, netlist, masks, care, avx512)

    flags = (design.done, design.alarm, design.recovered, design.detected, design.valid)
    driven = (list(design.stimulus), design.surroundings and design.surroundings.drives)
    what = repr((netlist.key, flags, design.signals, bool(design.cycles), driven, masks, care))
    kind = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64)
    return Code(code_digest(_PACKAGE) + what, source, avx512, kind)


@functools.cache
def idle_kernel() -> Code:
    """Return a kernel that lets its cycles pass and changes nothing."""
    source = "define i64 @run(ptr %block, i64 %start, i64 %stop) { ret i64 %stop }"
    return Code(source, lambda _: source, False, ctypes.CFUNCTYPE(None))


@functools.cache
def sweep(avx512: bool) -> Code:
    """Return `_sweep.advance`, which is the same for every design."""

    def source(_: bool) -> str:
        from miscsim.base.native import llvm_source
        from miscsim.engines.fast import _native, _sweep

        return llvm_source(_sweep.advance, _native.SWEEP_SIGNATURE)

    kind = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int64)
    return Code(f"{code_digest(_PACKAGE)} sweep", source, avx512, kind)
