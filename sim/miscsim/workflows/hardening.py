"""`explore` on a result folder."""

import hashlib
import tempfile
import warnings
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from miscsim.base.errors import InputError, InputWarning, suggest
from miscsim.base.files import output_folder, web_page, written_whole
from miscsim.base.measure import RISK
from miscsim.base.settings import Overrides, Settings
from miscsim.campaign import Campaign, Progress, Rates, Results, changes, load_campaign, rebuild
from miscsim.engines.netlist import Netlist, elaborate, list_ports
from miscsim.explore import hardening
from miscsim.explore.hardening import VERILOG, Goals, Harm, Names, Rated, size_of
from miscsim.explore.result import Exploration
from miscsim.faults import Integers, Mode
from miscsim.reliability.evaluation import changed_rates, evaluate_results, warn_of_idle_rates
from miscsim.reliability.fmeda import Operation
from miscsim.workflows.injection import run_campaign

_CAMPAIGN, _RESULTS = "hardened.toml", "results"
_CHOOSING_RISK = RISK / 10  # a margin, so that a choice by one sample also passes the next


def harden_design(
    folder: str | Path,
    out: str | Path | None = None,
    *,
    require: Iterable[str] = (),
    overrides: Overrides | None = None,
    report: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Exploration:
    """Choose the flip-flops to triplicate, by the upsets in a result folder.

    Args:
        out: a folder for the hardened Verilog, its campaign file, and that campaign's results,
            by which the requirements are then judged. Without it they are judged as predicted.
        require: limits for `removed` or `dangerous_seu_fit`, which are met with the least area, and
            for `added_area` or `area_share`. By default, 90 % of the dangerous rate is removed.
        overrides: values for keys of `[rates]`; `consumer_timeout=false` makes mode 6 dangerous.
        report: an HTML file to write.
        overwrite: replace the files and results of another design in `out`.
        jobs, scheduler, progress: as for `run_campaign`.
    """
    for name, value in {"jobs": jobs, "scheduler": scheduler, "overwrite": overwrite}.items():
        if value and out is None:
            raise InputError("this is for the verifying campaign; add --out DIR", f"--{name}")
    goals, page, results = Goals(require), report and web_page(report), Results(folder)
    rates, modes = _settings(results, overrides or {})
    campaign = _rebuilt(results)
    harm = Harm(Rated(results, evaluate_results(results, rates), modes, campaign.netlist), campaign)
    names = Names(campaign.netlist, list_ports(campaign.design))
    full = size_of(_hardened(campaign, names, harm.candidates)[1], names.prefix)
    curve = hardening.Curve(harm, full.added)
    points = [curve.predict(each, _CHOOSING_RISK) for each in curve.sets]
    chosen = np.sort(curve.sets[goals.pick(points)])
    texts, netlist = _hardened(campaign, names, chosen)
    outcome = hardening.Outcome(curve, goals, chosen, size_of(netlist, names.prefix), full)
    files, used = {}, ["consumer_timeout", "clock_hz", "jobs_per_hour", "seu_fit_per_bit"]
    if out is not None:
        texts[_CAMPAIGN] = hardening.verifying_campaign(
            campaign, harm, names, netlist.sites, Path(out)
        )
        _write(Path(out), texts, results.folder, overwrite)
        _require_same_run(campaign, Path(out, _CAMPAIGN), names, results.manifest.cycles)
        files = {"Verilog": VERILOG, "campaign": _CAMPAIGN, "results": _RESULTS}
        new = run_campaign(
            Path(out, _CAMPAIGN),
            Path(out, _RESULTS),
            jobs=jobs,
            scheduler=scheduler,
            overwrite=overwrite,
            progress=progress,
        )
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # given above
            evaluation = evaluate_results(new, rates)
        outcome = replace(outcome, after=Rated(new, evaluation, modes, netlist))
        used += evaluation.assumptions
    warn_of_idle_rates(folder, overrides or {}, used)
    paths = {what: Path(out or "", name) for what, name in files.items()}
    result = replace(outcome.exploration(), files=paths | ({"report": page} if page else {}))
    if page:
        from miscsim.report.model import write_exploration

        write_exploration(result, page)
    return result


def _settings(results: Results, overrides: Overrides) -> tuple[Rates, list[Mode]]:
    """Return the rates, and the modes that are dangerous."""
    known = [name for name in Rates.model_fields if not name.endswith(("_block", "_hours"))]
    for name in overrides.keys() - {*known, "consumer_timeout"}:
        remedy = suggest(name, [*known, "consumer_timeout"])
        raise InputError(f"unknown key; {remedy}", f"--set {name}")
    own = {name: value for name, value in overrides.items() if name not in known}
    operation = Settings.of_overrides(own, {"consumer_timeout": True}).check(Operation)
    rates = changed_rates(results.manifest, {n: v for n, v in overrides.items() if n in known})
    return rates, operation.classes["dangerous_undetected"]


def _rebuilt(results: Results) -> Campaign:
    """Build the campaign's design again, and refuse it if that is no longer the same."""
    try:
        campaign = rebuild(results.folder, results.manifest, None)
    except InputError as error:
        if "--sources" not in error.message:
            raise
        problem = error.message.rpartition(". If")[0]
        raise InputError(f"{problem}. Put them back, or run it again", error.place) from None
    job = campaign.job(campaign.engine("fast"))
    if changed := changes(results.manifest, campaign, job).material:
        problem = f"changed since the campaign: {', '.join(changed)}"
        raise InputError(f"{problem}; run the campaign again", results.folder)
    return campaign


def _hardened(campaign: Campaign, names: Names, chosen: Integers) -> tuple[dict[str, str], Netlist]:
    """Return a hardened design's files, and the netlist that is read back from those."""
    texts = hardening.hardened_files(campaign.design, campaign.netlist, names, chosen.tolist())
    with tempfile.TemporaryDirectory(prefix="miscsim-") as folder:
        for name, text in texts.items():
            Path(folder, name).write_text(text, encoding="utf-8")
        return texts, elaborate(hardening.written_design(campaign.design, names, Path(folder)))


def _require_same_run(campaign: Campaign, path: Path, names: Names, cycles: int) -> None:
    """Faults are judged against the hardened design's own run, so that must be the original's."""

    def seen(each: Campaign, outputs: Collection[str]) -> list[object]:
        digests = {name: hashlib.sha256() for name in outputs}
        for piece in each.engine("fast").trace(cycles):
            for name, digest in digests.items():
                digest.update("".join(f"{v}," for v in piece.values[name].tolist()).encode())
        windows = each.design.observe
        words = [piece.memories[w.memory][w.words.start : w.words.stop].tolist() for w in windows]
        return [*(digest.digest() for digest in digests.values()), *words]

    with warnings.catch_warnings(action="ignore", category=InputWarning):  # the campaign's to give
        hardened = load_campaign(path, {})
    if seen(campaign, names.watched) != seen(hardened, names.watched.values()):
        problem = "without faults, this runs unlike the original, which is a defect of miscsim"
        raise InputError(f"{problem}; do not use it", path.with_name(VERILOG))


def _write(out: Path, texts: Mapping[str, str], source: Path, overwrite: bool) -> None:
    """Write nothing unless all can be: other contents under one of the names may be a user's."""
    if source.resolve() in (out.resolve(), out.resolve() / _RESULTS):
        raise InputError("the first campaign's results lie here; choose another --out", out)
    with output_folder(out):
        for name, text in {} if overwrite else texts.items():
            if (out / name).exists() and (out / name).read_bytes() != text.encode():
                remedy = "choose another --out, or add --overwrite"
                raise InputError(f"this folder holds another {name}; {remedy}", out)
    for name, text in texts.items():
        with written_whole(out / name) as scratch:
            scratch.write_bytes(text.encode())
