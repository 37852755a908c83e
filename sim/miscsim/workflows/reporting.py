"""`report`: result folders as one web page."""

from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from miscsim.base.errors import InputError
from miscsim.base.files import web_page
from miscsim.base.settings import Overrides
from miscsim.campaign import REPORT, Results
from miscsim.reliability.evaluation import warn_of_idle_rates
from miscsim.reliability.fmeda import Fmeda
from miscsim.reliability.metrics import Verdict, check_requirements
from miscsim.workflows.analysis import assessed


class Report(NamedTuple):
    """The page, and for each folder in turn the verdicts that it shows."""

    path: Path
    verdicts: list[list[Verdict]]


def write_report(
    folders: Sequence[str | Path],
    *,
    out: str | Path | None = None,
    require: Iterable[str] = (),
    overrides: Overrides | None = None,
    analytic: bool | Collection[str | Path] = True,
) -> Path:
    """Write one offline HTML file about one or more result folders, and return its path.

    Args:
        out: the file; by default `report.html` in the first folder.
        require: the target that each folder is held against, as for `check_requirements`.
        overrides: as for `evaluate_safety`.
        analytic: whether to derive the information flow, which takes seconds; or for which folders.
    """
    return make_report(folders, out, require, overrides or {}, analytic).path


def make_report(
    folders: Sequence[str | Path],
    out: str | Path | None,
    require: Iterable[str],
    overrides: Overrides,
    analytic: bool | Collection[str | Path],
) -> Report:
    """Do what `write_report` does, and return the verdicts too."""
    from miscsim.reliability.flow import Flow, analyse_flow
    from miscsim.report.html import Run, write_html

    if isinstance(folders, str | Path) or not folders:
        raise InputError("a report needs a list of one or more result folders; give one")
    path, goals = web_page(out or Path(folders[0]) / REPORT), _listed(require)
    opened = [Results(folder) for folder in folders]
    rated = [any(group.rated for group in each.manifest.groups) for each in opened]
    # As by `evaluate`, a goal is refused for a folder without rates, and `--set` if all lack them.
    needs_rates = bool(goals or (overrides and not any(rated)))
    figures = [
        assessed(results, overrides) if has_rate or needs_rates else None
        for results, has_rate in zip(opened, rated, strict=True)
    ]
    used = [name for fmeda in figures if fmeda for name in fmeda.assumptions]
    warn_of_idle_rates(folders[0] if len(folders) == 1 else "each folder", overrides, used)
    verdicts = [_judged(*pair, goals) for pair in zip(opened, figures, strict=True)]
    wanted, runs = [*map(Path, folders if analytic is True else analytic or ())], []
    for results, fmeda, own in zip(opened, figures, verdicts, strict=True):
        flow: Flow | str | None = None
        if results.folder in wanted and fmeda:
            try:
                flow = analyse_flow(results.manifest, fmeda.evaluation.rates)
            except InputError as error:  # the measured figures stand without it
                flow = f"This cannot be derived: {error.message}."
        runs.append(Run(results, overrides, fmeda, own, flow))
    write_html(runs, path)
    return Report(path, verdicts)


def _listed(require: Iterable[str]) -> list[str]:
    return [require] if isinstance(require, str) else [*require]


def _judged(results: Results, fmeda: Fmeda | None, goals: Sequence[str]) -> list[Verdict]:
    if not fmeda:
        return []
    try:
        return check_requirements(fmeda.evaluation.measures | fmeda.measures, goals)
    except InputError as error:
        raise InputError(error.message, f"{results.folder}: {error.place}") from None
