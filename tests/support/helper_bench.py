"""cocotb tests of `Bench`. All but the first are for the example's summer.v."""

from pathlib import Path

import cocotb
import pytest
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge

from miscsim import InputError, Mode, testing

SUMMER = Path(__file__).parents[2] / "examples" / "regression" / "summer.toml"


@cocotb.test()
async def lockstep(dut):
    await testing.Bench(dut).lockstep()


@cocotb.test()
async def wrong_expectation(dut):
    outcome = await testing.Bench(dut).run(testing.Fault("seu", "total[0]", 1))
    assert outcome.mode == Mode.CORRECT


@cocotb.test()
async def refusals(dut):
    bench, fault = testing.Bench(dut), testing.Fault
    with pytest.raises(InputError, match="call `reset` or `start` first"):
        await bench.strike(fault("seu", "parity"))
    with pytest.raises(InputError, match="give 0 to 9"):
        await bench.run(fault("seu", "parity", 10))
    with pytest.raises(InputError, match="did you mean parity"):
        await bench.run(fault("seu", "party"))
    with pytest.raises(InputError, match="another signal is forced"):
        await bench.run(fault("set", "sum[0]"), fault("set", "sum[1]"))
    await bench.reset()
    await bench.strike(fault("seu", "parity", 3))
    with pytest.raises(InputError, match="cycle 3 has begun"):
        await bench.strike(fault("seu", "total[0]", 3))
    with pytest.raises(InputError, match="has no 'totl'"):
        bench.read("totl")


@cocotb.test()
async def own_clock_and_reset(dut):
    bench = testing.Bench(dut, SUMMER, own_clock=(4, "ns"))
    Clock(dut.clk_i, 4, "ns").start(start_high=False)
    dut.rst_i.value = 1
    await ClockCycles(dut.clk_i, 3)
    dut.rst_i.value = 0
    bench.start()
    await bench.strike(testing.Fault("set", "sum[7]", 4))
    assert (bench.cycle, bench.read("total")) == (4, 10 + 9 + 8 + 7)
    await RisingEdge(dut.done_o)
    await RisingEdge(dut.clk_i)
    assert dut.total_o.value == 55 + 128


@cocotb.test()
async def a_force_ends_with_its_run(dut):
    bench = testing.Bench(dut)
    await bench.reset()
    await bench.strike(testing.Fault("stuck_at", "sum[7]", value=1))
    await bench.run()
    assert bench.read("total") == 55
