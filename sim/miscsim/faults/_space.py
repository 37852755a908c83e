"""The fault models, and the numbered set of all faults that one of them allows."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Protocol, get_args

import numpy as np
import numpy.typing as npt

from miscsim.faults._sites import Integers, Kind, SiteTable

Model = Literal["seu", "mbu", "set", "stuck_at"]
MODELS: tuple[Model, ...] = get_args(Model)
TRANSIENT = -1
NOWHERE = -1  # the site of a run without a fault inside the design


@dataclass(frozen=True)
class Faults:
    """A fault list, one run for each entry. This is all that an engine is told of a model.

    Attributes:
        site: the number of the lowest bit that is struck.
        cycle: when.
        value: 0 or 1 to hold the bit there from that cycle on. `TRANSIENT` inverts it: a stored
            bit at the start of the cycle, a signal throughout that one cycle.
        width: how many adjacent stored bits are inverted.
        conditions: for a design with surroundings, what those meet in each run. An engine passes
            it on, and reads only the field `onset`: before that cycle they are as without faults.
        further: the runs' other faults, none of which comes before its run's first. In one run no
            site is struck twice in a cycle, and a site that is held has no other fault.
    """

    site: Integers
    cycle: Integers
    value: Integers
    width: Integers
    conditions: npt.NDArray[np.void] | None = None
    further: "Strikes | None" = None

    @classmethod
    def outside(cls, conditions: npt.NDArray[np.void]) -> "Faults":
        """Return runs in which nothing strikes the design itself."""
        site, value, width = (np.full(len(conditions), each) for each in (NOWHERE, TRANSIENT, 1))
        return cls(site, conditions["onset"], value, width, conditions)

    @classmethod
    def of_runs(cls, count: int, strikes: "Strikes") -> "Faults":
        """Return so many runs, each with any number of these strikes."""
        first = np.diff(strikes.run, prepend=-1) != 0
        site, cycle, value, width = (np.full(count, each) for each in (NOWHERE, 0, TRANSIENT, 1))
        for column, given in zip((site, cycle, value, width), strikes[1:], strict=True):
            column[strikes.run[first]] = given[first]
        further = None if first.all() else Strikes(*(column[~first] for column in strikes))
        return cls(site, cycle, value, width, further=further)

    @property
    def first_cycle(self) -> Integers:
        """The first cycle in which each run can differ from the one without faults."""
        if self.conditions is None:
            return self.cycle
        first: Integers = np.minimum(self.cycle, self.conditions["onset"])
        return first

    def __len__(self) -> int:
        return len(self.site)

    def __getitem__(self, which: slice | Integers) -> "Faults":
        columns = (self.site, self.cycle, self.value, self.width)
        site, cycle, value, width = (column[which] for column in columns)
        conditions = None if self.conditions is None else self.conditions[which]
        further = None
        if self.further:
            runs = np.arange(len(self))[which]
            first, stop = (np.searchsorted(self.further.run, runs + end) for end in (0, 1))
            run, rows = expand(first, stop - first)
            further = Strikes(run, *(column[rows] for column in self.further[1:]))
        return Faults(site, cycle, value, width, conditions, further)

    def accompanied(self, site: int) -> "Faults":
        """Return these runs with one more site inverted in each cycle in which a fault strikes."""
        own = self.strikes()
        new = (np.diff(own.run, prepend=-1) != 0) | (np.diff(own.cycle, prepend=-1) != 0)
        sites, values, widths = (np.full(new.sum(), each) for each in (site, TRANSIENT, 1))
        added = Strikes(own.run[new], sites, own.cycle[new], values, widths)
        return replace(self, further=added.joined(self.further) if self.further else added)

    def strikes(self) -> "Strikes":
        """Return all that strikes the design."""
        inside = np.flatnonzero(self.site != NOWHERE)
        columns = (self.site, self.cycle, self.value, self.width)
        first = Strikes(inside, *(column[inside] for column in columns))
        return first.joined(self.further) if self.further else first


class Strikes(NamedTuple):
    """Single faults, as in `Faults`, each with its run's position; by rising run, then cycle."""

    run: Integers
    site: Integers
    cycle: Integers
    value: Integers
    width: Integers

    def joined(self, other: "Strikes") -> "Strikes":
        """Return both in their order. Within a cycle, these come first."""
        both = Strikes(*map(np.concatenate, zip(self, other, strict=True)))
        order = np.lexsort((both.cycle, both.run))
        return Strikes(*(column[order] for column in both))


def expand(starts: Integers, counts: Integers) -> tuple[Integers, Integers]:
    """Return, for each number in some ranges, the position of its range and the number."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (starts - np.cumsum(counts) + counts)[owner]


class Space(Protocol):
    """Runs that are numbered from 0."""

    @property
    def identity(self) -> list[str | bytes]:
        """All that sets its faults apart from others."""

    def faults(self, numbers: Integers) -> Faults:
        """Return the runs with these rising numbers."""


@dataclass(frozen=True)
class FaultSpace:
    """Every combination of a cycle, a site and a value, numbered in that order."""

    sites: Integers
    cycles: range
    values: tuple[int, ...] = (TRANSIENT,)
    width: int = 1

    def __len__(self) -> int:
        return len(self.cycles) * len(self.sites) * len(self.values)

    @property
    def identity(self) -> list[str | bytes]:
        """All that sets its faults apart from others."""
        return [repr((self.cycles, self.values, self.width)), self.sites.tobytes()]

    def faults(self, numbers: Integers) -> Faults:
        """Return the faults with these numbers."""
        shape = (len(self.cycles), len(self.sites), len(self.values))
        cycle, site, value = np.unravel_index(numbers, shape)
        return Faults(
            self.sites[site],
            cycle + self.cycles.start,
            np.array(self.values)[value],
            np.full(len(numbers), self.width),
        )


def suitable_sites(table: SiteTable, sites: Integers, model: Model, width: int = 1) -> Integers:
    """Keep the sites that the model can strike; for an MBU, the lowest of `width` adjacent bits."""
    if model == "stuck_at":
        return sites
    sites = sites[table.are(Kind.SIGNAL, sites) == (model == "set")]
    elements, _, positions = table.locate(sites)
    keep = np.zeros(len(sites), dtype=bool)
    for index in np.unique(elements):
        bits = table.elements[index].bits
        has_room = np.array([set(range(bit, bit + width)) <= set(bits) for bit in bits])
        keep[elements == index] = has_room[positions[elements == index]]
    return np.compress(keep, sites)
