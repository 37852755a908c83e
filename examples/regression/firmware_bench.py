"""cocotb tests of the bundled processor, which test_firmware.py builds and runs."""

import cocotb

from miscsim import Mode
from miscsim.testing import Bench, Fault


@cocotb.test()
async def runs_as_the_twin_does(dut):
    bench = Bench(dut)
    await bench.lockstep()
    assert bench.read("ram[128]") == 15


@cocotb.test()
async def an_upset_is_detected(dut):
    outcome = await Bench(dut).run(Fault("seu", "core.tos[1]", cycle=1))
    assert outcome.mode == Mode.DETECTED
