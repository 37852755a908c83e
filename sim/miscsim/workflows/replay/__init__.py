"""`replay`: one run of a campaign again, with its story and its waveforms."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from miscsim.base.errors import InputError, InputWarning
from miscsim.base.files import output_folder
from miscsim.base.measure import Measure
from miscsim.campaign import (
    Campaign,
    Job,
    Results,
    changes,
    named_faults,
    outcome_columns,
    rebuild,
    single_run,
    verdict_columns,
)
from miscsim.engines import Word
from miscsim.engines.twin import TwinEngine
from miscsim.faults import Faults, Kind, Mode, NamedFault, Outcomes
from miscsim.report.waveform import open_dump
from miscsim.workflows.replay._pair import Pair
from miscsim.workflows.replay._story import Event, tell


@dataclass(frozen=True)
class Replay:
    """A run of a campaign, made again.

    Attributes:
        record: its columns in the result folder.
        outcome: those of them that tell how a run ended, as this one did.
        events: its story, by rising cycle.
        changed: the sources that are not those of the campaign, if it was replayed `anyway`.
    """

    record: dict[str, Any]
    outcome: dict[str, Any]
    events: list[Event]
    changed: list[str]
    golden_vcd: Path
    faulty_vcd: Path

    @property
    def mode(self) -> Mode:
        """The mode of this run."""
        return Mode(self.outcome["mode"])

    @property
    def mismatches(self) -> list[str]:
        """The columns in which the outcome is not the recorded one."""
        return [name for name, value in self.outcome.items() if value != self.record.get(name)]

    @property
    def measures(self) -> dict[str, Measure]:
        """`mode`, `cycles`, `recoveries` and `reproduced`, and `latency` after a detection."""
        names = ("mode", "cycles", "recoveries", "latency")
        own = {n: Measure(self.outcome[n]) for n in names if self.outcome[n] is not None}
        return own | {"reproduced": Measure(int(not self.mismatches))}


def replay_fault(
    folder: str | Path,
    fault_id: int,
    *,
    engine: str = "fast",
    out: str | Path | None = None,
    sources: str | Path | None = None,
    anyway: bool = False,
) -> Replay:
    """Run a fault of a result folder again, tell its story, and write both runs as VCD files.

    Args:
        fault_id: the `id` of its record.
        engine: `fast`, `rtl` or `twin`, whichever made the record.
        out: the folder for `golden.vcd` and `faulty.vcd`; by default `replay-ID` in `folder`.
        sources: the folder of the campaign file, if its sources have moved.
        anyway: strike the same sites in the same cycles even though the sources have changed.
    """
    results = Results(folder)
    manifest, record = results.manifest, results.record(fault_id)
    campaign = rebuild(results.folder, manifest, Path(sources) if sources else None)
    simulator = campaign.engine(engine)
    job = campaign.job(simulator)
    changed = _changed_sources(results, campaign, job, anyway)
    named = named_faults(record, manifest.groups[record["group"]])
    if named and named[0].cycle >= job.cycles:
        problem = f"the fault comes in cycle {named[0].cycle:,}"
        raise InputError(f"{problem}, and the job now ends after {job.cycles:,}", results.folder)
    run = single_run(campaign, named)
    rerun = simulator.follow(run, job.deadline)
    pair = Pair(campaign, rerun.golden, rerun.faulty)
    events = tell(pair, named, rerun.outcomes, lambda cycle: _objection(campaign, run, cycle))
    clock_hz = (manifest.sensor or manifest.rates).clock_hz
    usual = results.folder / f"replay-{fault_id}{'-changed' * bool(changed)}"
    files = _write(pair, Path(out or usual), clock_hz, named)
    return Replay(record, _outcome(campaign, job, named, rerun.outcomes), events, changed, *files)


def _changed_sources(results: Results, campaign: Campaign, job: Job, anyway: bool) -> list[str]:
    material, harmless = changes(results.manifest, campaign, job)
    if harmless:
        message = "changed since the campaign, though not in a way that alters a run"
        warnings.warn(f"{', '.join(harmless)}: {message}", InputWarning, stacklevel=3)
    if material and not anyway:
        raise InputError(
            f"changed since the campaign: {', '.join(material)}. Run the campaign again, or add "
            "--anyway to strike the same site in the same cycle of what is there now",
            results.folder,
        )
    return material


def _objection(campaign: Campaign, run: Faults, cycle: int) -> str | None:
    """The twin can say what pulled the hardware's one error wire, unless a signal is struck."""
    firmware = campaign.firmware
    if (
        not firmware
        or firmware.verilog
        or campaign.sites.are(Kind.SIGNAL, run.strikes().site).any()
    ):
        return None
    twin = TwinEngine(campaign.design, firmware.variant, firmware.program.image)
    return twin.objection(cycle, run)


def _outcome(
    campaign: Campaign, job: Job, named: list[NamedFault], outcomes: Outcomes
) -> dict[str, Any]:
    columns = outcome_columns(outcomes, np.array([named[0].cycle if named else 0]))
    if campaign.firmware and campaign.firmware.sensor:
        columns |= verdict_columns(outcomes, campaign.firmware.limits, job)
    outcome: dict[str, Any] = pa.table(columns).to_pylist()[0]
    return outcome


def _write(pair: Pair, folder: Path, clock_hz: float, named: list[NamedFault]) -> list[Path]:
    """Both files have the same variables, so that a viewer's list of signals suits either."""
    shown: dict[str, str | Word] = {name: name for name in pair.faulty.waves}
    shown |= {f"{word.memory}.word_{pair.index(word)}": word for word in pair.words}
    widths = {name: pair.width(what) for name, what in shown.items()}
    struck = ", ".join(f"{each.model} {each.site} @{each.cycle}" for each in named[:10])
    paths = [folder / "golden.vcd", folder / "faulty.vcd"]
    with output_folder(folder):
        for path, run, comment in zip(paths, (pair.golden, pair.faulty), ("", struck), strict=True):
            with open_dump(path, pair.campaign.design, clock_hz, comment) as dump:
                waves = {name: run.wave(what) for name, what in shown.items()}
                dump.write(waves, widths, range(run.cycles + 1))
    return paths
