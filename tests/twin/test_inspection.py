"""What a debugger reads from the twin is what the program sees."""

import copy

import pytest

from miscsim.twin import PROTECTIONS, Machine
from support.systems import build

BARE = "on_error:\nRETI\n"


def halted(write, protection, body):
    source = write("a.s", f"LBRA start\nLBRA start\n{BARE}start:\n{body}\nHALT")
    firmware = build(source, protection)
    machine = Machine(firmware.variant, firmware.program.image)
    while (cycle := machine.sense()).step.name != "HALT":
        machine = copy.deepcopy(machine)
        machine.clock(cycle)
    return machine


@pytest.mark.parametrize("protection", PROTECTIONS)
@pytest.mark.parametrize("items", [[], [7], [7, 1], [7, 1, 0x8000, 4, 0xFFFE]])
def test_the_stacks_are_listed_bottom_first(write, protection, items):
    body = "".join(f"DLIT {item}\nDLIT {item ^ 3}\nD2R\n" for item in items)
    machine = halted(write, protection, body)
    assert machine.stacks() == (items, [item ^ 3 for item in items])
    assert machine.value("dsp") == machine.value("rsp") == len(items)
    assert machine.value("pc") == 7 + 7 * len(items)
    assert not items or machine.value("tos") == items[-1]


@pytest.mark.parametrize("protection", PROTECTIONS)
def test_a_store_can_be_read_at_once(write, protection):
    machine = halted(write, protection, "DLIT 0x8003\nDLIT 0x120\nSTORE")
    assert [machine.peek(address) for address in (0x11E, 0x120, 0x121)] == [0, 0x8003, 0x8003]
