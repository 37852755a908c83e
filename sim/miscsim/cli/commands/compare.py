"""`miscsim compare`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from miscsim.base.errors import InputError
from miscsim.base.measure import RISK, Measure
from miscsim.cli import _options as options
from miscsim.cli._printing import ASSUMED, as_json, table

if TYPE_CHECKING:
    from miscsim.reliability.comparison import Comparison

_SHOWN_RISES = 5  # of each kind


def compare(
    before: Annotated[str, options.argument("BEFORE", "The result folder to compare with.")],
    after: Annotated[str, options.argument("AFTER", "The result folder after the change.")],
    measure: Annotated[
        str,
        options.flag(
            "NAME",
            "dangerous_undetected, dangerous_detected, dangerous, safe, failure or mode_2 to "
            "mode_6, followed by _probability (per job) or _fit.",
        ),
    ] = "dangerous_undetected_probability",
    tolerance: Annotated[
        str, options.flag("SHARE", "The rise that is allowed, such as 10% or 0.1.")
    ] = "0",
    risk: Annotated[float, options.flag("P", "Of a false alarm from samples.")] = RISK,
    strict: Annotated[
        bool, options.flag(None, "Also exit with 1 if a check is undecided.", "--strict")
    ] = False,
    junit: Annotated[
        Path | None, options.flag("FILE.xml", "Write the checks as JUnit XML.")
    ] = None,
    assignments: options.Set = None,
    json: options.Json = False,
) -> None:
    """Compare two result folders. Exit with 1 if the dangerous rate got significantly worse."""
    from miscsim.workflows.regression import compare_results

    try:
        share = float(tolerance.removesuffix("%")) / (100 if tolerance.endswith("%") else 1)
    except ValueError:
        raise InputError(f"'{tolerance}' is no share; write 10% or 0.1", "--tolerance") from None
    if share >= 1 and not tolerance.endswith("%"):  # `5` would let the rate grow sixfold
        raise InputError(f"write {share:g}% or {100 * share:g}%, whichever you mean", "--tolerance")
    result = compare_results(
        before,
        after,
        measure=measure,
        tolerance=share,
        risk=risk,
        strict=strict,
        overrides=options.overrides(assignments),
        junit=junit,
    )
    if json:
        as_json(
            {"before": result.checks[0].before, "after": result.checks[0].after},
            passed=result.passed,
            checks=[vars(each) for each in result.checks],
            rises=[vars(each) for each in result.rises],
            notes=result.notes,
        )
    else:
        _show(result, measure)
    if not result.passed:
        raise typer.Exit(1)


def _show(result: Comparison, measure: str) -> None:
    figures = [[each.name, each.before.text(), each.after.text()] for each in result.checks]
    table([["", "before", "after"], *figures])
    first = result.checks[0]
    estimated = "" if first.before.low is None and first.after.low is None else ", estimated"
    for by in dict.fromkeys(rise.by for rise in result.rises):
        rows = [
            [rise.name, rise.detail]
            + [Measure(n).text() for n in (rise.before, rise.after, rise.after - rise.before)]
            for rise in result.rises
            if rise.by == by
        ]
        print(f"\nLargest rises by {by}{estimated}")
        table([["", "", "before", "after", "rise"], *rows[:_SHOWN_RISES]], texts=2)
    print()
    for note in [*result.notes, ASSUMED] if first.name == measure else result.notes:
        print(note)
    for check in result.checks:
        finding = "WORSE" if check.finding == "worse" else check.finding
        print(f"{check.name} is {finding}: {check.reason}")
