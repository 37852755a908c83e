"""From a `[[faults]]` table and its sites to its `FaultList`: all faults, a sample, or pruned."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from miscsim.analog.failures import RULES
from miscsim.analog.settings import Sensor
from miscsim.base.errors import InputError, InputWarning
from miscsim.base.settings import Key, Settings
from miscsim.campaign._file import FaultTable, KindsTable
from miscsim.campaign._listed import Listed
from miscsim.campaign._lists import AnalogSpace, FaultList, analog_conditions
from miscsim.campaign._manifest import Group, Kinds
from miscsim.campaign._selection import Selection
from miscsim.campaign._stages import draw_in_stages, stage_sizes
from miscsim.faults import (
    TRANSIENT,
    FaultSpace,
    Integers,
    Kind,
    PrunedSpace,
    Scenario,
    ScenarioFaults,
    SeveralFaults,
    SiteTable,
    Space,
    draw_sample,
)

_TRANSIENT_US = 20
_MOST_ERRORS = 20_000  # in one run of a scenario; a batch of such runs takes a gigabyte


@dataclass(frozen=True)
class Lister:
    """Numbers the faults of a job that lasts so many cycles.

    Attributes:
        accesses: tells what `PrunedSpace` needs to know of sites in memories; None not to prune.
        detector: as in `FaultList`.
    """

    settings: Settings
    sites: SiteTable
    sensor: Sensor | None
    cycles: int
    deadline: int
    accesses: Callable[[Integers], tuple[Integers, Integers, Integers]] | None
    detector: int | None

    def fault_list(self, index: int, selection: Selection, first_id: int) -> FaultList:
        """Return the faults of the table at this position."""
        key, table = ("faults", index), selection.table
        if not (table.sample or table.interval) and "seed" in table.model_fields_set:
            remark = self.settings.remark((*key, "seed"), "without `sample` it changes nothing")
            warnings.warn(remark, InputWarning, stacklevel=1)
        single, analog, described = self._spaces(key, selection)
        population = (len(single) if single else 1) * (len(analog.numbering) if analog else 1)
        most = table.sample if table.several else min(table.sample or population, population)
        stages = stage_sizes(table.interval, most) if table.interval else []
        size = stages[-1] if stages else most or 0
        digital: Space | None = single
        sample = pruned = None
        if table.train and isinstance(single, FaultSpace):
            digital = self._scenario(key, table, table.train, single)
        elif table.several and isinstance(single, FaultSpace):
            digital = self._several(key, table, single)
        elif stages:
            sample = draw_in_stages(population, stages, table.seed)
        elif size < population:
            sample = draw_sample(population, size, table.seed)
        elif isinstance(single, FaultSpace) and not analog and (pruned := self._pruned(single)):
            digital = pruned
        group = Group(
            **described,
            width=selection.width,
            values=tuple(value for value in selection.values if value != TRANSIENT),
            population=None if table.several else population,
            faults=size,
            pruned_to=len(pruned) if pruned else None,
            first_id=first_id,
            window=table.cycles,
            several=table.several or bool(selection.listed and selection.listed.runs.further),
            **{n: getattr(table, n) for n in ("seed", "fit_per_bit", "per_run", "poisson")},
            interval=table.interval,
            scenario=table.train,
            ideal=digital is not None and self.detector is not None,
        )
        return FaultList(group, digital, analog, sample, stages, self.detector)

    def _spaces(
        self, key: Key, selection: Selection
    ) -> tuple[FaultSpace | Listed | None, AnalogSpace | None, dict[str, Any]]:
        """Return the digital and the analog faults, and the keys of the group that tell which."""
        table, analog, together = selection.table, None, None
        if listed := selection.listed:
            if listed.latest[0] >= self.cycles:
                problem = f"the run is over by cycle {listed.latest[0]}"
                raise InputError(f"{problem}; give 0 to {self.cycles - 1}", listed.latest[1])
            onsets = range(listed.runs.cycle.min(), listed.latest[0] + 1)
            kinds = _kinds(table, FaultSpace(selection.sites, onsets), None)
            return listed, None, kinds | {"patterns": (table.file,), "together": None}
        if table.analog:
            analog = self._analog(key, table, selection.sites)
            return None, analog, _kinds(table, analog.numbering, analog) | {"together": None}
        onsets = self._onsets(key, table, lasts=table.model == "stuck_at")
        if table.cycles:
            if table.cycles[1] >= self.cycles:
                message = f"the run is over by cycle {table.cycles[1]}; give 0 to {self.cycles - 1}"
                raise self.settings.error((*key, "cycles"), message)
            onsets = range(table.cycles[0], table.cycles[1] + 1)
        digital = FaultSpace(selection.sites, onsets, selection.values, selection.width)
        if table.together and selection.together is not None:
            analog = self._analog((*key, "together"), table.together, selection.together)
            together = Kinds(**_kinds(table.together, analog.numbering, analog))
        return digital, analog, _kinds(table, digital, None) | {"together": together}

    def _several(self, key: Key, table: FaultTable, single: FaultSpace) -> SeveralFaults:
        space = SeveralFaults(
            single, table.poisson or table.per_run, bool(table.poisson), table.seed
        )
        if space.mean > space.places:
            problem = f"a run can have only {space.places:,} distinct faults of this table"
            name = "poisson" if table.poisson else "per_run"
            raise self.settings.error((*key, name), f"{problem}; lower this, or select more")
        return space

    def _scenario(
        self, key: Key, table: FaultTable, scenario: Scenario, single: FaultSpace
    ) -> ScenarioFaults:
        # Errors at a rate go on for as long as the run does, which recoveries lengthen.
        stop = self.deadline + 1 if scenario.every else self.cycles
        starts = single.cycles if table.cycles else range(single.cycles.start, stop)
        space = ScenarioFaults(
            single.sites, single.width, scenario, starts, self.cycles, self.deadline, table.seed
        )
        if not scenario.length and (scenario.errors or 0) > len(starts):
            remedy = f"a cycle has one error at most; give {len(starts):,} or fewer"
            raise self.settings.error((*key, "errors"), remedy)
        if space.most > _MOST_ERRORS:
            problem = f"a run could meet {space.most:,} errors, and the limit is {_MOST_ERRORS:,}"
            remedy = "give fewer, or a shorter `timeout`"
            raise self.settings.error((*key, "scenario"), f"{problem}; {remedy}")
        return space

    def _pruned(self, space: FaultSpace) -> PrunedSpace | None:
        in_memories = space.sites[self.sites.are(Kind.MEMORY, space.sites)]
        if not (self.accesses and len(in_memories) and len(space.cycles) > 1):
            return None
        if self.detector is not None:  # it objects at once, so each cycle has its own outcome
            return None
        return PrunedSpace(space, *self.accesses(in_memories))

    def _analog(self, key: Key, table: KindsTable, sites: Integers) -> AnalogSpace:
        sensor, model = self.sensor, table.analog
        assert sensor
        assert model
        severities, duration = table.severity or tuple(map(float, RULES[model].severities)), None
        if micros := table.duration_us or (model == "transient" and _TRANSIENT_US):
            duration = round(micros * 1e-6 * sensor.clock_hz)
            if not duration:
                remedy = f"give {1e6 / sensor.clock_hz:g} or more"
                raise self.settings.error(
                    (*key, "duration_us"), f"that is no whole cycle; {remedy}"
                )
        templates = analog_conditions(sensor, model, self.sites.names(sites), severities)
        onsets = self._onsets(key, table, lasts=duration is None)
        numbering = FaultSpace(sites, onsets, tuple(range(len(severities))))
        return AnalogSpace(model, numbering, severities, duration, templates)

    def _onsets(self, key: Key, table: KindsTable, lasts: bool) -> range:
        """By default a fault that lasts is there from the start, and others come at any time."""
        onset, name, unit = table.onset, "onset", 1.0
        if self.sensor and table.onset_ms is not None:
            name, unit = "onset_ms", 1e3 / self.sensor.clock_hz
            onset = round(table.onset_ms / unit)
        if onset == "any" or (onset is None and not lasts):
            return range(self.cycles)
        cycle = onset or 0
        if cycle >= self.cycles:
            message = f"the run is over by cycle {cycle}; give 0 to {(self.cycles - 1) * unit:.9g}"
            raise self.settings.error((*key, name), message)
        return range(cycle, cycle + 1)


def _kinds(table: KindsTable, space: FaultSpace, analog: AnalogSpace | None) -> dict[str, Any]:
    return {
        "model": table.model,
        "patterns": table.patterns,
        "sites": len(space.sites),
        "onsets": len(space.cycles),
        "first_onset": space.cycles[0],
        "severities": analog.severities if analog else (),
        "duration": analog and analog.duration,
        "fit_per_block": table.fit_per_block,
    }
