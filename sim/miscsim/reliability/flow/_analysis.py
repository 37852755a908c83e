"""From a campaign's manifest to the six mode probabilities, without its records."""

import functools
import hashlib
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from miscsim.analog.failures import ANALOG_MODELS
from miscsim.base.errors import InputError
from miscsim.campaign import Group, Manifest, Rates, sites_of, with_analog_sites
from miscsim.engines.netlist import elaborate
from miscsim.faults import Integers, Kind, Mode
from miscsim.isa import Program
from miscsim.reliability.blocks import ENDS, Block, BlockDiagram, Resource
from miscsim.reliability.evaluation import FIT_HOURS, Rater
from miscsim.reliability.flow import _modes
from miscsim.reliability.flow._analog import analog_blocks, analog_states
from miscsim.reliability.flow._census import Census
from miscsim.reliability.flow._dataflow import dataflow_of
from miscsim.reliability.flow._fates import fates_of
from miscsim.reliability.flow._golden import GoldenFlow
from miscsim.reliability.flow._profile import profile_of
from miscsim.reliability.flow._resources import RESULT, Surveyor
from miscsim.reliability.flow._result import Flow, Share, Stage
from miscsim.reliability.model.expressions import Expression
from miscsim.reliability.model.laws import Reals
from miscsim.target.firmware import Firmware
from miscsim.target.system import design_of, open_engine

MOST_CYCLES = 200_000
PROTECTIONS = ("none", "checker", "rollback")
_WATCHDOG, _RETRIES = "core.guard.watchdog.count", "core.rollback.retries.tally"


def analyse_flow(manifest: Manifest, rates: Rates) -> Flow:
    """Return the information flow of a campaign's job, for its sites and models."""
    return Analysis(manifest, rates).flow()


def require_model(protection: str) -> None:
    """Refuse a protection whose recovery the analysis does not know."""
    if protection not in PROTECTIONS:
        known = ", ".join(PROTECTIONS)
        raise InputError(
            f"the information flow has no model of protection {protection}, only of "
            f"{known}; measure it with `miscsim campaign` and `miscsim evaluate`"
        )


def _firmware(manifest: Manifest) -> Firmware:
    """Build the job anew. A recording is not kept with the results, so the field is without it."""
    code, sensor, target = manifest.program, manifest.sensor, manifest.target
    if not target or target.verilog:
        raise InputError("the information flow is derived for the bundled processor only")
    require_model(target.protection)
    if manifest.cycles > MOST_CYCLES:
        limit = f"the information flow is derived for {MOST_CYCLES:,} at most"
        raise InputError(f"the job has {manifest.cycles:,} cycles, and {limit}; shorten it")
    if code:
        image, path = bytes.fromhex(code.image), Path(target.firmware)
        program = Program(path, image, (), {}, target.parameters, code.results, (), code.labels)
        variant = replace(target.variant, pulses=len(sensor.channel_names) if sensor else 0)
        firmware = Firmware(target, variant, program, sensor, manifest.limits)
        digests = {
            p.name: hashlib.sha256(p.read_bytes()).hexdigest() for p in design_of(firmware).sources
        }
        if digests.items() <= manifest.inputs.items():
            return firmware
    raise InputError(
        "these results are from other Verilog than this miscsim has, or lack their program; "
        "run the campaign again to derive its information flow"
    )


class _Exposure(NamedTuple):
    """How many faults a job expects in each state.

    Attributes:
        by_cycle, by_element: those that pass; for an element, by kind of cycle.
        counts: no expectation, but each group's possible faults, by instruction or block.
    """

    by_cycle: Reals
    defects: Reals
    by_element: dict[str, Reals]
    by_block: dict[str, Reals]
    counts: dict[int, dict[str, Reals]]


