"""`compare`, and the JUnit files of it and of `evaluate --require`."""

import math
from collections.abc import Sequence
from pathlib import Path

from miscsim.base.errors import InputError
from miscsim.base.files import output_file
from miscsim.base.measure import RISK
from miscsim.base.settings import Overrides
from miscsim.campaign import Results
from miscsim.reliability.comparison import Comparison, compare_folders
from miscsim.reliability.metrics import Verdict
from miscsim.report.junit import Case, write_junit

_RISES_IN_JUNIT = 5  # of each kind


def compare_results(
    before: str | Path,
    after: str | Path,
    *,
    measure: str = "dangerous_undetected_probability",
    tolerance: float = 0,
    risk: float = RISK,
    strict: bool = False,
    overrides: Overrides | None = None,
    junit: str | Path | None = None,
) -> Comparison:
    """Tell whether a failure rate is significantly higher in one result folder than in another.

    Args:
        measure: `dangerous_undetected`, `dangerous_detected`, `dangerous`, `safe`, `failure` or
            `mode_2` to `mode_6`, followed by `_probability` for that of a job, or by `_fit`.
        tolerance: the rise that is allowed, as a share of the earlier figure.
        risk: the most that the probability of a false `worse` may be.
        strict: do not pass if the samples are too small to tell.
        overrides: for both folders, values for keys of `[rates]`, `tolerated`, `consumer_timeout`.
        junit: a file to write the checks to.
    """
    if not 0 <= tolerance < math.inf:
        raise InputError("give a share of 0 or more, such as 0.1 or 10%", "--tolerance")
    if not 1e-6 <= risk < 0.5:
        raise InputError("give a probability from 1e-6 to below 0.5, such as 0.01", "--risk")
    path = None if junit is None else output_file(junit, "JUnit XML", ".xml")
    folders = Results(before), Results(after)
    result = compare_folders(*folders, measure, tolerance, risk, strict, overrides or {})
    if path:
        write_junit(f"miscsim.compare.{after}", _cases(result, measure, strict), path)
    return result


def _cases(result: Comparison, measure: str, strict: bool) -> list[Case]:
    cases = []
    for check in result.checks:
        lines = [f"before {check.before.text()}, after {check.after.text()}", *result.notes]
        for by in ("group", "element", "line") if check.name == measure else ():
            lines += [
                f"{by} {rise.name} ({rise.detail}): from {rise.before:.3g} to {rise.after:.3g}"
                for rise in result.rises
                if rise.by == by
            ][:_RISES_IN_JUNIT]
        case = Case(check.name, "passed", f"{check.finding}: {check.reason}", "\n".join(lines))
        if check.finding in ("worse", "undecided"):
            case = case._replace(
                state="failure" if strict or check.finding == "worse" else "skipped"
            )
        cases.append(case)
    return cases


def write_verdicts(verdicts: Sequence[Verdict], junit: str | Path, subject: str) -> None:
    """Write what `check_requirements` found of a folder or model as JUnit XML."""
    cases = [
        Case(each.requirement, "passed", f"met, with {each.found}")
        if each.met
        else Case(each.requirement, "failure", f"not met, with {each.found}")
        for each in verdicts
    ]
    write_junit(f"miscsim.evaluate.{subject}", cases, output_file(junit, "JUnit XML", ".xml"))
