"""The numbered faults of a `[[faults]]` table, of which any chunk can be made from its ids."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from miscsim.analog.failures import CONDITION, FOREVER, AnalogModel, effect
from miscsim.analog.front_end import Conditions
from miscsim.analog.settings import Sensor
from miscsim.campaign._manifest import Group
from miscsim.faults import (
    Faults,
    FaultSpace,
    Integers,
    PrunedSpace,
    ScenarioFaults,
    Space,
)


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


class Chunk(NamedTuple):
    """Some runs of a group, with their digital and their analog fault. One may be absent."""

    ids: range
    digital: Faults | None
    analog: Faults | None


@dataclass(frozen=True)
class FaultList:
    """The faults of one group: each digital one with each analog one, or either kind alone.

    Attributes:
        sample: the numbers of those that are run, unless all are.
        stages: the sizes at which a sample may stop, if it has an `interval`.
        detector: the site that tells an ideal detector of each fault, if there is one.
    """

    group: Group
    digital: Space | None
    analog: AnalogSpace | None
    sample: Integers | None
    stages: list[int]
    detector: int | None = None

    @property
    def most_faults(self) -> float:
        """About how many faults a run can have."""
        if isinstance(self.digital, ScenarioFaults):
            return self.digital.most
        return max(self.group.poisson or self.group.per_run, 1)

    def chunk(self, ids: range) -> Chunk:
        """Return the runs with these ids."""
        numbers = np.arange(ids.start, ids.stop) - self.group.first_id
        digital = analog = numbers if self.sample is None else self.sample[numbers]
        if self.analog:
            digital, analog = np.divmod(digital, len(self.analog.numbering))
        return Chunk(
            ids,
            None if self.digital is None else self.digital.faults(digital),
            self.analog.numbering.faults(analog) if self.analog else None,
        )

    def weights(self, ids: range) -> Integers:
        """Return for how many consecutive cycles each of those runs stands."""
        if isinstance(self.digital, PrunedSpace):  # which is never sampled
            return self.digital.weights(np.arange(ids.start, ids.stop) - self.group.first_id)
        return np.ones(len(ids), np.int64)

    def faults(self, chunk: Chunk) -> Faults:
        """Return a chunk's runs as an engine takes them."""
        digital = chunk.digital
        if digital and self.detector is not None:
            digital = digital.accompanied(self.detector)
        if self.analog and chunk.analog:
            conditions = self.analog.conditions(chunk.analog)
            return replace(digital or Faults.outside(conditions), conditions=conditions)
        assert digital
        return digital

    @property
    def identity(self) -> list[str | bytes]:
        """All that sets its faults apart from others."""
        sample = b"" if self.sample is None else hashlib.sha256(self.sample.data).digest()
        group = self.group
        parts: list[str | bytes] = [sample, repr((group.model, group.faults, group.interval))]
        for space in (self.digital, self.analog.numbering if self.analog else None):
            parts += [] if space is None else space.identity
        if self.analog:
            parts += [repr((self.analog.model, self.analog.severities, self.analog.duration))]
        return parts


def analog_conditions(
    sensor: Sensor, model: AnalogModel, sites: Sequence[str], severities: Sequence[float]
) -> Conditions:
    """Return the condition of each site and severity, without its times."""
    conditions = np.zeros((len(sites), len(severities)), CONDITION)
    for row, name in zip(conditions, sites, strict=True):
        _, channel, block = name.split(".")
        row["channel"] = sensor.channel_names.index(channel)
        row[["point", "gain", "offset"]] = [effect(sensor, model, block, s) for s in severities]
    return conditions
