"""Which sites each `[[faults]]` table strikes."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from miscsim.analog.failures import BLOCKS, RULES
from miscsim.analog.settings import Sensor
from miscsim.base.errors import InputWarning, suggest
from miscsim.base.settings import Key, Settings
from miscsim.campaign._file import FaultTable, KindsTable
from miscsim.campaign._listed import Listed, read_list
from miscsim.campaign._manifest import Group, Kinds
from miscsim.faults import (
    MODELS,
    TRANSIENT,
    Element,
    Integers,
    Kind,
    SiteTable,
    distinct,
    suitable_sites,
)

_NEEDS = {
    "seu": "stored bits; for combinational signals use the model set",
    "mbu": "`width` adjacent bits of one register or word; lower it, or select wider registers",
    "set": "combinational signals; for stored bits use the model seu",
    "stuck_at": "digital bits; for analog blocks use the model stuck",
} | {model: f"these analog blocks: {', '.join(rule.blocks)}" for model, rule in RULES.items()}


class Selection(NamedTuple):
    """A table with its sites, which rise, those of its `together` table, and any list."""

    table: FaultTable
    sites: Integers
    together: Integers | None = None
    listed: Listed | None = None

    @property
    def width(self) -> int:
        """The number of bits that one fault strikes."""
        return self.table.width if self.table.model == "mbu" else 1

    @property
    def values(self) -> tuple[int, ...]:
        """What a fault does to its bit, as in `Faults.value`."""
        if self.table.model != "stuck_at":
            return (TRANSIENT,)
        return (0, 1) if self.table.value is None else (self.table.value,)


def with_analog_sites(design: SiteTable, sensor: Sensor | None) -> SiteTable:
    """Return the design's sites, followed by each block of each of the sensor's channels."""
    blocks = (
        Element(f"analog.{channel}.{block}", Kind.ANALOG, (0,), True, description)
        for channel in (sensor.channel_names if sensor else ())
        for block, description in BLOCKS.items()
    )
    return SiteTable([*design.elements, *blocks])


def models_of(element: Element) -> tuple[str, ...]:
    """Return the models that can strike it."""
    if element.kind is Kind.ANALOG:
        return tuple(m for m, rule in RULES.items() if element.name.split(".")[-1] in rule.blocks)
    if element.kind is Kind.SIGNAL:
        return ("set", "stuck_at")
    return ("seu", "stuck_at") if element.scalar else ("seu", "mbu", "stuck_at")


def select(
    settings: Settings, tables: list[FaultTable], sites: SiteTable, detector: int | None = None
) -> list[Selection]:
    """Match the patterns. A site that two tables of a model select stays in the first.

    Its rate would otherwise count twice.
    """
    selections: list[Selection] = []
    for index, table in enumerate(tables):
        key, width = ("faults", index), table.width if table.model == "mbu" else 1
        if table.file:
            if not (path := settings.file((*key, "file"), table.file)).is_file():
                raise settings.error((*key, "file"), f"there is no file {path}; check the path")
            listed = read_list(path, sites)
            selections.append(Selection(table, np.unique(listed.runs.strikes().site), None, listed))
            continue
        together = (
            _match(settings, (*key, "together"), table.together, 1, sites)
            if table.together
            else None
        )
        selection = Selection(table, _match(settings, key, table, width, sites), together)
        for number, earlier in enumerate(selections):
            shared = np.isin(selection.sites, earlier.sites)
            if not (shared.any() and _share_a_rate(earlier, selection)):
                continue
            name = sites.names(selection.sites[shared][:1])[0]
            overlap = f"faults[{number}] already strikes {shared.sum():,} of these, as '{name}'"
            alike = table.cycles == earlier.table.cycles or table.model == "stuck_at"
            if shared.all() or set(selection.values) - set(earlier.values) or not alike:
                remedy = "put them in separate campaigns"
                if table.cycles or earlier.table.cycles:
                    remedy = "give windows that do not overlap"
                    if table.model == "stuck_at":  # whose every window has the whole rate
                        remedy = "keep one table: windows of stuck-at faults do not add up"
                if table.analog:
                    remedy = "list the severities in one table, or give this its own fit_per_block"
                message = f"{overlap}; a fault's rate must count once, so {remedy}"
                raise settings.error((*key, "sites"), message)
            remark = settings.remark((*key, "sites"), f"{overlap}; they are left out here")
            warnings.warn(remark, InputWarning, stacklevel=1)
            selection = selection._replace(sites=selection.sites[~shared])
        selections.append(selection)
    if detector is None:
        return selections
    return [_detected(settings, ("faults", n), s, detector) for n, s in enumerate(selections)]


def _detected(settings: Settings, key: Key, selection: Selection, detector: int) -> Selection:
    """Fit a table to the ideal detector, whose own site no fault strikes."""
    values = selection.listed.runs.strikes().value if selection.listed else selection.values
    if set(values) != {TRANSIENT}:
        problem = "the ideal detector is told of transient faults only, and not of stuck-at"
        raise settings.error(key, f'{problem}; remove those, or give detector = "real"')
    sites = selection.sites[selection.sites != detector]
    if not len(sites) or (selection.listed and detector in selection.sites):
        raise settings.error(key, "the ideal detector itself takes no faults; strike other sites")
    return selection._replace(sites=sites)


def sites_of(groups: Sequence[Group], sites: SiteTable) -> dict[int, Integers]:
    """Return the sites that a manifest's groups struck, by the position of each with a rate."""

    def keys(kinds: Kinds) -> dict[str, object]:
        return {
            "model": kinds.model,
            "sites": [*kinds.patterns],
            "fit_per_block": kinds.fit_per_block,
        }

    rated = {index: group for index, group in enumerate(groups) if group.rated}
    tables = [
        FaultTable.model_validate(
            keys(group)
            | {"width": max(group.width, 2), "together": group.together and keys(group.together)}
            | {"value": group.values[0] if len(group.values) == 1 else None}
            | ({"cycles": list(group.window)} if group.window else {})
        )
        for group in rated.values()
    ]
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # given at the time
        return dict(zip(rated, (s.sites for s in select(Settings(), tables, sites)), strict=True))


