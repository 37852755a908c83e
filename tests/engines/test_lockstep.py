"""Without faults, the three engines agree on every register and output in every cycle."""

import pytest

from miscsim.isa import INSTRUCTIONS
from miscsim.target.system import ENGINES, open_engine
from miscsim.twin import Machine
from support.programs import random_program
from support.systems import COMPILED_VARIANTS, LARGE, build, trace_differences


def assert_lockstep(firmware, max_cycles=10_000):
    twin, *others = (open_engine(name, firmware).golden(max_cycles) for name in ENGINES)
    assert [trace_differences(twin, other) for other in others] == [[], []]
    return twin


@pytest.mark.usual(name="control_task", buses=3)
@pytest.mark.parametrize("name", ["bubble_sort", "control_task"])
@pytest.mark.parametrize(("protection", "buses"), COMPILED_VARIANTS)
def test_on_the_firmware(name, protection, buses):
    trace = assert_lockstep(build(name, protection, buses))
    assert trace.values["done_o"][-1]
    assert not trace.values["detected_o"].any()


@pytest.mark.usual(protection="rollback")
@pytest.mark.parametrize("mistakes", [False, True])
@pytest.mark.parametrize(("protection", "buses"), COMPILED_VARIANTS)
def test_on_random_programs_that_cover_every_opcode(write, thorough, protection, buses, mistakes):
    for seed in range(20 if thorough else 1):
        firmware = build(write("random.s", random_program(seed, mistakes)), protection, buses)
        values = assert_lockstep(firmware).values
        addresses = values["core.pc"][values["retired_o"] == 1] & 0xFFFF
        executed = {firmware.program.image[address] for address in addresses}
        assert executed >= {instruction.opcode for instruction in INSTRUCTIONS}
        assert values["done_o"][-1]
        assert values["detected_o"].any() == (mistakes and firmware.variant.checked)
        assert values["interrupted_o"].any() == (protection == "rollback")


@pytest.mark.parametrize("protection", LARGE)
def test_twin_and_rtl_alone_on_the_large_protections(write, protection):
    for source in ("control_task", write("random.s", random_program(0, mistakes=True))):
        firmware = build(source, protection, 2)
        twin, rtl = (open_engine(name, firmware).golden(10_000) for name in ("twin", "rtl"))
        assert trace_differences(twin, rtl) == []
        assert twin.values["done_o"][-1]


def test_the_mistakes_provoke_every_check_that_firmware_can(write):
    firmware = build(write("random.s", random_program(0, mistakes=True)), "rollback")
    machine, errors = Machine(firmware.variant, firmware.program.image), set()
    while not (cycle := machine.sense()).done:
        errors.add(cycle.error)
        machine.clock(cycle)
    checks = {"an illegal opcode", "a stack underflow", "a stack overflow", "an expired watchdog"}
    assert errors == {None, *checks}


@pytest.mark.thorough
def test_with_other_stack_depths_and_a_larger_program_memory(write):
    source = write("random.s", random_program(7, mistakes=True) + ".org 0x1100\n.word 0x1234")
    firmware = build(source, "rollback", 2, data_stack_depth=64, return_stack_depth=16)
    assert assert_lockstep(firmware).widths["core.dsp"] == 7


@pytest.mark.usual(protection="none")
@pytest.mark.parametrize("protection", ["none", "rollback"])
def test_on_a_run_that_is_given_up(write, protection):
    trace = assert_lockstep(build(write("lost.s", "DROP\nLBRA 0xFFFE"), protection), 20_000)
    assert trace.cycles == 20_000
    assert not trace.values["done_o"].any()
