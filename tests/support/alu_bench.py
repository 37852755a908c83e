"""A cocotb bench for the ALU, against numpy's 16-bit arithmetic."""

import itertools

import cocotb
import numpy as np
from cocotb.triggers import Timer

from miscsim.isa import BY_NAME


@cocotb.test()
async def every_function(dut):
    edges = [0, 1, 2, 0x00FF, 0x7FFF, 0x8000, 0x8001, 0xFFFF]
    pairs = [
        *itertools.product(edges, edges),
        *np.random.default_rng(0).integers(1 << 16, size=(200, 2)),
    ]
    a, b = np.array(pairs, dtype=np.uint16).T.copy()
    signed_a, signed_b = a.view(np.int16), b.view(np.int16)
    expected = {
        "ADD": a + b,
        "SUB": a - b,
        "MUL": a * b,
        "AND": a & b,
        "OR": a | b,
        "XOR": a ^ b,
        "LT": signed_a < signed_b,
        "ULT": a < b,
        "NOT": ~b,
        "SHL": b * 2,
        "SHR": b // 2,
        "SAR": (signed_b // 2).view(np.uint16),
        "SIGNE": 0xFF * (signed_b < 0),
    }
    for name, results in expected.items():
        dut.function_i.value = BY_NAME[name].opcode % 16
        for nos, tos, result in zip(a.tolist(), b.tolist(), results.tolist(), strict=True):
            dut.nos_i.value, dut.tos_i.value = nos, tos
            await Timer(1, "step")
            assert int(dut.result_o.value) == result, f"{nos} {tos} {name}"
