"""The campaign file that verifies a hardened design."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from miscsim.base.toml_writing import as_toml
from miscsim.campaign import Campaign, Group, models_of
from miscsim.engines import Design
from miscsim.explore.hardening._harm import Harm
from miscsim.explore.hardening._names import Names
from miscsim.explore.hardening._verilog import VERILOG
from miscsim.faults import Integers, SiteTable, suitable_sites
from miscsim.target.design import FLAGS

_ENLARGED = 4  # so that the new sample's interval is half as wide
_NOTE = """\
# The faults of the first campaign on the hardened design, and then faults of the added logic.
# Written by `miscsim explore`.
"""
Table = dict[str, Any]


def written_design(design: Design, names: Names, folder: Path) -> Design:
    """Return a design as its hardened Verilog in `folder` is."""
    named: Table = {
        key: names.watched[name]
        for key in (*FLAGS, "detected", "pc")
        if (name := getattr(design, key))
    }
    named["signals"] = tuple(names.watched[name] for name in design.signals)
    plain = replace(design, parameters={}, defines={}, includes=(), gates=False, **named)
    return replace(plain, sources=(folder / VERILOG,), folder=design.folder and folder)


def verifying_campaign(
    campaign: Campaign, harm: Harm, names: Names, hardened: SiteTable, folder: Path
) -> str:
    """Return the text of a file in `folder`, with the rated groups in order and then the added."""
    tables = {f"[{name}]": keys for name, keys in _subject(campaign, names, folder).items()}
    tables["[rates]"] = harm.rated.rates.model_dump(exclude_defaults=True)
    faults = [
        _again(group, names.moved(harm.sites[index], hardened), hardened)
        for index, group in harm.rated.groups.items()
    ]
    faults += _added(harm, names.prefix, hardened)
    parts = [*tables.items(), *(("[[faults]]", table) for table in faults)]
    return _NOTE + "".join(_table(heading, keys) for heading, keys in parts if keys)


def _subject(campaign: Campaign, names: Names, folder: Path) -> dict[str, Table]:
    def seen_from_folder(path: Path) -> str:
        return os.path.relpath(path.resolve(), folder.resolve())

    if firmware := campaign.firmware:
        target = firmware.target.model_dump(exclude_defaults=True) | {"verilog": VERILOG}
        if campaign.settings.file(("target", "firmware"), target["firmware"]).is_file():
            target["firmware"] = seen_from_folder(firmware.program.path)
        tables = {name: dict(campaign.settings.data.get(name, {})) for name in ("sensor", "limits")}
        if firmware.recording:
            tables["sensor"]["recording"] = seen_from_folder(firmware.recording)
        return {"target": target, **tables}
    design: Table = dict(campaign.settings.data["design"]) | {"sources": [VERILOG]}
    for key in ("includes", "defines", "parameters", "gates"):  # the Verilog has taken them in
        design.pop(key, None)
    design |= {key: names.watched[design[key]] for key in (*FLAGS, "pc") if key in design}
    design["observe"] = [names.watched.get(entry, entry) for entry in design["observe"]]
    if "stimulus" in design:
        stimulus = campaign.settings.file(("design", "stimulus"), design["stimulus"])
        design["stimulus"] = seen_from_folder(stimulus)
    if "reset" in design:
        design["reset"] = {"active": 1} | design["reset"]
    return {"design": design}


def _again(group: Group, sites: Integers, hardened: SiteTable) -> Table:
    """A sample is drawn anew, since the choice of the flip-flops flatters the first."""
    table: Table = {"model": group.model, "sites": _patterns(group, sites, hardened)}
    if group.model == "mbu":
        table["width"] = group.width
    if len(group.values) == 1:
        table["value"] = group.values[0]
    if group.window:
        table["cycles"] = list(group.window)
    elif group.lasting and (group.onsets > 1 or group.first_onset):
        table["onset"] = "any" if group.onsets > 1 else group.first_onset
    if group.fit_per_bit:
        table["fit_per_bit"] = group.fit_per_bit
    if not group.exhaustive:
        table |= {"sample": _ENLARGED * group.faults, "seed": group.seed + 1}
    return table


def _patterns(group: Group, sites: Integers, table: SiteTable) -> list[str]:
    """Return patterns for just these sites: the group's own as far as they still serve."""
    wanted = np.zeros(len(table), bool)
    wanted[sites] = True
    missing, patterns = wanted.copy(), []
    suits = np.array([group.model in models_of(element) for element in table.elements])

    def take(pattern: str) -> bool:
        found = table.match(pattern)
        found = found[suits[table.locate(found)[0]]]
        found = suitable_sites(table, found, "mbu", group.width) if group.width > 1 else found
        if serves := bool(missing[found].any() and wanted[found].all()):
            missing[found] = False
            patterns.append(pattern)
        return serves

    for pattern in group.patterns:
        take(pattern)
    for element, start in table:
        if missing[start : start + element.size].any() and element.size > 1:
            take(f"{element.name}[*")  # unlike `[*]`, that is matched without naming each bit
    return patterns + table.names(np.flatnonzero(missing))


def _added(harm: Harm, prefix: str, hardened: SiteTable) -> list[Table]:
    """Each model that suits the copies or the voters, and MBUs of each width that was run."""
    added, groups = hardened.match(f"{prefix}*"), harm.rated.groups
    if not len(added):
        return []
    widths = sorted({group.width for group in groups.values() if group.model == "mbu"})
    tables: list[Table] = [{"model": "seu"}]
    tables += [
        {"model": "mbu", "width": width}
        for width in widths
        if len(suitable_sites(hardened, added, "mbu", width))
    ]
    tables += [{"model": "set"}]
    if not any(group.ideal for group in groups.values()):  # that detector takes no defects
        tables += [{"model": "stuck_at"}]
    sample = {}
    if harm.sampled:
        size = _ENLARGED * sum(groups[index].faults for index in harm.sampled)
        sample = {"sample": size, "seed": groups[harm.sampled[0]].seed + 2}
    return [table | {"sites": [f"{prefix}*"]} | sample for table in tables]


def _table(heading: str, keys: Table) -> str:
    return "".join([f"\n{heading}\n", *(f"{k} = {as_toml(v)}\n" for k, v in keys.items())])
