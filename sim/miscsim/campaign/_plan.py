"""From a campaign file to a numbered list of faults, which depends on the file alone."""

import functools
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from miscsim.base.cache import digest, installed_version
from miscsim.base.files import bundled
from miscsim.campaign._file import check_rates
from miscsim.campaign._jobs import Job
from miscsim.campaign._lists import FaultList
from miscsim.campaign._loading import Campaign
from miscsim.campaign._manifest import FORMAT_VERSION, Declaration, Manifest, Timeline
from miscsim.campaign._numbering import Lister
from miscsim.campaign._origin import Origin, file_hash, location_of, meanings_of, source_hashes
from miscsim.engines import Engine
from miscsim.faults import Integers, SiteTable, distinct

_PACKAGES = ("miscsim", "numpy", "scipy", "pyosys", "llvmlite", "cocotb", "pyarrow")


@dataclass(frozen=True)
class Plan:
    """All that is needed to run a campaign's faults and to write their records."""

    manifest: Manifest
    lists: tuple[FaultList, ...]
    sites: SiteTable
    job: Job


def make_plan(campaign: Campaign, engine: Engine, pruning: bool = True) -> Plan:
    """Run the job without faults, and number the faults."""
    selections = campaign.selections()
    for selection in selections:
        if not selection.table.analog:
            engine.check(selection.sites)
    job = campaign.job(engine)
    check_rates(campaign.file.rates, job.cycles, campaign.settings)
    accesses = functools.partial(_accesses, campaign, engine, job.deadline) if pruning else None
    sensor = campaign.firmware.sensor if campaign.firmware else None
    lister = Lister(
        campaign.settings,
        campaign.sites,
        sensor,
        job.cycles,
        job.deadline,
        accesses,
        campaign.detector,
    )
    lists: list[FaultList] = []
    for index, selection in enumerate(selections):
        lists.append(lister.fault_list(index, selection, lists[-1].group.ids.stop if lists else 0))
    struck = [s for each in selections for s in (each.sites, each.together) if s is not None]
    manifest = _manifest(campaign, job, lists, np.concatenate(struck), pruning)
    return Plan(manifest, tuple(lists), campaign.sites, job)


def _accesses(
    campaign: Campaign, engine: Engine, deadline: int, sites: Integers
) -> tuple[Integers, Integers, Integers]:
    """The fast engine tells them for every engine, so that all have the same records."""
    from miscsim.engines.fast import FastEngine

    if not isinstance(engine, FastEngine):
        engine = FastEngine(campaign.design, netlist=campaign.netlist)
    return engine.accesses(sites, deadline)


def _manifest(
    campaign: Campaign, job: Job, lists: list[FaultList], struck: Integers, pruning: bool
) -> Manifest:
    versions = {package: installed_version(package) for package in _PACKAGES}
    identity = [versions["miscsim"], repr(job.deadline), repr([step[:3] for step in job.steps])]
    identity += [*job.identity, *job.inputs.values(), *(digest(*each.identity) for each in lists)]
    files = {"campaign": campaign.path} | {
        f"faults[{index}]": campaign.settings.file(("faults", index, "file"), table.file)
        for index, table in enumerate(campaign.file.faults)
        if table.file
    }
    inputs = {name: file_hash(path) for name, path in files.items()}
    positions = distinct(campaign.sites.locate(struck)[0])[0]
    elements = [campaign.sites.elements[position] for position in positions]
    return Manifest(
        format_version=FORMAT_VERSION,
        identity=digest(*identity),
        versions=versions,
        inputs=job.inputs | inputs,
        rates=campaign.file.rates,
        cycles=job.cycles,
        deadline=job.deadline,
        groups=tuple(each.group for each in lists),
        lines={step.line: step.text for step in job.steps},
        elements={e.name: Declaration(kind=e.kind, source=e.source) for e in elements},
        timeline=Timeline.of(job.steps, job.step_at) if job.steps else None,
        origin=_origin(campaign, pruning),
        **job.described,
    )


def _origin(campaign: Campaign, pruning: bool) -> Origin:
    paths: dict[str, Path | None] = {}
    if firmware := campaign.firmware:
        own = firmware.program.path if Path(firmware.target.firmware).is_file() else None
        paths = {"firmware": own, "recording": firmware.recording}
    given = {name: paths.get(name.removeprefix("settings.")) for name in campaign.overrides}
    is_bundled = campaign.path.parent == bundled("campaigns")
    return Origin(
        campaign=campaign.path.stem if is_bundled else location_of(campaign.path),
        overrides=dict(campaign.overrides),
        files={name: location_of(path) for name, path in given.items() if path},
        pruning=pruning,
        sources=source_hashes(firmware.program) if firmware else {},
        meanings=meanings_of(campaign),
    )
