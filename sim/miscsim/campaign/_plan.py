"""From a campaign file to a numbered list of faults, which depends on the file alone."""

import hashlib
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import numpy as np

from miscsim.analog.consumer import Findings
from miscsim.base.cache import digest
from miscsim.base.errors import InputError
from miscsim.base.files import locate
from miscsim.base.settings import Overrides, Settings
from miscsim.campaign import _file
from miscsim.campaign._lists import FaultList, Lister
from miscsim.campaign._manifest import FORMAT_VERSION, Code, Declaration, Manifest
from miscsim.campaign._selection import Selection, select, with_analog_sites
from miscsim.engines import Engine
from miscsim.engines.netlist import elaborate
from miscsim.faults import Integers, SiteTable
from miscsim.target.firmware import (
    Firmware,
    Keys,
    Options,
    apply_options,
    apply_overrides,
    build_firmware,
)
from miscsim.target.golden import Golden, Step, Timeline
from miscsim.target.reference import run_reference
from miscsim.target.system import design_of

_PACKAGES = ("miscsim", "numpy", "scipy", "pyosys", "llvmlite", "cocotb", "pyarrow")


@dataclass(frozen=True)
class Campaign:
    """A campaign file that has been read and checked, with its firmware built."""

    path: Path
    settings: Settings
    file: _file.CampaignFile
    firmware: Firmware
    sites: SiteTable

    def selections(self) -> list[Selection]:
        """Return the sites of each `[[faults]]` table."""
        return select(self.settings, self.file.faults, self.sites)


@dataclass(frozen=True)
class Plan:
    """All that is needed to run a campaign's faults and to write their records.

    Attributes:
        steps: each distinct step of the run without faults.
        step_at: for each of its cycles, the position in `steps`.
        expected: what the sensor's consumer found in that run.
    """

    manifest: Manifest
    lists: tuple[FaultList, ...]
    sites: SiteTable
    steps: tuple[Step, ...]
    step_at: Integers
    expected: Findings | None


def load_campaign(name: str | Path, overrides: Overrides) -> Campaign:
    """Read a campaign file, or the bundled campaign of that name."""
    path = locate(name, "campaigns", ".toml")
    return campaign_of(path, Settings.read(path), overrides)


def campaign_of(path: Path, settings: Settings, overrides: Overrides) -> Campaign:
    """Check a campaign's settings, which stem from the file at `path`, and build its firmware."""
    keys = _file.campaign_keys(settings)
    apply_overrides(settings, overrides, keys)
    file = _file.with_one_clock(settings, settings.check(_file.CampaignFile))
    _file.check_keys_suit_models(settings, file)
    firmware = build_firmware(settings, file, overrides, keys)
    sites = with_analog_sites(elaborate(design_of(firmware)).sites, firmware.sensor)
    return Campaign(path, settings, file, firmware, sites)


def load_setup(path: str | Path, options: Options, overrides: Overrides, keys: Keys) -> Firmware:
    """Build the target of a campaign file, which need not have any faults."""
    settings = Settings.read(Path(path))
    apply_options(settings, options)
    apply_overrides(settings, overrides, keys)
    file = _file.with_one_clock(settings, settings.check(_file.SetupFile))
    return build_firmware(settings, file, overrides, keys)


def make_plan(campaign: Campaign, engine: Engine) -> Plan:
    """Run the firmware without faults, and number the faults."""
    selections, firmware = campaign.selections(), campaign.firmware
    for selection in selections:
        if not selection.table.analog:
            engine.check(selection.sites)
    timeline = Timeline(firmware.program)
    golden, expected = run_reference(firmware, engine, campaign.path, [timeline])
    if not (firmware.program.results or firmware.sensor):
        raise InputError(
            "a campaign must know where the result lies; "
            "add `.result ADDRESS, WORDS` to the firmware's source",
            firmware.program.path,
        )
    _file.check_rates(campaign.file.rates, golden.cycles, campaign.settings)
    lister = Lister(campaign.settings, campaign.sites, firmware.sensor, golden.cycles)
    lists: list[FaultList] = []
    for index, selection in enumerate(selections):
        lists.append(lister.fault_list(index, selection, lists[-1].group.ids.stop if lists else 0))
    steps, step_at = timeline.steps()
    struck = [sites for each in selections for sites in each[1:] if sites is not None]
    manifest = _manifest(campaign, golden, steps, lists, np.concatenate(struck))
    return Plan(manifest, tuple(lists), campaign.sites, steps, step_at, expected)


def _manifest(
    campaign: Campaign,
    golden: Golden,
    steps: tuple[Step, ...],
    lists: list[FaultList],
    struck: Integers,
) -> Manifest:
    firmware, program, target = campaign.firmware, campaign.firmware.program, campaign.file.target
    design, deadline = design_of(firmware), target.deadline(golden.cycles)
    versions = {package: version(package) for package in _PACKAGES}
    contents = {"image": firmware.program.image} | {p.name: p.read_bytes() for p in design.sources}
    inputs = {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}
    if firmware.surroundings and (recording := firmware.surroundings.stimulus.field.recording):
        inputs["recording"] = recording.digest
    identity = [versions["miscsim"], repr((firmware.variant, design.observe, deadline))]
    identity += [repr([step[:3] for step in steps]), *inputs.values()]
    identity += [digest(*item.identity) for item in lists]
    for table in filter(None, (firmware.sensor, firmware.limits)):
        identity.append(table.model_dump_json(exclude={"recording"}))
    elements = [campaign.sites.elements[i] for i in np.unique(campaign.sites.locate(struck)[0])]
    return Manifest(
        format_version=FORMAT_VERSION,
        identity=digest(*identity),
        versions=versions,
        inputs=inputs | {"campaign": hashlib.sha256(campaign.path.read_bytes()).hexdigest()},
        target=target.model_copy(update={"parameters": dict(firmware.program.parameters)}),
        sensor=firmware.sensor,
        limits=firmware.limits,
        rates=campaign.file.rates,
        cycles=golden.cycles,
        instructions=golden.instructions,
        deadline=deadline,
        groups=tuple(item.group for item in lists),
        lines={step.line: step.text for step in steps},
        elements={e.name: Declaration(kind=e.kind, source=e.source) for e in elements},
        program=Code(
            image=program.image.hex(), results=program.results, labels=dict(program.labels)
        ),
    )
