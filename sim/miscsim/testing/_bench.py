"""A design in a cocotb test: its clock and reset, lockstep with the twin, and faults."""

import contextlib
import functools
import os
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.task import Task
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge, Timer
from cocotb.utils import get_sim_steps

from miscsim.base.errors import InputError
from miscsim.base.settings import Overrides
from miscsim.campaign import Campaign
from miscsim.testing._faults import Fault, Outcome
from miscsim.testing._handles import Handles, number
from miscsim.testing._lockstep import Reference
from miscsim.testing._runner import SUBJECT_VARIABLE
from miscsim.testing._striker import Striker
from miscsim.testing._subject import Subject
from miscsim.testing._watch import Inputs, Watch

_FEWEST_STEPS = 1000  # of the simulator in a cycle, since each strike takes a few


@functools.cache
def _given_by_runner(path: str) -> Campaign:
    given: tuple[Path, Subject] = pickle.loads(Path(path).read_bytes())
    folder, subject = given
    with contextlib.chdir(folder):  # from which paths in its overrides count
        return subject.load()


def _period_in_steps(own_clock: tuple[float, Any] | None) -> int:
    if own_clock is None:
        return max(get_sim_steps(1, "us", round_mode="ceil"), _FEWEST_STEPS)
    if not isinstance(own_clock, tuple):
        raise InputError('give the period of your clock, such as (10, "ns")', "own_clock")
    if (steps := get_sim_steps(*own_clock, round_mode="round")) < _FEWEST_STEPS:
        problem = f"a cycle has {steps} steps of the simulator, and needs {_FEWEST_STEPS}"
        raise InputError(f"{problem}; give the timescale a finer precision", "own_clock")
    return steps


