"""The campaigns of a search's variants. Each distinct one runs once, into the cache."""

import contextlib
import dataclasses
import functools
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from miscsim.base.cache import code_digest, digest, installed_version, writable_cache
from miscsim.base.errors import InputError
from miscsim.base.settings import Overrides
from miscsim.campaign import Campaign, Job, Results, load_campaign
from miscsim.engines import Engine
from miscsim.engines.netlist import area_of
from miscsim.engines.workers import worker_count
from miscsim.reliability.model.join import run_into_cache
from miscsim.workflows.exploration._variant_work import Done, in_parallel, perform, recall, remember


class Runs:
    """Knows each campaign by a hash of all that its records depend on.

    Attributes:
        campaigns: those that were added.
        results: of those that have run.
        refusals: why each other that was tried cannot.
        remarks: the warnings of all.
    """

    def __init__(self, jobs: int | None, scheduler: str | None) -> None:
        if scheduler is not None and jobs is not None:
            raise InputError("a cluster has its own workers; leave this out", "--jobs")
        self.workers = worker_count(jobs)
        self.campaigns: dict[str, Campaign] = {}
        self.results: dict[str, Results] = {}
        self.refusals: dict[str, str] = {}
        self.remarks: dict[str, None] = {}
        self._jobs, self._scheduler = jobs, scheduler
        self._cache = writable_cache()  # before any worker starts, so that all share it
        self._keys: dict[str, str] = {}
        self._sized: set[str] = set()

    def add(self, file: str, overrides: Overrides, sized: bool) -> str:
        """Read a campaign, and return its key. If it is `sized`, its area will be asked for."""
        given = dict(sorted(overrides.items()))
        if (name := repr((file, given))) not in self._keys:
            campaign, remarks = perform(functools.partial(load_campaign, file, given))
            self.remarks |= dict.fromkeys(remarks)
            key = self._keys[name] = _key(campaign)
            self.campaigns.setdefault(key, campaign)
            if done := recall(key):
                with contextlib.suppress(InputError):  # its folder is gone, so it runs again
                    self._take(key, done)
        self._sized |= {self._keys[name]} if sized else set()
        return self._keys[name]

    def run(self, keys: Iterable[str], finished: Callable[[], None]) -> None:
        """Run those of these that have not run, and call `finished` after each."""
        builds: dict[str, list[str]] = {}
        for key in dict.fromkeys(keys):
            if not self.is_over(key):
                builds.setdefault(self.campaigns[key].netlist.key, []).append(key)
        # Compiling takes one core, and most of the time. So each worker gets builds of its own.
        apart = len(builds) > 1 and self._scheduler is None
        jobs = max(self.workers // len(builds), 1) if apart else self._jobs
        batches = ({key: self._task(key, jobs) for key in each} for each in builds.values())
        for key, done in in_parallel(batches, min(self.workers, len(builds)) if apart else 1):
            remember(key, done)
            self._take(key, done)
            finished()

    def is_over(self, key: str) -> bool:
        """Tell whether a campaign has run, or is known not to."""
        return key in self.results or key in self.refusals

    def _task(self, key: str, jobs: int | None) -> Callable[[], Any]:
        campaign, sized = self.campaigns[key], key in self._sized
        return functools.partial(
            _run, campaign.path, campaign.overrides, sized, jobs, self._scheduler
        )

    def _take(self, key: str, done: Done) -> None:
        folder, reason = done.value
        if folder:
            self.results[key] = Results(self._cache / folder)
        else:
            self.refusals[key] = reason
        self.remarks |= dict.fromkeys(done.remarks)


class _JobError(InputError):
    """The run without faults fails. Any other error is one of the input, and ends the search."""


def _run(
    path: Path, overrides: Overrides, sized: bool, jobs: int | None, scheduler: str | None
) -> tuple[str, str]:
    """Return the name of the campaign's folder in the cache, or else why it cannot run."""
    campaign = load_campaign(path, overrides)

    def job(engine: Engine) -> Job:
        try:
            return campaign.job(engine)
        except InputError as error:
            raise _JobError(error.message) from None

    try:
        results = run_into_cache(dataclasses.replace(campaign, job=job), jobs, scheduler)
    except _JobError as error:
        return "", error.message.partition("; ")[0]
    if sized:
        area_of(campaign.netlist)  # which is then in the cache
    return results.folder.name, ""


def _key(campaign: Campaign) -> str:
    """Unlike a manifest's identity, this needs no run without faults."""
    code = code_digest("analog", "campaign", "engines", "engines/fast", "faults", "target", "twin")
    parts: list[str | bytes] = [code, *map(installed_version, ("miscsim", "numpy"))]
    parts += [campaign.netlist.key, repr(campaign.file)]
    for name, rows in campaign.design.stimulus.items():
        parts += [name, repr(rows.shape), rows.tobytes()]
    if firmware := campaign.firmware:
        parts += [firmware.program.image, repr((firmware.variant, firmware.program.results))]
        if firmware.surroundings and (recording := firmware.surroundings.stimulus.field.recording):
            parts.append(recording.digest)
    for index, table in enumerate(campaign.file.faults):
        if table.file:
            with contextlib.suppress(OSError):  # its plan tells of that
                listed = campaign.settings.file(("faults", index, "file"), table.file)
                parts.append(listed.read_bytes())
    return digest(*parts)
