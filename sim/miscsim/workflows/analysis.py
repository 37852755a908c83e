"""`export`, `evaluate` and `report`: what is made of result folders."""

from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

from miscsim.base.errors import InputError
from miscsim.base.files import web_page
from miscsim.base.settings import Overrides, Settings
from miscsim.campaign import REPORT, Rates, Results, check_rates
from miscsim.reliability.breakdown import Row, all_rows
from miscsim.reliability.evaluation import Evaluation, evaluate_results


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


def write_report(
    folders: Sequence[str | Path],
    *,
    out: str | Path | None = None,
    overrides: Overrides | None = None,
) -> Path:
    """Write one offline HTML file about one or more result folders, and return its path.

    Args:
        out: the file; by default `report.html` in the first folder.
        overrides: as for `evaluate`.
    """
    from miscsim.report.html import write_html

    if isinstance(folders, str) or not folders:
        raise InputError("a report needs a list of one or more result folders; give one")
    path = web_page(out or Path(folders[0]) / REPORT)
    write_html([_evaluated(folder, overrides) for folder in folders], path)
    return path


def _evaluated(folder: str | Path, overrides: Overrides | None) -> tuple[Results, Evaluation]:
    results = Results(folder)
    settings = Settings(results.manifest.rates.model_dump())
    for name, value in (overrides or {}).items():
        settings.override((name,), value, f"--set {name}")
    rates = settings.check(Rates)
    if results.manifest.sensor and rates.clock_hz != results.manifest.rates.clock_hz:
        raise settings.error(("clock_hz",), "the sensor's runs depend on it; run the campaign anew")
    check_rates(rates, results.manifest.cycles, settings)
    return results, evaluate_results(results, rates)
