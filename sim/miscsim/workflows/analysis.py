"""`export` and `evaluate`: what is made of result folders."""

from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

from miscsim.base.errors import InputError, suggest
from miscsim.base.files import output_file
from miscsim.base.settings import Overrides
from miscsim.campaign import Rates, Results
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
    return _evaluated(folder, overrides)[1]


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
    result = assessed(Results(folder), overrides or {})
    warn_of_idle_rates(folder, overrides or {}, result.assumptions)
    for path in paths:
        write_fmeda(result, path)
    return result


def _evaluated(folder: str | Path, overrides: Overrides | None) -> tuple[Results, Evaluation]:
    results = Results(folder)
    evaluation = evaluate_results(results, changed_rates(results.manifest, overrides or {}))
    warn_of_idle_rates(folder, overrides or {}, evaluation.assumptions)
    return results, evaluation


def assessed(results: Results, overrides: Overrides) -> Fmeda:
    """Return the figures of an open folder. `overrides` is as for `evaluate_safety`."""
    known = [*Rates.model_fields, *Operation.model_fields]
    for name in overrides.keys() - known:
        raise InputError(f"unknown key; {suggest(name, known)}", f"--set {name}")
    rates = {name: value for name, value in overrides.items() if name in Rates.model_fields}
    operation = {name: value for name, value in overrides.items() if name not in rates}
    evaluation = evaluate_results(results, changed_rates(results.manifest, rates))
    return fmeda_of(results, evaluation, operation)
