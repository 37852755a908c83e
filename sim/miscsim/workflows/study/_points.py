"""Runs the campaigns of a study, each once, and takes their figures."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote

from miscsim.base.cache import digest
from miscsim.base.errors import InputError
from miscsim.base.measure import Measure
from miscsim.campaign import Campaign, Results
from miscsim.engines.netlist import area_of
from miscsim.reliability.study import AREA_MEASURES, Point, Value, rate_measures, run_measures
from miscsim.target.firmware import load_firmware, target_keys
from miscsim.target.reference import run_reference
from miscsim.target.system import open_engine
from miscsim.workflows.injection import run_campaign

_LONGEST_NAME = 200


@dataclass
class Runner:
    """The attributes are the arguments of `run_campaign`."""

    out: Path
    engine: str
    jobs: int | None
    scheduler: str | None
    overwrite: bool
    _results: dict[Path, Results] = field(default_factory=dict)
    _names: dict[Path, str] = field(default_factory=dict)

    def point(
        self,
        campaign: Campaign,
        folder: Path,
        overrides: Mapping[str, Value],
        own: dict[str, Value],
        area: bool,
    ) -> Point:
        """Run a campaign that was read with these overrides, of which `own` are swept."""
        if folder not in self._results:
            self._results[folder] = run_campaign(
                campaign.path,
                folder,
                engine=self.engine,
                jobs=self.jobs,
                scheduler=self.scheduler,
                overrides=overrides,
                overwrite=self.overwrite,
            )
        results = self._results[folder]
        bare = self._bare_cycles(campaign, results.manifest.cycles)
        measures = run_measures(results, bare) | rate_measures(results)
        if area:
            size = area_of(campaign.netlist)
            measures |= {name: Measure(getattr(size, name)) for name in AREA_MEASURES}
        return Point(own, folder, measures)

    def folder(self, campaign: Path, overrides: Mapping[str, Value]) -> Path:
        """Return where the results of a campaign with these values go."""
        taken = campaign.stem in self._names.values()
        other = f"{campaign.stem}-{len(self._names)}"
        group = self._names.setdefault(campaign.resolve(), other if taken else campaign.stem)
        name = ",".join(f"{key}={value}" for key, value in sorted(overrides.items()))
        name = quote(name, safe="=,")
        return self.out / group / (name if len(name) <= _LONGEST_NAME else digest(name))

    def _bare_cycles(self, campaign: Campaign, own_cycles: int) -> int | None:
        """Return the job's cycles without protection and on three buses, if it runs there."""
        firmware = campaign.firmware
        if not firmware or firmware.sensor:
            return own_cycles
        target = firmware.target
        kept = ("data_stack_depth", "return_stack_depth", "max_cycles")
        given = {name: getattr(target, name) for name in kept}
        build = functools.partial(load_firmware, firmware.program.path, {}, keys=target_keys(*kept))
        try:
            given = {f"settings.{name}": value for name, value in given.items()}
            known = build(given).program.parameters
            values = firmware.program.parameters.items()
            bare = build(given | {f"parameters.{n}": v for n, v in values if n in known})
            return run_reference(bare, open_engine("twin", bare), campaign.path, [])[0].cycles
        except InputError:
            return None