class Bench:
    """Make one in each cocotb test. It needs Icarus.

    Args:
        dut: the instance of the design's top module, which may lie within your own testbench.
        target: firmware or a campaign file, which tells the clock, the reset and the sites. Leave
            it and the next three out under `run_bench`, which has them.
        own_clock: the period of a clock that you drive, such as `(10, "ns")`. Without it the
            bench starts a slow one.

    Attributes:
        cycle: the present one, counted as in campaigns.
    """

    def __init__(
        self,
        dut: Any,
        target: str | Path | None = None,
        *,
        protection: str | None = None,
        buses: int | None = None,
        overrides: Overrides | None = None,
        own_clock: tuple[float, Any] | None = None,
    ) -> None:
        if target is not None:
            self._loaded = Subject(target, protection, buses, overrides or {}).load()
        elif SUBJECT_VARIABLE in os.environ and not (protection or buses or overrides):
            self._loaded = _given_by_runner(os.environ[SUBJECT_VARIABLE])
        else:
            raise InputError('the bench has no design; name it, as in Bench(dut, "design.toml")')
        self._design, self._handles = self._loaded.design, Handles(dut, self._loaded.netlist)
        self._clock, self._clock_runs = self._handles[self._design.clock], bool(own_clock)
        self._period = _period_in_steps(own_clock)
        self._settling = self._period // 8  # for the delays in the Verilog, as in `q <= #1 d`
        self._striker = Striker(self._loaded, self._handles, self._settling)
        self._follower: Task[None] | None = None
        self._golden: Watch | None = None
        self.cycle, self._begun = 0, False

    def read(self, name: str) -> int:
        """Return a register, a signal or a memory's word, such as `core.tos` or `ram[64]`."""
        value = self._handles.read(name)
        if value is None:
            raise AssertionError(f"{name} is {self._handles[name].value} in cycle {self.cycle}")
        return value

    async def reset(self) -> None:
        """Start the clock, load the initial state and reset it. Return as cycle 0 starts."""
        self._follow(await self._reset())

    def start(self) -> None:
        """Call this in place of `reset` if you reset the design, right after the last such edge."""
        self._restart()
        self._follow(None)

    async def strike(self, *faults: Fault) -> None:
        """Wait for the cycle of each fault and apply it. Return in the middle of the last one."""
        if not (self._follower and faults):
            raise InputError("call `reset` or `start` first, and then give one or more faults")
        for fault in faults:
            if isinstance(fault, Fault) and 0 <= fault.cycle < self.cycle + self._begun:
                raise InputError(f"cycle {self.cycle} has begun; strike sooner", fault)
        self._striker.add(faults)
        follower = self._follower
        await FallingEdge(self._clock)
        while self._follower is follower and self.cycle < max(fault.cycle for fault in faults):
            await FallingEdge(self._clock)
        if self._follower is not follower:
            raise InputError("the design was reset before this struck; await it first", faults[-1])
        self._striker.verify()

    async def run(self, *faults: Fault) -> Outcome:
        """Make a whole run from reset with these faults, and judge it against one without."""
        if self._golden is None:
            table = self._table()
            golden = await self._watched((), table.max_cycles)
            golden.require_sound()
            self._golden = golden
        golden = self._golden
        if not faults:
            return golden.outcome(golden, 0)
        deadline = self._table().deadline(golden.cycles)
        watch = await self._watched(faults, deadline)
        return watch.outcome(golden, min(fault.cycle for fault in faults))

    async def lockstep(self, cycles: int | None = None) -> int:
        """Run from reset beside the twin, raise `LockstepError` if they differ, return the cycles.

        Args:
            cycles: stop after so many. Without it the firmware must halt.
        """
        reference, handles = Reference(self._loaded, cycles), self._handles
        trace = reference.trace

        def look() -> bool:
            reference.check_cycle(
                "the bench", self.cycle, {n: handles.read(n) for n in trace.values}
            )
            return self.cycle == trace.cycles

        await self._cycles(await self._reset(), look)
        words = {name: [*map(number, handles.words(name))] for name in trace.memories}
        reference.check_memories("the bench", words)
        return self.cycle

    def _table(self) -> Any:
        return getattr(self._loaded.file, "target" if self._loaded.firmware else "design")

    async def _watched(self, faults: tuple[Fault, ...], deadline: int) -> Watch:
        inputs = await self._reset()
        if faults and self._golden:
            self._striker.add(faults)
            for late in (fault for fault in faults if fault.cycle >= self._golden.cycles):
                remedy = f"give 0 to {self._golden.cycles - 1}"
                raise InputError(f"the run is over by cycle {late.cycle}; {remedy}", late)
        watch = Watch(self._loaded, self._handles, inputs, deadline)
        try:
            await self._cycles(inputs, lambda: watch.look(self.cycle))
        finally:
            self._striker.stop()
        return watch

    def _restart(self) -> None:
        if self._follower:
            self._follower.cancel()
        self._striker.stop()
        self._striker, self._follower = Striker(self._loaded, self._handles, self._settling), None
        self.cycle, self._begun = 0, False

    async def _reset(self) -> Inputs:
        self._restart()
        if not self._clock_runs:
            Clock(self._clock, self._period, "step").start(start_high=False)
            self._clock_runs = True
        await RisingEdge(self._clock)
        await Timer(self._settling, "step")
        self._handles.load_registers()
        self._handles.load_memories(self._design)
        inputs = Inputs(self._loaded, self._handles)
        if reset := self._design.reset:
            self._handles[reset.signal].value = reset.active
        # Loading may set off an asynchronous reset, and one that was active before sees no edge.
        rounds = len(self._loaded.netlist.verilog.resets)
        for index in range(rounds + bool(rounds)):
            await Timer(max(self._settling // (2 * rounds + 2), 1), "step")
            self._handles.load_registers(heed_resets=index > 0)
        if reset:
            await ClockCycles(self._clock, reset.cycles)
            self._handles[reset.signal].value = 1 - reset.active
        return inputs

    def _follow(self, inputs: Inputs | None) -> None:
        self._follower = cocotb.start_soon(self._cycles(inputs, lambda: False))

    async def _cycles(self, inputs: Inputs | None, look: Callable[[], bool]) -> None:
        """Go through the cycles from an edge on, until `look` says in mid-cycle that it is over."""
        while True:
            await Timer(self._settling, "step")  # for the registers to take the edge
            self._begun = True
            if inputs:
                inputs.drive(self.cycle)
            await self._striker.begin(self.cycle)
            await FallingEdge(self._clock)
            self._striker.verify()
            if inputs:
                inputs.note_outputs()
            if look():
                return
            await RisingEdge(self._clock)
            self._striker.verify()
            self.cycle, self._begun = self.cycle + 1, False
