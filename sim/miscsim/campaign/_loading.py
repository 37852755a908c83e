"""Reads a campaign file, and builds what it is about."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from miscsim.base.errors import InputError
from miscsim.base.files import locate
from miscsim.base.settings import Overrides, Settings
from miscsim.campaign import _file
from miscsim.campaign._jobs import Job, design_job, firmware_job
from miscsim.campaign._overrides import campaign_keys, override_design
from miscsim.campaign._selection import Selection, select, with_analog_sites
from miscsim.engines import Design, Engine
from miscsim.engines.netlist import Netlist, elaborate
from miscsim.faults import SiteTable
from miscsim.target.design import build_design
from miscsim.target.firmware import (
    Firmware,
    Keys,
    Options,
    apply_options,
    apply_overrides,
    build_firmware,
)
from miscsim.target.system import design_of, open_engine, open_verilog_engine
from miscsim.twin import IDEAL_SITE

_OTHER_FILES = {
    ".s": "name it as `firmware` in one; `miscsim examples sort_seu` copies one to start from",
    **dict.fromkeys((".v", ".sv"), "`miscsim init` writes one for it"),
}


@dataclass(frozen=True)
class Campaign:
    """A campaign file that has been read and checked.

    Attributes:
        firmware: None if it has `[design]`.
        job: makes the run without faults on an engine.
    """

    path: Path
    settings: Settings
    overrides: Overrides
    file: _file.CampaignFile | _file.DesignFile
    firmware: Firmware | None
    design: Design
    netlist: Netlist
    sites: SiteTable
    job: Callable[[Engine], Job]

    @property
    def detector(self) -> int | None:
        """The site through which an ideal detector is told of each fault, if there is one."""
        ideal = self.firmware and self.firmware.variant.ideal
        return int(self.sites.match(IDEAL_SITE)[0]) if ideal else None

    def selections(self) -> list[Selection]:
        """Return the sites of each `[[faults]]` table."""
        return select(self.settings, self.file.faults, self.sites, self.detector)

    def engine(self, name: str, without: Collection[str] = ()) -> Engine:
        """Return a simulator of it."""
        if self.firmware and name == "twin":
            return open_engine(name, self.firmware, without)
        return open_verilog_engine(name, self.design, without, self.netlist)


def load_campaign(name: str | Path, overrides: Overrides) -> Campaign:
    """Read a campaign file, or the bundled campaign of that name."""
    path = locate(name, "campaigns", ".toml")
    if remedy := _OTHER_FILES.get(path.suffix.lower()):
        raise InputError(f"this is no campaign file; {remedy}", path)
    return campaign_of(path, Settings.read(path), overrides)


def campaign_of(path: Path, settings: Settings, overrides: Overrides) -> Campaign:
    """Check a campaign's settings, which stem from the file at `path`, and build its subject."""
    if "design" in settings.data:
        return _on_design(path, settings, overrides)
    keys = campaign_keys(settings)
    apply_overrides(settings, overrides, keys)
    file = _file.with_one_clock(settings, settings.check(_file.CampaignFile))
    _file.check_keys_suit_models(settings, file.faults)
    firmware = build_firmware(settings, file, overrides, keys)
    design, job = design_of(firmware), partial(firmware_job, firmware, path)
    netlist = elaborate(design)
    sites = with_analog_sites(netlist.sites, firmware.sensor)
    return Campaign(path, settings, overrides, file, firmware, design, netlist, sites, job)


def _on_design(path: Path, settings: Settings, overrides: Overrides) -> Campaign:
    for table in sorted(settings.data.keys() & {"target", "sensor", "limits"}):
        problem = "this is for the bundled processor, and the file has [design] too"
        raise settings.error((table,), f"{problem}; keep one")
    override_design(settings, overrides)
    file = settings.check(_file.DesignFile)
    _file.check_keys_suit_models(settings, file.faults)
    design, netlist = build_design(settings, file.design)
    job = partial(design_job, settings, file.design, design, netlist)
    file = file.striking_everything()
    return Campaign(path, settings, overrides, file, None, design, netlist, netlist.sites, job)


def load_setup(path: str | Path, options: Options, overrides: Overrides, keys: Keys) -> Firmware:
    """Build the target of a campaign file, which need not have any faults."""
    settings = Settings.read(Path(path))
    require_target(settings)
    apply_options(settings, options)
    apply_overrides(settings, overrides, keys)
    file = _file.with_one_clock(settings, settings.check(_file.SetupFile))
    return build_firmware(settings, file, overrides, keys)


def require_target(settings: Settings) -> None:
    """Refuse `[design]`, for a command that needs firmware."""
    if "design" in settings.data:
        problem = "this command knows only the bundled processor"
        raise settings.error(("design",), f"{problem}; run this file with `miscsim campaign`")
