"""Figures as a reader sees them, and whether they meet a requirement."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from miscsim.base.errors import InputError, suggest
from miscsim.base.measure import Measure

NO_CERTIFICATE = "These are estimates from the given rates, and no certification."
ASILS = ("none", "A", "B", "C", "D")  # ISO 26262 sets no hardware targets for A
LEVELS = ("sil", "sil_low_demand", "sil_high_demand", "asil")  # the measures that are one
_NEEDS = {
    "sil": "give the model a mission, or put a limit on its unavailability",
    **dict.fromkeys(("asil", "lfm"), "that needs a result folder with lasting faults"),
}
_SHARES = re.compile(
    r"(lasting_|passing_)?spfm|lfm|sff|diagnostic_coverage|pf[ds]_avg"
    r"|(un)?(reli|avail)ability|(\w+_)?probability"
)
REQUIREMENT = re.compile(r"\s*(\w+)\s*(<=|>=|<|>|=)\s*(\S+)\s*")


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
    if number > 1 and _SHARES.fullmatch(name.lower()):
        remedy = "write a limit up to 1, or in per cent with a %"
        raise InputError(f"{name} is never above 1; {remedy}", f"--require {text}")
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