class Analysis:
    """Arrays here have a last axis for the states in `ENDS`."""

    def __init__(self, manifest: Manifest, rates: Rates) -> None:
        self._manifest, self._firmware = manifest, _firmware(manifest)
        design, variant = design_of(self._firmware), self._firmware.variant
        table = elaborate(design).sites
        self._elements = {element.name: element for element in table.elements}
        self.sites = with_analog_sites(table, manifest.sensor)
        self._trace = open_engine("twin", self._firmware).golden(2 * manifest.deadline)
        if not self._trace.values["done_o"][-1]:
            raise InputError("without its recording this job does not end; use a constant field")
        self._graph = dataflow_of(design)
        golden = GoldenFlow(self._graph, design, self._elements, self._trace)
        self.profile = profile_of(self._firmware, self._trace)
        widths = {group.width for group in manifest.groups}
        fates = fates_of(golden, design, self._elements, widths, self.profile.kind_at)
        self.census, self._usage = Census(fates, golden, design, table), fates.usage
        self._rater = Rater(rates, manifest.cycles)
        armed = variant.checked and self._trace.values[_WATCHDOG].any()
        self._timeout = "I" if not armed else "S" if variant.rollback else "T"

    def flow(self) -> Flow:
        """Weigh the faults by their rates, and compose the parts."""
        manifest, exposure = self._manifest, self._exposure()
        recovery = self._recovery(exposure.by_cycle)
        digital = _modes.modes_of_states(self._timeout, recovery)
        stages, analog = self._stages(exposure.by_element, recovery), dict[str, Reals]()
        if manifest.sensor:
            blocks = exposure.by_block
            diagram = BlockDiagram(analog_blocks(manifest.sensor), _resources(blocks))
            members = {block: [block] for block in blocks}
            stages.append(Stage("analog", 0, diagram, dict.fromkeys(blocks, "analog"), members))
            for block in blocks:
                ends = [ENDS.index(diagram.end_with(block, state)) for state in ENDS]
                analog[block] = _modes.modes_of_states()[ends]
        # As in a campaign, that fault is the only one, and so none strikes its recovery.
        given, alone = (
            {},
            _modes.modes_of_states(self._timeout, self._recovery(0 * exposure.by_cycle)),
        )
        for number, rows in exposure.counts.items():
            modes = {name: each @ analog.get(name, alone) for name, each in rows.items()}
            modes["all"] = np.sum([*modes.values()], axis=0)
            given[number] = {name: _by_mode(each / each.sum()) for name, each in modes.items()}
        shares = self._shares(exposure, digital, analog)
        return Flow(manifest, self._rater.jobs_per_hour, stages, shares, given)

    def _exposure(self) -> _Exposure:
        groups, kind_at, none = self._manifest.groups, self.profile.kind_at, np.zeros(len(ENDS))
        exposure = _Exposure(np.tile(none, (len(kind_at), 1)), none.copy(), {}, {}, {})
        for number, sites in sites_of(groups, self.sites).items():
            group = groups[number]
            late = group.values and (group.onsets, group.first_onset) != (1, 0)
            if group.together or late or (group.window and not group.values):
                continue
            counts = self._analog(group, sites) if group.analog else self._digital(group, sites)
            total = functools.reduce(np.add, counts.values())
            weight = self._rater.fit(group) / FIT_HOURS / self._rater.jobs_per_hour / total.sum()
            if group.analog:
                exposure.counts[number] = counts
                for block, each in counts.items():
                    exposure.by_block[block] = exposure.by_block.get(block, 0) + weight * each
            elif group.values:
                exposure.counts[number] = {"all": total[0]}
                exposure.defects[:] += weight * total[0]
            else:
                exposure.counts[number] = self._by_instruction(total)
                exposure.by_cycle[:] += weight * total
                for name, each in counts.items():
                    earlier = exposure.by_element.get(name, 0)
                    exposure.by_element[name] = earlier + weight * _summed(each, kind_at)
        return exposure

    def _shares(self, exposure: _Exposure, digital: Reals, analog: dict[str, Reals]) -> list[Share]:
        """`digital`, and `analog` for each block, give the modes of each state."""
        profile, by_cycle = self.profile, exposure.by_cycle @ digital
        blocks = {name: each @ analog[name] for name, each in exposure.by_block.items()}
        shares = [_share("analog block", name, 1, each) for name, each in blocks.items()]
        passes = dict(zip(profile.kinds, np.bincount(profile.kind_at).tolist(), strict=True))
        for name, each in self._by_instruction(by_cycle).items():
            shares.append(_share("instruction", name, passes[name, 1], each))
        functions = zip(profile.calls.items(), _summed(by_cycle, profile.function_at), strict=False)
        shares += [_share("function", name, calls, each) for (name, calls), each in functions]
        if exposure.defects.any():
            shares.append(_share("defects", "stuck-at", 1, exposure.defects @ digital))
        job = by_cycle.sum(axis=0) + exposure.defects @ digital + sum(blocks.values())
        return [*shares, _share("program", self._manifest.subject, 1, job)]

    def _digital(self, group: Group, sites: Integers) -> dict[str, Reals]:
        """Count each element's faults by cycle. Nothing ever mends a memory that is only read."""
        counts = {}
        for element, fates in self.census.count(group, sites):
            read_only = element.kind is Kind.MEMORY and element.name not in self._graph.writes
            states = _modes.states_of_fates(
                self._firmware.variant.rollback, self._timeout != "I", group.lasting or read_only
            )
            counts[element.name] = fates @ states
        return counts

    def _analog(self, group: Group, sites: Integers) -> dict[str, Reals]:
        manifest, names = self._manifest, self.sites.names(sites)
        (model,) = (each for each in ANALOG_MODELS if each == group.model)
        assert manifest.sensor
        assert manifest.limits
        blocks = [name.rpartition(".")[2] for name in names]
        states = analog_states(
            manifest.sensor, manifest.limits, self._firmware.target.parameters, group, model, blocks
        )
        return {
            n: np.array([row.count(end) for end in ENDS], float)
            for n, row in zip(names, states, strict=True)
        }

    def _by_instruction(self, by_cycle: Reals) -> dict[str, Reals]:
        sums: dict[str, Reals] = {}
        for (name, _), each in zip(
            self.profile.kinds, _summed(by_cycle, self.profile.kind_at), strict=True
        ):
            sums[name] = sums.get(name, 0) + each
        return sums

    def _recovery(self, by_cycle: Reals) -> Reals | None:
        """An attempt restores, taken to cost what a save does, and repeats half a period."""
        if not self._firmware.variant.rollback:
            return None
        saving = self._trace.values["core.in_handler"][:-1] != 0
        saves = int(np.sum(np.diff(saving.astype(int)) > 0))
        attempt = (
            by_cycle[saving].sum(axis=0) / max(saves, 1)
            + by_cycle[~saving].sum(axis=0) / (saves + 1) / 2
        )
        return _modes.recovery_modes(attempt, self._timeout, len(self._elements[_RETRIES].bits) - 1)

    def _stages(self, by_element: dict[str, Reals], recovery: Reals | None) -> list[Stage]:
        surveyor, stages = Surveyor(self._graph, self._elements), []
        fails = None if recovery is None else Expression("float", (), float(recovery[2:].sum()))
        passes = np.bincount(self.profile.kind_at)
        for kind, (instruction, cycle) in enumerate(self.profile.kinds):
            own = {name: each[kind] / passes[kind] for name, each in by_element.items()}
            blocks, roles, members = surveyor.layout(self._usage[kind])
            if self._timeout != "I":
                blocks["watchdog"] = Block("watchdog", (RESULT,), recovers=self._timeout == "S")
            none = np.zeros(len(ENDS))
            expected = {
                block: sum((own.get(n, none) for n in names), none)
                for block, names in members.items()
            }
            diagram = BlockDiagram(blocks, _resources(expected), recovery_fails=fails)
            stages.append(Stage(instruction, cycle, diagram, roles, members))
        return stages


def _resources(expected: dict[str, Reals]) -> dict[str, Resource]:
    return {
        name: {
            state: Expression("float", (), float(chance))
            for state, chance in zip(ENDS[1:], _modes.probabilities(each)[1:], strict=True)
            if chance
        }
        for name, each in expected.items()
    }


def _summed(by_cycle: Reals, row_at: Integers) -> Reals:
    return np.column_stack([np.bincount(row_at, column) for column in by_cycle.T])


def _share(level: str, name: str, passes: int, expected: Reals) -> Share:
    return Share(level, name, passes, _by_mode(_modes.probabilities(expected / passes)))


def _by_mode(row: Reals) -> dict[Mode, float]:
    return dict(zip(Mode, row.tolist(), strict=True))
