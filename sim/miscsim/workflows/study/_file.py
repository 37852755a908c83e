"""What a study file may say."""

import itertools
import math
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from miscsim.base.errors import suggest
from miscsim.base.settings import Key, Settings, Table
from miscsim.reliability.study import AREA_MEASURES, RATE_MEASURES, RUN_MEASURES, Value

_MOST_POINTS = 10_000


def _value(given: Any) -> Any:
    if not isinstance(given, int | float | str):
        raise ValueError('give a number or a text; put a name with dots in "quotes"')
    return given


_Value = Annotated[Value, PlainValidator(_value)]


class PublishedTable(Table):
    """`[[sweeps.published]]`."""

    label: str
    value: float
    measure: str | None = None
    x: float | None = None
    at: dict[str, _Value] = Field(default_factory=dict)
    reason: str = ""


class SweepTable(Table):
    """`[[sweeps]]`."""

    campaign: str
    over: dict[str, Annotated[list[_Value], Field(min_length=1)]] = Field(min_length=1)
    set: dict[str, _Value] = Field(default_factory=dict)
    show: list[str] | None = Field(default=None, min_length=1)
    x: str | None = None
    title: str = ""
    note: str = ""
    published: list[PublishedTable] = Field(default_factory=list)

    @property
    def measures(self) -> frozenset[str]:
        """Those that it asks for."""
        return frozenset(filter(None, [*(self.show or ()), self.x]))

    @property
    def combinations(self) -> list[dict[str, Value]]:
        """The values of each point. Those of the first name change fastest."""
        names, values = [*self.over], [*self.over.values()]
        return [dict(zip(names, c[::-1], strict=True)) for c in itertools.product(*values[::-1])]


class StudyFile(Table):
    """A whole study."""

    title: str = ""
    sweeps: list[SweepTable] = Field(min_length=1)


def check_sweep(settings: Settings, key: Key, sweep: SweepTable) -> None:
    """Refuse what can be seen to be wrong without reading its campaign."""
    if (count := math.prod(map(len, sweep.over.values()))) > _MOST_POINTS:
        problem = f"these are {count:,} campaigns; give {_MOST_POINTS:,} or fewer"
        raise settings.error((*key, "over"), problem)
    for name, values in sweep.over.items():
        if len(set(values)) < len(values):
            raise settings.error((*key, "over", name), "give each value once")
        if name in sweep.set:
            raise settings.error((*key, "set", name), "the sweep goes over this; keep one")
    known = (*RUN_MEASURES, *RATE_MEASURES, *AREA_MEASURES)
    for name in sorted(sweep.measures - {*known}):
        place: Key = (*key, "x" if name == sweep.x else "show")
        raise settings.error(place, f"no measure '{name}'; {suggest(name, known)}")
    for index, published in enumerate(sweep.published):
        place = (*key, "published", index)
        if not sweep.show or (published.measure or sweep.show[0]) not in sweep.show:
            raise settings.error(place, "its measure is not shown; add that to `show`")
        if (published.x is None) != (sweep.x is None):
            raise settings.error(place, "give `x` both here and in its sweep, or in neither")
        for name, value in published.at.items():
            if value not in sweep.over.get(name, ()):
                problem = f"the sweep has no point with {name} = {value}"
                raise settings.error((*place, "at"), f"{problem}; add it to `over`")
