"""The state of a session, and what each command does to it."""

import itertools
from collections.abc import Callable, Iterable, Iterator

from miscsim.base.errors import InputError, suggest
from miscsim.faults import Mode, NamedFault
from miscsim.target.firmware import Firmware
from miscsim.workflows.debugger import _stops
from miscsim.workflows.debugger._expressions import Names
from miscsim.workflows.debugger._faults import Injector, Reference
from miscsim.workflows.debugger._moves import Goal, Mover
from miscsim.workflows.debugger._places import Places
from miscsim.workflows.debugger._run import Run
from miscsim.workflows.debugger._timeline import Timeline
from miscsim.workflows.debugger._view import View, number

Lines = Iterable[str]


class Debugger:
    """Each command takes its argument's text, and changes nothing before all of that is read."""

    def __init__(self, firmware: Firmware) -> None:
        self.firmware, self.timeline = firmware, Timeline(firmware)
        self.stops, self.faults = dict[int, _stops.Stop](), dict[int, NamedFault]()
        self.mover, self.injector = Mover(self.timeline, self.stops), Injector(firmware)
        self.places = Places(firmware.program)
        self.names = Names(firmware.program, self.run.machine, {"mode": self._mode})
        self._view, self._numbers = View(firmware.program, self.places), itertools.count(1)

    @property
    def run(self) -> Run:
        """The machine in the present cycle."""
        return self.timeline.run

    def value(self, text: str) -> int:
        """Return that of an expression."""
        return self.names.compile(text).value(self.run)

    def move(self, unit: str, back: bool, text: str) -> Lines:
        """Go so many of a unit, which is the name of a command that goes forward."""
        count = self.value(text) if text else 1
        if count < 1:
            raise InputError(f"cannot move {count} times; give 1 or more")
        go = self.mover.backward if back else self.mover.forward
        reasons: list[str] = []
        with self.mover.interruptible():
            if unit in ("next", "finish"):  # whose goal depends on where they start
                for _ in range(count):
                    if (reasons := go(self._goal(unit))) or self.timeline.ended:
                        break
            else:
                reasons = go(self._goal(unit), count)
        return [*reasons, *self.where()]

    def goto(self, text: str) -> Lines:
        """Go to a cycle."""
        if (cycle := self.value(text)) < 0:
            raise InputError(f"there is no cycle {cycle}; give 0 or more")
        with self.mover.interruptible():
            reasons = self.mover.seek(cycle)
        return [*reasons, *self.where()]

    def add_stop(self, read: Callable[[str, Names, Places, Run], _stops.Stop], text: str) -> Lines:
        """Add a breakpoint or a watchpoint."""
        stop = read(text, self.names, self.places, self.run)
        self.stops[key := next(self._numbers)] = stop
        return [f"{stop.kind} {key}: {stop.text}"]

    def inject(self, text: str) -> Lines:
        """Add a fault."""
        fault = self.injector.read(text, self.names, self.run, self.faults.values())
        with self.mover.interruptible():
            self.faults[key := next(self._numbers)] = fault
            return [f"Fault {key}: {fault}", *self._retrace(fault.cycle)]

    def delete(self, text: str) -> Lines:
        """Remove some breakpoints, watchpoints and faults, or all."""
        known = {str(key): key for key in sorted(self.stops | self.faults)}
        for word in text.split():
            if word not in known:
                remedy = suggest(word, known) if known else "there is none yet"
                raise InputError(f"'{word}' is no breakpoint, watchpoint or fault; {remedy}")
        keys = list(dict.fromkeys(known[word] for word in text.split() or known))
        lines = [f"Deleted {', '.join(map(str, keys)) or 'nothing'}"]
        with self.mover.interruptible():
            for key in keys:
                self.stops.pop(key, None)
            cycles = [self.faults.pop(key).cycle for key in keys if key in self.faults]
            return [*lines, *self._retrace(min(cycles))] if cycles else lines

    def info(self) -> Lines:
        """List the breakpoints, watchpoints and faults."""
        rows = {key: f"{stop.kind} {key}: {stop.text}" for key, stop in self.stops.items()}
        rows |= {key: f"Fault {key}: {fault}" for key, fault in self.faults.items()}
        return [rows[key] for key in sorted(rows)] or ["No breakpoints, watchpoints or faults"]

    def where(self) -> Iterator[str]:
        """Show the present cycle, and the outcome if it is the last."""
        yield from self._view.position(self.run)
        if self.timeline.ended:
            yield from self._ending()

    def show(self, text: str) -> Lines:
        """Show the value of an expression."""
        return [f"{text} = {number(self.value(text))}"]

    def memory(self, text: str) -> Lines:
        """Show words of RAM."""
        return self._view.memory(self.run, _stops.region(text, self.names, self.run))

    def registers(self) -> Lines:
        """Show every register."""
        return self._view.registers(self.run)

    def listing(self, text: str) -> Lines:
        """Show the source around a place, by default the present one."""
        run = self.run
        found = _stops.locate(text, self.names, self.places, run) if text else []
        return self._view.listing(run, found[0] if found else run.machine.value("pc"))

    def _goal(self, unit: str) -> Goal:
        level, detours = self.run.past.level - (unit == "finish"), self.run.past.detours

        def back_out(run: Run) -> bool:
            # A recovery leaves calls without returning from them.
            return run.begins and (run.past.level <= level or run.past.detours != detours)

        goals: dict[str, Goal] = {
            "cycle": lambda _: True,
            "step": lambda run: run.begins,
            "continue": lambda _: False,
        }
        return goals.get(unit, back_out)

    def _retrace(self, since: int) -> Lines:
        """Come to the present cycle again, with the faults as they now are."""
        faults, now = list(self.faults.values()), self.timeline.now
        self.timeline.change(self.injector.hits(faults), since, self.injector.last_cycle(faults))
        reasons = self.mover.seek(now)
        return [*reasons, *self.where()] if since <= now or self.timeline.now != now else []

    def _mode(self, run: Run) -> Mode:
        if not self.timeline.ended:
            raise InputError("a run has no mode before its end; `continue` first")
        return self.injector.verdict(run).mode

    def _ending(self) -> Iterator[str]:
        run, past = self.run, self.run.past
        result = self.injector.result(run.machine.ram)
        reference = self.injector.reference if self.faults else None
        if run.cycle.done:
            yield f"Halted after {past.instructions} instructions in {past.number} cycles"
            if result:
                yield f"result: {' '.join(map(str, result))}"
            if isinstance(reference, Reference) and result != reference.result:
                yield f"without faults: {' '.join(map(str, reference.result))}"
        else:
            limit = "the deadline" if isinstance(reference, Reference) else "max_cycles"
            yield f"Not halted by cycle {past.number}, which is {limit}"
        for key, fault in self.faults.items():
            if fault.cycle > past.number:
                yield f"Fault {key} never struck, because the run ends before cycle {fault.cycle}"
        if isinstance(reference, str):
            yield f"This run has no mode, because {reference}"
        elif reference:
            mode, failures = self.injector.verdict(run)
            details = [f"fails in {' and '.join(failures)}"] * bool(failures)
            details += [f"detected in cycle {past.detected_at}"] * (past.detected_at >= 0)
            details += [f"recoveries: {past.recoveries}"] * bool(past.recoveries)
            details += ["with an ideal detector"] * self.firmware.variant.ideal
            yield "; ".join([f"Mode {mode.label}", *details])
