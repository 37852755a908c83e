"""Faults that are injected by hand, and the outcome that a campaign would record for them."""

import re
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import NamedTuple

from miscsim.analog.consumer import Findings
from miscsim.base.errors import InputError, suggest
from miscsim.engines.netlist import Netlist, elaborate
from miscsim.engines.twin_run import Hit
from miscsim.faults import (
    MODELS,
    TRANSIENT,
    Kind,
    Mode,
    NamedFault,
    Outcomes,
    SiteTable,
    digital_site,
)
from miscsim.target.firmware import Firmware
from miscsim.target.reference import judge, run_reference
from miscsim.target.system import design_of, open_engine
from miscsim.twin import IDEAL_SITE, Machine
from miscsim.workflows.debugger._expressions import Names
from miscsim.workflows.debugger._logic import Logic, SignalHit
from miscsim.workflows.debugger._run import Hits, Run


class Reference(NamedTuple):
    """The run without faults."""

    cycles: int
    result: list[int]
    findings: Findings | None


class Verdict(NamedTuple):
    """How a run ended. `failures` are those that the sensor's consumer found."""

    mode: Mode
    failures: list[str]


class Injector:
    """Knows the sites and the run without faults. Both take a while, and wait for a fault."""

    def __init__(self, firmware: Firmware) -> None:
        self._firmware = firmware

    @cached_property
    def _netlist(self) -> Netlist:
        return elaborate(design_of(self._firmware))

    @property
    def sites(self) -> SiteTable:
        """Those of a campaign on this firmware."""
        return self._netlist.sites

    @cached_property
    def reference(self) -> Reference | str:
        """The run without faults, or why a campaign would refuse to judge others by it."""
        firmware, program = self._firmware, self._firmware.program
        try:
            golden, findings = run_reference(firmware, open_engine("twin", firmware), None)
        except InputError as error:
            return error.message
        if not (program.results or firmware.sensor):
            return "the firmware declares no result; add `.result ADDRESS, WORDS` to its source"
        return Reference(golden.cycles, self.result(golden.ram.tolist()), findings)

    def result(self, ram: Sequence[int]) -> list[int]:
        """Return the words that the firmware declares with `.result`, as RAM alone has them."""
        program = self._firmware.program
        reader = Machine(self._firmware.variant, program.image)
        reader.ram[:] = ram
        return [reader.peek(at) for r in program.results for at in range(r.address, r.end, 2)]

    def last_cycle(self, faults: Collection[NamedFault]) -> int:
        """Return the cycle in which a run with these faults is given up."""
        target = self._firmware.target
        if faults and isinstance(self.reference, Reference):
            return target.deadline(self.reference.cycles)
        return target.max_cycles

    def read(self, text: str, names: Names, run: Run, others: Collection[NamedFault]) -> NamedFault:
        """Read `MODEL [xWIDTH | VALUE] SITE [@CYCLE]`, which is how `export` writes a fault."""
        what, *when = (part.strip() for part in re.split(r"\s@", text, maxsplit=1))
        model, value, width, name = _model(what)
        cycle = names.compile(when[0]).value(run) if when else run.past.number
        name = re.sub(r"\[([^][]+)]", lambda m: f"[{names.compile(m[1]).value(run)}]", name)
        if not self.sites.find(name) and self.sites.find(f"{name}[0]"):
            raise InputError(f"a site is one bit of '{name}'; write, say, {name}[0]")
        if not self.sites.find(name) and self.sites.find(f"core.{name}"):
            raise InputError(f"'{name}' is no digital site; did you mean core.{name}?")
        digital_site(self.sites, name, model, width)
        fault = NamedFault(model, name, cycle, value, width)
        self._check(fault, others)
        return fault

    def hits(self, faults: Collection[NamedFault]) -> Hits:
        """Return what they do to a run."""
        struck = [(f.site, f.cycle, f.value, f.width) for f in faults]
        if self._firmware.variant.ideal:
            struck += [(IDEAL_SITE, cycle, TRANSIENT, 1) for cycle in {f.cycle for f in faults}]
        stored, signals = [], []
        for name, cycle, value, width in struck:
            found = self.sites.find(name)
            assert found
            element, site, _ = found
            if element.kind is Kind.SIGNAL:
                signals.append(SignalHit(site, cycle, value))
            else:
                stored.append(Hit.at(self.sites, site, cycle, value, width))
        return Hits(stored, Logic(self._netlist, signals) if signals else None)

    def verdict(self, run: Run) -> Verdict:
        """Judge a run that has ended."""
        if isinstance(reference := self.reference, str):
            raise InputError(f"this run has no mode, because {reference}")
        past, done, limits = run.past, run.cycle.done, self._firmware.limits
        correct = done and self.result(run.machine.ram) == reference.result
        row = [done, correct, past.alarm, 0, past.recoveries, past.number, past.detected_at]
        found = run.outside.findings(run.outputs(), past.number) if run.outside else None
        outcomes, failures = Outcomes.from_rows([row], found), []
        if limits and reference.findings is not None:
            outcomes, failed = judge(outcomes, limits, reference.findings)
            failures = [kind for kind, happened in failed.items() if happened[0]]
        return Verdict(Mode(outcomes.mode[0]), failures)

    def _check(self, fault: NamedFault, others: Collection[NamedFault]) -> None:
        if self._firmware.variant.ideal and (fault.value != TRANSIENT or fault.site == IDEAL_SITE):
            problem = "the ideal detector is told of transient faults at other sites only"
            raise InputError(f"{problem}; leave out --set detector=ideal")
        for other in others:
            stuck = max(fault.value, other.value) != TRANSIENT
            if other.site == fault.site and (stuck or other.cycle == fault.cycle):
                rule = "a site is struck once in a cycle, and one that is stuck has no other fault"
                raise InputError(f"there is `{other}` already; {rule}, so `delete` that first")
        last = self.last_cycle([fault])
        if isinstance(self.reference, Reference) and all(o.cycle > fault.cycle for o in others):
            last = self.reference.cycles  # only a fault before it can make the run longer
        if not 0 <= fault.cycle < last:
            remedy = f"go back, or add @CYCLE with 0 to {last - 1}"
            raise InputError(f"no fault can strike in cycle {fault.cycle}; {remedy}")


def _model(text: str) -> tuple[str, int, int, str]:
    """Return the model, the value, the width and the site."""
    found = re.fullmatch(r"(\S*)\s*(?:(x?[0-9]{1,4})(?:\s+|$))?(.*)", text)
    assert found
    model, detail, name = found[1].lower(), found[2] or "", found[3]
    if model not in MODELS:
        raise InputError(f"there is no model '{model}'; {suggest(model, MODELS)}")
    fits = {"mbu": r"|x([2-9]|[1-5]\d|6[0-4])", "stuck_at": "[01]"}.get(model, "")
    if not re.fullmatch(fits, detail) or not name or re.search(r"\s", re.sub(r"\[.*]", "", name)):
        example = {"mbu": "mbu x3", "stuck_at": "stuck_at 1"}.get(model, model)
        site = "core.alu.sum[2]" if model == "set" else "core.tos[3]"
        raise InputError(f"'{text}' is no fault; write, say, `inject {example} {site}`")
    width = int(detail[1:] or 2) if model == "mbu" else 1
    return model, int(detail) if model == "stuck_at" else TRANSIENT, width, name
