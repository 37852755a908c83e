"""`[safety]`, and the SIL, risk and cost that follow from a model's figures."""

from collections.abc import Mapping
from typing import Literal

from pydantic import Field

from miscsim.base.measure import Measure
from miscsim.base.settings import Key, Settings, Table

# IEC 61508: a level needs a figure below its bound, from SIL 1 on.
_SIL_BOUNDS = {
    "low": ("pfd_avg", (1e-1, 1e-2, 1e-3, 1e-4)),
    "high": ("pfh", (1e-5, 1e-6, 1e-7, 1e-8)),
}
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
