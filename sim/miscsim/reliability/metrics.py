"""Safety levels and risk from a model's figures, and requirements on any figure."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from miscsim.base.errors import InputError, suggest
from miscsim.base.measure import Measure
from miscsim.base.settings import Key, Settings, Table

NO_CERTIFICATE = "These are estimates from the given rates, and no certification."
ASILS = ("none", "A", "B", "C", "D")  # ISO 26262 sets no hardware targets for A
LEVELS = ("sil", "sil_low_demand", "sil_high_demand", "asil")  # the measures that are one
# IEC 61508: a level needs a figure below its bound, from SIL 1 on.
_SIL_BOUNDS = {
    "low": ("pfd_avg", (1e-1, 1e-2, 1e-3, 1e-4)),
    "high": ("pfh", (1e-5, 1e-6, 1e-7, 1e-8)),
}
_NEEDS = {
    "sil": "give the model a mission, or put a limit on its unavailability",
    **dict.fromkeys(("asil", "lfm"), "that needs a result folder with lasting faults"),
}
REQUIREMENT = re.compile(r"\s*(\w+)\s*(<=|>=|<|>|=)\s*(\S+)\s*")
_RISK_KEYS = ("demands_per_hour", "step_hours", "accident_impact", "trip_impact", "trip_cost")


class Safety(Table):
    """`[safety]`: how the function is used, and what its failures cost."""

    demand: Literal["low", "high"] | None = None
    demands_per_hour: float | None = Field(default=None, ge=0)
    step_hours: float | None = Field(default=None, gt=0)
    accident_impact: float | None = Field(default=None, ge=0)
    trip_impact: float | None = Field(default=None, ge=0)
    trip_cost: float | None = Field(default=None, ge=0)


def safety_measures(
    figures: Mapping[str, Measure],
    safety: Safety,
    hours: float | None,
    settings: Settings,
    key: Key,
) -> dict[str, Measure]:
    """Return what follows from `pfd_avg`, `pfs_avg` and `pfh`, over a life of so many hours.

    A level is judged at the worse end of each interval, and of the sampled range if there is one.
    """

    def worst(name: str) -> float:
        found = (figures[each] for each in (name, f"sampled_{name}") if each in figures)
        return max((each.bounds[1] for each in found), default=0)

    # What is down cannot fail again, so a function that is mostly down would seem to fail seldom.
    up = {"low": 1, "high": 1 - worst("pfd_avg")}
    levels = {
        demand: sum(worst(name) < bound * up[demand] for bound in bounds)
        for demand, (name, bounds) in _SIL_BOUNDS.items()
        if name in figures
    }
    measures = {f"sil_{demand}_demand": Measure(level) for demand, level in levels.items()}
    if safety.demand and safety.demand not in levels:
        needed = _SIL_BOUNDS[safety.demand][0]
        raise settings.error((*key, "demand"), f"this model gives no {needed}; remove this key")
    if levels:
        measures["sil"] = Measure(levels[safety.demand] if safety.demand else min(levels.values()))
    given = [name for name in _RISK_KEYS if getattr(safety, name) is not None]
    if not given:
        return measures

    def need(*names: str) -> list[float]:
        for name in names:
            if getattr(safety, name) is None:
                raise settings.error((*key, given[0]), f"risk and cost need `{name}` too; give it")
        return [getattr(safety, name) for name in names]

    demands, step = need("demands_per_hour", "step_hours")
    for name, remedy in (("pfd_avg", "give it a mission"), ("pfs_avg", "say what is `spurious`")):
        if name not in figures:
            problem = f"risk and cost need {name}, which this model lacks"
            raise settings.error((*key, given[0]), f"{problem}; {remedy}")
    if demands * step > 1:
        problem = "a step can hold one demand at most; shorten it, or lower demands_per_hour"
        raise settings.error((*key, "step_hours"), problem)
    trips = figures["pfs_avg"].scaled(1 / step - demands)
    if safety.trip_cost is not None and hours:
        measures["spurious_trip_cost"] = trips.scaled(hours * safety.trip_cost)
    if safety.trip_cost is None or {"accident_impact", "trip_impact"} & set(given):
        accident, trip = need("accident_impact", "trip_impact")
        risk = figures["pfd_avg"].scaled(demands * accident).plus(trips.scaled(trip))
        measures["residual_risk_per_hour"] = risk
    return measures


def level_name(name: str, measure: Measure) -> str | None:
    """Return the level that a measure stands for, if it is a SIL or an ASIL."""
    if name == "asil":
        return ASILS[int(measure.value)]
    return f"{measure.value or 'none'}" if name in LEVELS else None


def measure_text(name: str, measure: Measure) -> str:
    """Return a figure for a reader, with enough digits that a near certainty is not shown as 1."""
    if isinstance(measure.value, int):
        return level_name(name, measure) or f"{measure.value:,}"
    digits = 7 if measure.low is None else 4
    if gaps := [1 - each for each in (measure.value, *measure.bounds) if 0.99 < each < 1]:
        digits = min(3 - math.floor(math.log10(min(gaps))), 16)
    return measure.text(f".{digits}g").replace("never", "infinite")


@dataclass(frozen=True)
class Verdict:
    """Whether a requirement is met, and the figure that decided it."""

    requirement: str
    met: bool
    found: str


def check_requirements(measures: Mapping[str, Measure], require: Iterable[str]) -> list[Verdict]:
    """Judge requirements such as `sil=2`, `asil=B`, `pfd_avg<=1e-3` or `sff>=0.9`.

    A level must be reached or exceeded. A figure with an interval must meet its limit at both ends,
    and so must its sampled range.
    """
    return [_judge(measures, text) for text in require]


def read_limit(text: str) -> tuple[str, str, float]:
    """Return the name, the sign and the number of a requirement such as `cost<=1200`."""
    name, sign, limit = _parts(text)
    try:
        number = float(limit.removesuffix("%")) / (100 if limit.endswith("%") else 1)
    except ValueError:
        number = math.nan
    if sign == "=" or math.isnan(number):
        remedy = f"give a limit, as in '{name}<=1e-3' or '{name}>=0.9'"
        raise InputError(remedy, f"--require {text}")
    return name.lower(), sign, number


def _parts(text: str) -> tuple[str, str, str]:
    if not (match := REQUIREMENT.fullmatch(text)):
        problem = "this is no requirement; write it like sil=2 or 'pfd_avg<=1e-3'"
        raise InputError(problem, f"--require {text}")
    return match[1], match[2], match[3].upper()


def _judge(measures: Mapping[str, Measure], text: str) -> Verdict:
    place, (name, sign, limit) = f"--require {text}", _parts(text)
    name = name if name in measures else name.lower()
    if name not in measures:
        remedy = _NEEDS.get(name) or suggest(name, measures)
        raise InputError(f"this evaluation has no {name}; {remedy}", place)
    if name in LEVELS:
        names, first = (ASILS, 2) if name == "asil" else (("0", "1", "2", "3", "4"), 1)
        if sign not in ("=", ">=") or limit not in names[first:]:
            raise InputError(f"write {name}= and one of {', '.join(names[first:])}", place)
        return Verdict(
            text, measures[name].value >= names.index(limit), measure_text(name, measures[name])
        )
    number = read_limit(text)[2]
    judged = [measures[each] for each in (name, f"sampled_{name}") if each in measures]
    worst = max(judged, key=lambda each: each.bounds[1] if "<" in sign else -each.bounds[0])
    found = worst.bounds["<" in sign]
    met = found < number if "<" in sign else found > number
    return Verdict(text, met or ("=" in sign and found == number), measure_text(name, worst))
