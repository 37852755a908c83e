"""cocotb tests of summer.v, which test_design.py builds and runs."""

import cocotb

from miscsim import Mode
from miscsim.testing import Bench, Fault


@cocotb.test()
async def the_alarm_rises_at_once(dut):
    bench = Bench(dut)
    await bench.reset()
    await bench.strike(Fault("seu", "total[7]", cycle=2))
    assert bench.read("total") == 10 + 9 + 128
    assert dut.alarm_o.value == 1


@cocotb.test()
async def a_glitch_in_the_adder_gets_past_the_parity(dut):
    outcome = await Bench(dut).run(Fault("set", "sum[4]", cycle=5))
    assert outcome.mode == Mode.SILENT_CORRUPTION
