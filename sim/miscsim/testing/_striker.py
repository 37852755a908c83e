"""Applies faults through Icarus's VPI, and refuses each that it cannot apply exactly.

A stored bit is written just after the clock edge, and a stuck one again after each. The VPI forces
only whole signals, so a signal is forced to its settled value with the one bit changed, anew in
each cycle. That is the fault only if nothing would have changed the other bits within that cycle.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import cocotb
from cocotb.handle import Force, Release
from cocotb.task import Task
from cocotb.triggers import Timer

from miscsim.base.errors import InputError
from miscsim.campaign import Campaign
from miscsim.engines.netlist import Netlist, Part
from miscsim.faults import Element, Kind
from miscsim.testing._faults import Fault
from miscsim.testing._handles import USE_AN_ENGINE, Handles, digits_of, put, with_bits
from miscsim.testing._subject import listed
from miscsim.twin import IDEAL_SITE

_forced: list[Any] = []  # a force outlives the test that made it, so the next bench must know


@dataclass(frozen=True)
class _Strike:
    """`positions` are those of its bits in the handle's value, from the lowest."""

    fault: Fault
    handle: Any
    positions: list[int]
    stored: bool

    def acts_in(self, cycle: int) -> bool:
        return cycle == self.fault.cycle or (
            cycle > self.fault.cycle and self.fault.value is not None
        )


def _release_all() -> None:
    """End every force."""
    while _forced:
        _forced.pop().value = Release()


