"""The numbered faults of each `[[faults]]` table."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from miscsim.analog.failures import CONDITION, FOREVER, RULES, AnalogModel, effect
from miscsim.analog.front_end import Conditions
from miscsim.analog.settings import Sensor
from miscsim.base.errors import InputWarning
from miscsim.base.settings import Key, Settings
from miscsim.campaign._file import Strikes
from miscsim.campaign._manifest import Group, Kinds
from miscsim.campaign._selection import Selection
from miscsim.faults import TRANSIENT, Faults, FaultSpace, Integers, SiteTable, draw_sample

_TRANSIENT_US = 20


@dataclass(frozen=True)
class AnalogSpace:
    """Every combination of an onset, a block and a severity.

    Attributes:
        numbering: its values are positions in `severities`.
        duration: in cycles; None if the fault lasts.
        templates: the condition of each site and severity, without its times.
    """

    model: AnalogModel
    numbering: FaultSpace
    severities: tuple[float, ...]
    duration: int | None
    templates: Conditions

    def conditions(self, faults: Faults) -> Conditions:
        """Return what the analog model is told of some faults from `numbering`."""
        site = np.searchsorted(self.numbering.sites, faults.site)
        conditions: Conditions = self.templates[site, faults.value]
        conditions["onset"] = faults.cycle
        conditions["end"] = faults.cycle + (self.duration or FOREVER)
        return conditions


@dataclass(frozen=True)
class FaultList:
    """The faults of one group: each digital one with each analog one, or either kind alone.

    Attributes:
        sample: the numbers of those that are run, unless all are.
    """

    group: Group
    digital: FaultSpace | None
    analog: AnalogSpace | None
    sample: Integers | None

    def parts(self, ids: range) -> tuple[Faults | None, Faults | None]:
        """Return the digital and the analog fault of the runs with these ids."""
        numbers = np.arange(ids.start, ids.stop) - self.group.first_id
        numbers = numbers if self.sample is None else self.sample[numbers]
        digital, analog = np.divmod(numbers, len(self.analog.numbering) if self.analog else 1)
        return (
            self.digital.faults(digital) if self.digital else None,
            self.analog.numbering.faults(analog) if self.analog else None,
        )

    def faults(self, ids: range) -> Faults:
        """Return those runs as an engine takes them."""
        digital, analog = self.parts(ids)
        if self.analog and analog:
            conditions = self.analog.conditions(analog)
            return replace(digital or Faults.outside(conditions), conditions=conditions)
        assert digital
        return digital

    @property
    def identity(self) -> list[str | bytes]:
        """All that sets its faults apart from others."""
        parts: list[str | bytes] = [b"" if self.sample is None else self.sample.tobytes()]
        for space in filter(None, (self.digital, self.analog.numbering if self.analog else None)):
            parts += [repr((self.group.model, space.cycles, space.values, space.width))]
            parts += [space.sites.tobytes()]
        if self.analog:
            parts += [repr((self.analog.model, self.analog.severities, self.analog.duration))]
        return parts


@dataclass(frozen=True)
class Lister:
    """Numbers the faults of a job that lasts so many cycles."""

    settings: Settings
    sites: SiteTable
    sensor: Sensor | None
    cycles: int

    def fault_list(self, index: int, selection: Selection, first_id: int) -> FaultList:
        """Return the faults of the table at this position."""
        key, table, digital, analog = ("faults", index), selection.table, None, None
        if table.sample is None and "seed" in table.model_fields_set:
            remark = self.settings.remark((*key, "seed"), "without `sample` it changes nothing")
            warnings.warn(remark, InputWarning, stacklevel=1)
        together = None
        if table.analog:
            analog = self._analog(key, table, selection.sites)
            kinds = _kinds(table, analog.numbering, analog)
        else:
            onsets = self._onsets(key, table, lasts=table.model == "stuck_at")
            digital = FaultSpace(selection.sites, onsets, selection.values, selection.width)
            kinds = _kinds(table, digital, None)
            if table.together and selection.together is not None:
                analog = self._analog((*key, "together"), table.together, selection.together)
                together = Kinds(**_kinds(table.together, analog.numbering, analog))
        population = (len(digital) if digital else 1) * (len(analog.numbering) if analog else 1)
        size = min(table.sample or population, population)
        group = Group(
            **kinds,
            width=selection.width,
            values=tuple(value for value in selection.values if value != TRANSIENT),
            population=population,
            faults=size,
            seed=table.seed,
            first_id=first_id,
            fit_per_bit=table.fit_per_bit,
            together=together,
        )
        sample = None if group.exhaustive else draw_sample(population, size, table.seed)
        return FaultList(group, digital, analog, sample)

    def _analog(self, key: Key, table: Strikes, sites: Integers) -> AnalogSpace:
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
        templates = np.zeros((len(sites), len(severities)), CONDITION)
        for row, name in zip(templates, self.sites.names(sites), strict=True):
            _, channel, block = name.split(".")
            row["channel"] = sensor.channel_names.index(channel)
            row[["point", "gain", "offset"]] = [effect(sensor, model, block, s) for s in severities]
        onsets = self._onsets(key, table, lasts=duration is None)
        numbering = FaultSpace(sites, onsets, tuple(range(len(severities))))
        return AnalogSpace(model, numbering, severities, duration, templates)

    def _onsets(self, key: Key, table: Strikes, lasts: bool) -> range:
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


def _kinds(table: Strikes, space: FaultSpace, analog: AnalogSpace | None) -> dict[str, Any]:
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
