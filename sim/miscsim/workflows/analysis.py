"""`export`, `evaluate` and `report`: what is made of result folders."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import BinaryIO

from miscsim.base.errors import InputError, suggest
from miscsim.base.files import output_file, web_page
from miscsim.base.settings import Overrides
from miscsim.campaign import REPORT, Rates, Results
from miscsim.reliability.breakdown import Row, all_rows
from miscsim.reliability.evaluation import (
    Evaluation,
    changed_rates,
    evaluate_results,
    warn_of_idle_rates,
)
from miscsim.reliability.fmeda import Fmeda, Operation, fmeda_of


def export_csv(folder: str | Path, file: BinaryIO) -> None:
    """Write a result folder's records to an open binary file, as CSV."""
    from miscsim.report.csv import write_csv

    write_csv(Results(folder), file)


def evaluate(folder: str | Path, *, overrides: Overrides | None = None) -> Evaluation:
    """Return the probability per job, FIT and MTTF of each mode in a result folder.

    Args:
        overrides: values for keys of `[rates]`, in place of the campaign's.
    """
    evaluation = _evaluated(folder, overrides)[1]
    warn_of_idle_rates(folder, overrides or {}, evaluation.assumptions)
    return evaluation


def evaluate_by(folder: str | Path, by: str, *, overrides: Overrides | None = None) -> list[Row]:
    """Return the probability of each mode, and its share of the failure rates, row by row.

    The rows come group by group, and the most harmful first. `overrides` is as for `evaluate`.

    Args:
        by: `instruction`, `line`, `element` or `site`; for the sensor also `severity` or
            `failure`; or `part`, for instructions and analog blocks over all groups.
    """
    return all_rows(*_evaluated(folder, overrides), by)


def evaluate_safety(
    folder: str | Path, *, overrides: Overrides | None = None, fmeda: Sequence[str | Path] = ()
) -> Fmeda:
    """Return the safety metrics of a result folder, and its FMEDA table.

    Args:
        overrides: values for keys of `[rates]`, and for how the channel is operated.
        fmeda: files to write the table to, which end in `.csv` or `.xlsx`.
    """
    from miscsim.report.fmeda import SUFFIXES, write_fmeda

    names = [fmeda] if isinstance(fmeda, str | Path) else fmeda
    paths = [output_file(name, "a table", *SUFFIXES) for name in names]
    result = _assessed(folder, overrides)[1]
    warn_of_idle_rates(folder, overrides or {}, result.assumptions)
    for path in paths:
        write_fmeda(result, path)
    return result


def write_report(
    folders: Sequence[str | Path],
    *,
    out: str | Path | None = None,
    overrides: Overrides | None = None,
    analytic: bool | Collection[str | Path] = True,
) -> Path:
    """Write one offline HTML file about one or more result folders, and return its path.

    Args:
        out: the file; by default `report.html` in the first folder.
        overrides: as for `evaluate_safety`.
        analytic: whether to derive the information flow, which takes seconds; or for which folders.
    """
    from miscsim.reliability.flow import Flow, analyse_flow
    from miscsim.report.html import Run, write_html

    if isinstance(folders, str) or not folders:
        raise InputError("a report needs a list of one or more result folders; give one")
    path, runs = web_page(out or Path(folders[0]) / REPORT), []
    wanted = folders if analytic is True else analytic or ()
    opened = [Results(folder) for folder in folders]
    rated = [any(group.rated for group in each.manifest.groups) for each in opened]
    # `--set` is refused, as by `evaluate`, if no folder has a rate for it to change.
    figures = [
        _assessed(folder, overrides)[1] if has_rate or (overrides and not any(rated)) else None
        for folder, has_rate in zip(folders, rated, strict=True)
    ]
    for folder, results, fmeda in zip(folders, opened, figures, strict=True):
        flow: Flow | str = (
            f"This was left out. `miscsim flow {folder} --report flow.html` derives it."
        )
        if folder in wanted and fmeda:
            try:
                flow = analyse_flow(results.manifest, fmeda.evaluation.rates)
            except InputError as error:  # the measured figures stand without it
                flow = f"This cannot be derived: {error.message}."
        runs.append(Run(results, fmeda, flow))
    write_html(runs, path)
    return path


def _evaluated(folder: str | Path, overrides: Overrides | None) -> tuple[Results, Evaluation]:
    results = Results(folder)
    return results, evaluate_results(results, changed_rates(results.manifest, overrides or {}))


def _assessed(folder: str | Path, overrides: Overrides | None) -> tuple[Results, Fmeda]:
    given, known = overrides or {}, [*Rates.model_fields, *Operation.model_fields]
    for name in given.keys() - known:
        raise InputError(f"unknown key; {suggest(name, known)}", f"--set {name}")
    results, evaluation = _evaluated(
        folder, {n: v for n, v in given.items() if n in Rates.model_fields}
    )
    operation = {name: value for name, value in given.items() if name not in Rates.model_fields}
    return results, fmeda_of(results, evaluation, operation)
