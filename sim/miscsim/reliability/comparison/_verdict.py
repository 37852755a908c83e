"""The checks that a comparison consists of, and how each comes out."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from miscsim.base.errors import InputError, InputWarning, suggest
from miscsim.base.measure import Measure
from miscsim.base.settings import Overrides, Settings
from miscsim.campaign import Group, Rates, Results, Tally, weighted_share
from miscsim.faults import Mode
from miscsim.reliability.comparison._difference import Term, lower_bound, upper_bound
from miscsim.reliability.comparison._pairing import changed_settings, pair_groups
from miscsim.reliability.comparison._rises import Rise, Side, rises
from miscsim.reliability.evaluation import FAILURES, FIT_HOURS, changed_rates, evaluate_results
from miscsim.reliability.fmeda import Operation

Finding = Literal["worse", "undecided", "not worse", "better"]
_CLASS_KEYS = ("tolerated", "consumer_timeout")
_ROUNDING = 1e-12  # of a rate; far below one fault among billions


@dataclass(frozen=True)
class Check:
    """One figure in both folders.

    Attributes:
        name: the measure, or the label of a table that has no rate.
        least, most: one-sided bounds on `after` minus `before`; equal if the change is exact.
        reason: the finding in words.
    """

    name: str
    before: Measure
    after: Measure
    least: float
    most: float
    finding: Finding
    reason: str


@dataclass(frozen=True)
class Comparison:
    """Two result folders side by side.

    Attributes:
        checks: one for the measure over all tables with a rate, and one for each other table.
        rises: what adds more to the measure than it did.
        notes: what else differs.
        passed: no check is `worse`, nor, if the comparison is strict, `undecided`.
    """

    checks: list[Check]
    rises: list[Rise]
    notes: list[str]
    passed: bool


def compare_folders(
    before: Results,
    after: Results,
    measure: str,
    tolerance: float,
    risk: float,
    strict: bool,
    overrides: Overrides,
) -> Comparison:
    """Judge whether `after` exceeds `before` by more than the share `tolerance` of it."""
    modes, per_job = _read_measure(measure, overrides)
    changes, pairs = changed_settings(before, after), pair_groups(before, after)
    notes = [f"Changed: {'; '.join(changes)}."] if changes else []
    if len({before.manifest.result, after.manifest.result} - {None}) > 1:
        notes.append(
            "The result without faults has changed, and each campaign is judged by its own. "
            "Check that the new one is right: a broken job can have fewer failures."
        )
    groups, cycles = after.manifest.groups, (before.manifest.cycles, after.manifest.cycles)
    unrated = [(old, new) for old, new in pairs if not groups[new].rated]
    rated = len(unrated) < len(pairs)
    same = before.manifest.identity == after.manifest.identity
    judge = _Judge(modes, tolerance, risk / (rated + len(unrated)), same)
    checks, risen, used = [], [], set(_CLASS_KEYS)
    if rated:
        old_side, new_side = _sides(before, after, overrides, per_job, used)
        samples = [(side.results.totals, side.weights) for side in (old_side, new_side)]
        checks.append(judge.check(measure, *samples))
        risen = rises(old_side, new_side, pairs, modes)
    for idle in sorted(overrides.keys() - used):
        message = f"--set {idle}: the folders have no faults at this rate, so it changes nothing"
        warnings.warn(message, InputWarning, stacklevel=1)
    unlike = []
    for old, new in unrated:
        one, other = before.manifest.groups[old], groups[new]
        name = f"{measure.rpartition('_')[0]} share of {other.label}"
        check = judge.check(name, ([before.totals[old]], [1]), ([after.totals[new]], [1]))
        # As many faults strike each run in both, but the more exposed one would meet more of them.
        growth = _exposure(other) - _exposure(one)
        if growth and check.finding != ("worse" if growth > 0 else "better"):
            reason = (
                f"its faults spread over {one.sites:,} sites and {cycles[0]:,} cycles before, and "
                f"{other.sites:,} and {cycles[1]:,} after, so the shares do not tell the rate"
            )
            check = replace(check, finding="undecided", reason=reason)
            unlike.append(f"{other.label}: {reason}")
        checks.append(check)
    if len(unlike) == len(checks):
        raise InputError(f"{unlike[0]}; add a table of single faults", after.folder)
    if cycles[0] != cycles[1]:
        note = f"A job takes {cycles[1]:,} cycles, and took {cycles[0]:,}."
        if rated and not per_job:
            note += f" FIT is per hour; per job, compare {measure.removesuffix('fit')}probability."
        if any(each.window or each.model == "list" for each in groups):
            note += " Faults in fixed cycles may strike another part of it."
        notes.append(note)
    failing = ("worse", "undecided") if strict else ("worse",)
    return Comparison(checks, risen, notes, all(each.finding not in failing for each in checks))


def _exposure(group: Group) -> int:
    """Return what the faults of a table without a rate are spread over."""
    if group.model == "list":
        return 0
    return group.sites * group.onsets


def _read_measure(measure: str, overrides: Overrides) -> tuple[list[Mode], bool]:
    """Return the modes that count, and whether it is a probability per job."""
    known = [*Rates.model_fields, *_CLASS_KEYS]
    for name in overrides.keys() - known:
        raise InputError(f"a comparison has no such key; {suggest(name, known)}", f"--set {name}")
    given = {name: value for name, value in overrides.items() if name in _CLASS_KEYS}
    classes = Settings.of_overrides(given).check(Operation).classes
    del classes["no_effect"]
    classes["dangerous"] = classes["dangerous_detected"] + classes["dangerous_undetected"]
    classes["failure"] = [*FAILURES]
    classes |= {f"mode_{mode}": [mode] for mode in (Mode.TOLERATED, *FAILURES)}
    names = [f"{name}_{unit}" for name in classes for unit in ("fit", "probability")]
    if measure not in names:
        raise InputError(f"'{measure}' cannot be compared; {suggest(measure, names)}", "--measure")
    name, _, unit = measure.rpartition("_")
    return classes[name], unit == "probability"


def _sides(
    before: Results, after: Results, overrides: Overrides, per_job: bool, used: set[str]
) -> tuple[Side, Side]:
    """Weigh both folders at the same assumed rates, and add the names of those to `used`."""
    given = {name: value for name, value in overrides.items() if name not in _CLASS_KEYS}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*at no known rate", InputWarning)  # checked apart
        old, new = (evaluate_results(r, changed_rates(r.manifest, given)) for r in (before, after))
    used.update(old.assumptions)
    for name in old.assumptions:
        was, now = (getattr(each.rates, name) for each in (old, new))
        if was != now:
            problem = f"{name} is {now or 'unset'} here and {was or 'unset'} in {before.folder}"
            raise InputError(f"{problem}; judge both at one, with --set {name}=VALUE", after.folder)
    first, second = (
        [fit / (each.jobs_per_hour * FIT_HOURS if per_job else 1) for fit in each.group_fit]
        for each in (old, new)
    )
    return Side(before, first), Side(after, second)


_Weighted = tuple[Sequence[Tally], Sequence[float]]


@dataclass(frozen=True)
class _Judge:
    """`same`: both folders ran the same faults on the same sources, so nothing has changed."""

    modes: Sequence[Mode]
    tolerance: float
    risk: float
    same: bool

    def check(self, name: str, old: _Weighted, new: _Weighted) -> Check:
        before, after = (weighted_share(*each, self.modes) for each in (old, new))
        if self.same:
            return Check(name, before, after, 0, 0, "not worse", "the campaigns are identical")
        # As for its interval, a sample that chose its own size gets half the risk.
        risk = self.risk / (1 + any(tally.staged for tally in (*old[0], *new[0])))
        change, excess = (
            self._terms(new, 1) + self._terms(old, -factor) for factor in (1, 1 + self.tolerance)
        )
        least, most = lower_bound(change, risk), upper_bound(change, risk)
        rounding = _ROUNDING * before.value

        def amount(rise: float) -> str:
            if not before.value:
                return f"{rise:.3g}"
            return f"{rise:.3g} ({float(f'{100 * rise / before.value:.3g}'):,g} %)"

        exact = before.low is None and after.low is None
        at_least, at_most = ("", "") if exact else ("at least ", "at most ")
        finding: Finding = "not worse"
        if lower_bound(excess, risk) > rounding:
            finding, reason = "worse", f"it rose by {at_least}{amount(least)}"
        elif most < -rounding:
            finding, reason = "better", f"it fell by {at_least}{amount(-most)}"
        elif most <= rounding:
            reason = "it did not rise"
        elif upper_bound(excess, risk) <= rounding:
            reason = f"it rose by {at_most}{amount(most)}, which is within the tolerance"
        else:
            finding = "undecided"
            reason = (
                f"the samples are too small to tell; they leave room for a rise of {amount(most)}"
            )
        return Check(name, before, after, least, most, finding, reason)

    def _terms(self, side: _Weighted, factor: float) -> list[Term]:
        return [
            Term(factor * weight, tally.count(self.modes), tally.faults, tally.exhaustive)
            for tally, weight in zip(*side, strict=True)
        ]
