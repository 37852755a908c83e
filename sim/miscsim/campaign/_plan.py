"""From a campaign file to a numbered list of faults, which depends on the file alone."""

import hashlib
import math
import warnings
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import numpy as np

from miscsim.base.cache import digest
from miscsim.base.errors import InputError, InputWarning
from miscsim.base.files import locate
from miscsim.base.settings import Overrides, Settings
from miscsim.campaign import _file
from miscsim.campaign._manifest import FORMAT_VERSION, Declaration, Group, Manifest
from miscsim.campaign._selection import Selection, select
from miscsim.engines import Engine
from miscsim.engines.netlist import elaborate
from miscsim.faults import TRANSIENT, Faults, FaultSpace, Integers, SiteTable
from miscsim.target.firmware import Firmware, apply_overrides, build_firmware
from miscsim.target.golden import Golden, run_golden
from miscsim.target.system import design_of

_PACKAGES = ("miscsim", "numpy", "pyosys", "llvmlite", "cocotb", "pyarrow")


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
class FaultList:
    """The faults of one group: all of a space, or those with the numbers in `sample`."""

    group: Group
    space: FaultSpace
    sample: Integers | None

    def faults(self, ids: range) -> Faults:
        """Return the faults with these ids."""
        numbers = np.arange(ids.start, ids.stop) - self.group.first_id
        return self.space.faults(numbers if self.sample is None else self.sample[numbers])


@dataclass(frozen=True)
class Plan:
    """All that is needed to run a campaign's faults and to write their records."""

    manifest: Manifest
    lists: tuple[FaultList, ...]
    sites: SiteTable
    golden: Golden


def load_campaign(name: str | Path, overrides: Overrides) -> Campaign:
    """Read a campaign file, or the bundled campaign of that name."""
    path = locate(name, "campaigns", ".toml")
    settings = Settings.read(path)
    keys = _file.campaign_keys(settings)
    apply_overrides(settings, overrides, keys)
    file = settings.check(_file.CampaignFile)
    _file.check_keys_suit_models(settings, file)
    firmware = build_firmware(settings, file.target, overrides, keys)
    return Campaign(path, settings, file, firmware, elaborate(design_of(firmware)).sites)


def make_plan(campaign: Campaign, engine: Engine) -> Plan:
    """Run the firmware without faults, and number the faults."""
    selections, program = campaign.selections(), campaign.firmware.program
    for selection in selections:
        engine.check(selection.sites)
    golden = run_golden(campaign.firmware, engine)
    if golden.objection:
        raise InputError(f"without any fault, {golden.objection.message}", golden.objection.place)
    if not program.results:
        raise InputError(
            "a campaign must know where the result lies; "
            "add `.result ADDRESS, WORDS` to the firmware's source",
            program.path,
        )
    _file.check_rates(campaign.file.rates, golden.cycles, campaign.settings)
    lists: list[FaultList] = []
    for index, selection in enumerate(selections):
        first_id = lists[-1].group.ids.stop if lists else 0
        lists.append(_fault_list(campaign.settings, index, selection, golden.cycles, first_id))
    return Plan(_manifest(campaign, golden, lists), tuple(lists), campaign.sites, golden)


def _fault_list(
    settings: Settings, index: int, selection: Selection, cycles: int, first_id: int
) -> FaultList:
    table, onsets = selection.table, range(cycles)
    if table.model == "stuck_at" and table.onset != "any":
        if table.onset >= cycles:
            message = f"the run is over by cycle {table.onset}; give 0 to {cycles - 1}"
            raise settings.error(("faults", index, "onset"), message)
        onsets = range(table.onset, table.onset + 1)
    if table.sample is None and "seed" in table.model_fields_set:
        remark = settings.remark(("faults", index, "seed"), "without `sample` it changes nothing")
        warnings.warn(remark, InputWarning, stacklevel=1)
    space = FaultSpace(selection.sites, onsets, selection.values, selection.width)
    size = min(table.sample or len(space), len(space))
    group = Group(
        model=table.model,
        patterns=tuple(table.sites),
        width=space.width,
        values=tuple(value for value in space.values if value != TRANSIENT),
        sites=len(space.sites),
        onsets=len(onsets),
        population=len(space),
        faults=size,
        seed=table.seed,
        first_id=first_id,
        fit_per_bit=table.fit_per_bit,
    )
    return FaultList(group, space, None if group.exhaustive else space.sample(size, table.seed))


def _manifest(campaign: Campaign, golden: Golden, lists: list[FaultList]) -> Manifest:
    firmware, target = campaign.firmware, campaign.file.target
    design = design_of(firmware)
    deadline = math.floor(round(target.timeout * golden.cycles, 6))
    versions = {package: version(package) for package in _PACKAGES}
    contents = {"image": firmware.program.image} | {p.name: p.read_bytes() for p in design.sources}
    identity = [versions["miscsim"], repr((firmware.variant, design.observe, deadline))]
    identity += [repr([step[:3] for step in golden.steps]), digest(*contents.values())]
    for item in lists:
        space, sample = item.space, b"" if item.sample is None else item.sample.tobytes()
        shape = repr((item.group.model, space.cycles, space.values, space.width))
        identity.append(digest(shape, space.sites.tobytes(), sample))
    struck = np.unique(campaign.sites.locate(np.concatenate([i.space.sites for i in lists]))[0])
    elements = [campaign.sites.elements[index] for index in struck]
    contents["campaign"] = campaign.path.read_bytes()
    return Manifest(
        format_version=FORMAT_VERSION,
        identity=digest(*identity),
        versions=versions,
        inputs={name: hashlib.sha256(content).hexdigest() for name, content in contents.items()},
        target=target.model_copy(update={"parameters": dict(firmware.program.parameters)}),
        rates=campaign.file.rates,
        cycles=golden.cycles,
        instructions=golden.instructions,
        deadline=deadline,
        groups=tuple(item.group for item in lists),
        lines={step.line: step.text for step in golden.steps},
        elements={e.name: Declaration(kind=e.kind, source=e.source) for e in elements},
    )
