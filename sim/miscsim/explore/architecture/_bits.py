"""Runs a `Program` on many words of bits, in native code."""

import ctypes
import functools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from miscsim.base.cache import code_digest
from miscsim.base.code import Code
from miscsim.explore.architecture._circuit import Program
from miscsim.explore.architecture._space import Designs

Bits = NDArray[np.uint64]
LANES = 32  # words at once, so that all slots stay in the processor's cache


class BitProgram:
    """A program whose inputs each depend on one choice of a design.

    Args:
        inputs: for each, the number of that choice, and its words: a row for when the choice is
            undecided, then one for each option.
    """

    def __init__(self, program: Program, inputs: Sequence[tuple[int, Bits]]) -> None:
        self._values = np.concatenate([table for _, table in inputs])
        offsets = np.cumsum([0, *(table.size for _, table in inputs)])[:-1]
        self._inputs = np.column_stack([[choice for choice, _ in inputs], offsets]).astype(np.int32)
        self._steps = np.array(program.steps, np.int32)
        self._outputs = np.array(program.outputs, np.int32)
        spare = np.empty(LANES * (len(inputs) + len(program.steps) + 1), np.uint64)
        self._slots = spare[-spare.ctypes.data // 8 % 8 :]  # the kernel needs them aligned

    def run(self, designs: Designs) -> list[Bits]:
        """Return each output, with a row of words for each design."""
        words = self._values.shape[1]
        count = len(designs) * words
        rows = np.zeros((designs.shape[1], -(-count // LANES) * LANES), np.int32)
        starts = (designs.T.astype(np.int32) + 1) * words
        rows[:, :count] = (starts[:, :, None] + np.arange(words)).reshape(len(rows), count)
        found = np.empty((len(self._outputs), rows.shape[1]), np.uint64)
        lists = (self._inputs, self._steps, self._outputs)
        _code().run(
            *(self._values.ctypes.data, rows.ctypes.data),
            *(number for each in lists for number in (each.ctypes.data, len(each))),
            *(rows.shape[1], self._slots.ctypes.data, found.ctypes.data),
        )
        return list(found[:, :count].reshape(len(found), len(designs), words))


@functools.cache
def _code() -> Code:
    def source(_: bool) -> str:
        from miscsim.base.native import llvm_source
        from miscsim.explore.architecture import _kernel

        return llvm_source(_kernel.run_program, _kernel.SIGNATURE)

    kind = ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * 11)
    return Code(code_digest("explore/architecture"), source, True, kind)
