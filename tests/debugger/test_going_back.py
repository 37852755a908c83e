"""Going back, with its snapshots, against plainly running again from reset."""

import random

import pytest

from miscsim.engines.twin_run import Hit, TwinRun, strikers_of
from miscsim.faults import TRANSIENT
from miscsim.target.system import design_of
from miscsim.twin import PROTECTIONS, Machine
from miscsim.workflows.debugger import _timeline
from miscsim.workflows.debugger._debugger import Debugger
from miscsim.workflows.debugger._stops import read_breakpoint, read_watchpoint
from support.systems import build


@pytest.fixture(autouse=True)
def many_snapshots(monkeypatch):
    monkeypatch.setattr(_timeline, "INTERVAL", 16)


def state(machine):
    registers = [getattr(owner, name) for owner, name, _ in machine.registers().values()]
    return registers, [hash(tuple(words)) for words in machine.memories().values()]


def plain_states(firmware, last, *hits):
    """Return the state in each cycle, as the twin engine has it."""
    run = TwinRun(design_of(firmware), Machine(firmware.variant, firmware.program.image), None)
    strikes = strikers_of(run.machine, [Hit(*hit) for hit in hits])
    return [state(run.machine) for _ in run.cycles(last, strikes)]


def check_jumps(debugger, states, jumps=25):
    for cycle in (len(states) - 1, *random.Random(1).sample(range(len(states)), jumps)):
        debugger.goto(str(cycle))
        assert (debugger.timeline.now, state(debugger.run.machine)) == (cycle, states[cycle])


@pytest.mark.parametrize("protection", PROTECTIONS)
def test_any_cycle_comes_back_as_faults_come_and_go(protection):
    firmware = build("control_task", protection, buses=2)
    debugger, golden = Debugger(firmware), plain_states(firmware, 10_000)
    check_jumps(debugger, golden)
    debugger.inject("seu core.tos[3] @32")  # in the cycle of a snapshot
    debugger.inject("stuck_at 1 dstack[3][0] @70")
    hits = ("core.tos", 0, 1 << 3, 32, TRANSIENT), ("dstack", 3, 1, 70, 1)
    faulty = plain_states(firmware, 2 * (len(golden) - 1), *hits)
    assert faulty != golden
    check_jumps(debugger, faulty)
    debugger.delete("")
    check_jumps(debugger, golden)


def test_a_snapshot_in_every_cycle_goes_on_as_the_run_did(monkeypatch):
    monkeypatch.setattr(_timeline, "INTERVAL", 1)
    firmware = build("control_task", "rollback", save_period=20)
    debugger, states, steps = Debugger(firmware), plain_states(firmware, 300), set()
    for expected in states[1:]:
        debugger.timeline.rewind(debugger.timeline.now)
        steps.add(debugger.run.cycle.step.name)
        debugger.timeline.advance()
        assert state(debugger.run.machine) == expected
    assert "interrupt" in steps


def test_snapshots_are_thinned_to_their_budget(monkeypatch):
    monkeypatch.setattr(_timeline, "BUDGET", 10_000)
    firmware = build("bubble_sort")
    debugger = Debugger(firmware)
    check_jumps(debugger, plain_states(firmware, 1000))
    assert 0 < sum(len(each.packed) for each in debugger.timeline._snapshots) <= 10_000


def test_the_sensor_goes_back_too(monkeypatch):
    monkeypatch.setattr(_timeline, "INTERVAL", 250)
    firmware = build("magnetometer")
    check_jumps(Debugger(firmware), plain_states(firmware, 2000), jumps=8)


def test_a_run_with_faults_on_signals_goes_back():
    debugger, states = Debugger(build("control_task")), []
    debugger.inject("set core.alu.sum[1] @16")
    debugger.inject("stuck_at 1 core.alu.sum[15] @40")
    while not debugger.timeline.ended:
        states.append(state(debugger.run.machine))
        debugger.timeline.advance()
    check_jumps(debugger, states)


@pytest.mark.parametrize("unit", ["step", "cycle", "continue"])
def test_going_back_stops_where_going_forward_did(unit):
    debugger, stops = Debugger(build("bubble_sort", buses=2)), [0]
    debugger.add_stop(read_breakpoint, "order if tos > array")
    debugger.add_stop(read_breakpoint, "if dsp == 6")
    debugger.add_stop(read_watchpoint, "array:10")
    for _ in range(40):
        debugger.move(unit, False, "")
        stops.append(debugger.timeline.now)
    assert stops == sorted(set(stops))
    for expected in reversed(stops[:-1]):
        debugger.move(unit, True, "")
        assert debugger.timeline.now == expected