def _share_a_rate(first: Selection, second: Selection) -> bool:
    if (first.table.model, first.width) != (second.table.model, second.width):
        return False
    if first.table.several or second.table.several:
        return False
    if first.table.cycles and second.table.cycles and first.table.model != "stuck_at":
        earlier, later = sorted([first.table.cycles, second.table.cycles])
        if earlier[1] < later[0]:
            return False
    one, other = first.table.together, second.table.together
    if one and other and first.together is not None and second.together is not None:
        blocks_overlap = np.isin(first.together, second.together).any()
        if (
            one.model != other.model
            or one.fit_per_block
            or other.fit_per_block
            or not blocks_overlap
        ):
            return False
    elif one or other or first.table.fit_per_block or second.table.fit_per_block:
        return False
    return bool(set(first.values) & set(second.values))


def _match(
    settings: Settings, key: Key, table: KindsTable, width: int, sites: SiteTable
) -> Integers:
    if table.analog and sites.elements[-1].kind is not Kind.ANALOG:
        remedy = 'put `.include "sensor.s"` in it, or choose magnetometer'
        problem = f"{table.model} is an analog model, and the firmware does not use the sensor"
        if "design" in settings.data:
            problem, remedy = (
                f"{table.model} is an analog model",
                f"give {', '.join(MODELS)} or list",
            )
        raise settings.error((*key, "model"), f"{problem}; {remedy}")
    key, found = (*key, "sites"), []
    suits = np.array([table.model in models_of(element) for element in sites.elements])
    for pattern in table.patterns:
        matches = sites.match(pattern)
        if not len(matches):
            names = [e.name if e.size == 1 else f"{e.name}[*]" for e in sites.elements]
            listing = f"`miscsim sites --all {settings.path}` lists the names"
            guess = suggest(pattern, names, listing)
            remedy = guess if guess == listing else f"{guess} {listing}"
            raise settings.error(key, f"'{pattern}' matches nothing; {remedy}")
        matches = matches[suits[sites.locate(matches)[0]]]
        found.append(suitable_sites(sites, matches, "mbu", width) if width > 1 else matches)
        if not len(found[-1]):
            problem = f"'{pattern}' matches nothing that suits {table.model}"
            raise settings.error(key, f"{problem}, which strikes {_NEEDS[table.model]}")
    return distinct(np.concatenate(found))[0]