class Striker:
    """The faults of one run. A change takes at most `settling` steps to pass the logic."""

    def __init__(self, loaded: Campaign, handles: Handles, settling: int) -> None:
        self._loaded, self._handles, self._settling = loaded, handles, settling
        self._faults: list[Fault] = []
        self._strikes: list[_Strike] = []
        self._applied: list[tuple[_Strike, dict[int, int]]] = []
        self._inputs: dict[str, str] = {}
        self._watchers: list[Task[None]] = []
        self._reset_seen: str | None = None

    def add(self, faults: Sequence[Fault]) -> None:
        """Take more faults, if a campaign's list could have them and Icarus can apply them."""
        loaded, every = self._loaded, [*self._faults, *faults]
        with listed(every) as path:
            table = loaded.file.faults[0].model_copy(update={"model": "list", "file": str(path)})
            replace(loaded, file=loaded.file.model_copy(update={"faults": [table]})).selections()
        cycles = {fault.cycle for fault in every} if loaded.detector is not None else ()
        told = [Fault("seu", IDEAL_SITE, cycle) for cycle in cycles]
        strikes = [self._prepared(fault) for fault in (*every, *told)]
        for second in [each for each in strikes if not each.stored][1:]:
            raise _refusal(second.fault, "another signal is forced in this run")
        self._faults, self._strikes = every, sorted(strikes, key=lambda each: not each.stored)

    def _prepared(self, fault: Fault) -> _Strike:
        netlist = self._loaded.netlist
        found = netlist.sites.find(fault.site)
        assert found
        element, site, bit = found
        bits = range(bit, bit + (fault.width or 1 + (fault.model.lower() == "mbu")))
        if netlist.verilog.obstacle:
            raise _refusal(fault, netlist.verilog.obstacle)
        if element.kind is Kind.MEMORY:
            name, every = fault.site[: fault.site.index("]", len(element.name)) + 1], element.bits
        elif element.name in netlist.verilog.wires:
            name, every = element.name, netlist.verilog.wires[element.name]
        else:
            raise _refusal(fault, "the Verilog has no name for it")
        if element.kind is Kind.SIGNAL:
            if name.endswith("]") or name in netlist.verilog.indirect:
                raise _refusal(fault, "it is a word of an array, or its own block reads it")
            if _feeds_itself(netlist, element, site):
                raise _refusal(fault, "other bits of its vector follow from it")
        handle = self._handles[name]
        if len(digits_of(handle)) != len(every):
            raise _refusal(fault, f"'{name}' was built with another width than {len(every)}")
        positions = [every.index(each) for each in bits]
        return _Strike(fault, handle, positions, element.kind is not Kind.SIGNAL)

    async def begin(self, cycle: int) -> None:
        """Apply what is due. The registers have just taken the edge."""
        self._applied, self._inputs = [], {}
        if _forced:
            _release_all()
            await Timer(1, "step")
        for strike in (each for each in self._strikes if each.acts_in(cycle)):
            self._watch_resets()
            if not strike.stored:
                await Timer(self._settling, "step")  # for the inputs and stored bits to reach it
            digits, value = digits_of(strike.handle), strike.fault.value
            if not all(digits[~n].isdecimal() for n in strike.positions):
                raise _refusal(strike.fault, f"it is {digits} in cycle {cycle}")
            bits = {n: 1 - int(digits[~n]) if value is None else value for n in strike.positions}
            if strike.stored:
                put(strike.handle, bits)
            else:
                await self._force(strike, bits, probe=cycle == strike.fault.cycle)
            await Timer(1, "step")
            self._applied.append((strike, bits))
        if self._applied and self._handles.read(self._loaded.design.clock) != 1:
            remedy = "give its true period as own_clock, and keep it high for half of that"
            raise InputError(f"the clock is too fast to strike within its cycle; {remedy}")

    async def _force(self, strike: _Strike, bits: dict[int, int], probe: bool) -> None:
        handle, before = strike.handle, digits_of(strike.handle)
        if probe:  # cocotb does not tell a wire from a variable, but only a wire springs back
            inverted = with_bits(handle, {n: 1 - int(before[~n]) for n in bits})
            handle.value = Force(inverted)
            await Timer(1, "step")
            handle.value = Release()
            await Timer(1, "step")
            if digits_of(handle) != before:
                put(handle, {n: int(before[~n]) for n in bits})
                raise _refusal(strike.fault, "it is a variable, which would keep the forced value")
        handle.value = Force(with_bits(handle, bits))
        _forced.append(handle)
        if len(before) > 1 or strike.fault.value is None:
            names = self._loaded.netlist.inputs.keys() - {self._loaded.design.clock}
            self._inputs = {name: digits_of(self._handles[name]) for name in names}

    def verify(self) -> None:
        """Refuse a fault that has not held since `begin`. The next edge has not acted yet."""
        for strike, bits in self._applied:
            if digits_of(strike.handle) != with_bits(strike.handle, bits):
                raise _refusal(strike.fault, "it did not hold until the next edge")
        for name, digits in self._inputs.items():
            if digits_of(self._handles[name]) != digits:
                raise _refusal(self._strikes[-1].fault, f"'{name}' changed within the cycle")
        if self._reset_seen:
            problem = f"the asynchronous reset '{self._reset_seen}' became active"
            raise _refusal(self._strikes[0].fault, problem)

    def _watch_resets(self) -> None:
        """An asynchronous reset answers glitches, which the campaigns do not have."""

        async def watch(part: Part, level: int) -> None:
            while self._handles.read_part(part) != level:
                await self._handles[part.wire].value_change
            self._reset_seen = part.wire

        if not self._watchers:
            resets = self._loaded.netlist.verilog.resets
            self._watchers = [cocotb.start_soon(watch(*each)) for each in resets]

    def stop(self) -> None:
        """End the run."""
        _release_all()
        for watcher in self._watchers:
            watcher.cancel()


def _refusal(fault: Fault, reason: str) -> InputError:
    return InputError(f"a bench cannot apply this exactly, since {reason}; {USE_AN_ENGINE}", fault)


def _feeds_itself(netlist: Netlist, element: Element, site: int) -> bool:
    """Tell whether another bit of a signal depends on this one within a cycle."""
    first = len(netlist.flip_flops)
    start = next(start for each, start in netlist.sites if each is element) - first
    struck = netlist.signals[site - first]
    reached, count = {struck}, 0
    while count < len(reached):  # once more for each memory that the change passes through
        count = len(reached)
        for net, gate in netlist.gates.items():
            if not reached.isdisjoint(gate.inputs):
                reached.add(net)
        for port in (port for memory in netlist.memories for port in memory.reads):
            if not reached.isdisjoint(port.address):
                reached.update(port.data)
    return not (reached - {struck}).isdisjoint(netlist.signals[start : start + element.size])
