"""A variant's cost, risk and further figures, from what its model and its campaigns gave."""

import functools
import itertools
import math
from collections.abc import Collection, Mapping

from miscsim.base.errors import suggest
from miscsim.base.measure import Measure
from miscsim.base.settings import Key, Settings
from miscsim.explore.variants._file import SearchFile
from miscsim.reliability.model.expressions import DEVIATES, Expression, parse
from miscsim.reliability.model.values import Scenarios, Values

Figures = dict[str, Measure]
_RESERVED = ("cost", "risk", "score", "meets", "variants", "variants_met", "late_share")
_COLUMNS = ("from", "to", "target", "reason", "conflict", "requirement", "best_possible")


class Formulas:
    """The expressions of a search file.

    Attributes:
        names: all that they use.
    """

    def __init__(self, settings: Settings, file: SearchFile) -> None:
        self._settings = settings
        self._texts: dict[Key, float | str] = {("figures", n): t for n, t in file.figures.items()}
        self._texts |= {("cost",): file.cost, ("risk",): file.risk}
        self._uses = {key: self._names_in(key) for key in self._texts}
        self.names = {name for names in self._uses.values() for name in names}
        figures = (*_COLUMNS, *file.parameters, *file.choices)
        for table, taken in (("parameters", ()), ("choices", _COLUMNS), ("figures", figures)):
            for name in getattr(file, table):
                if name in (*_RESERVED, *taken):
                    raise settings.error((table, name), "this name is taken; choose another")
                if table == "figures" and not (name.isidentifier() and name == name.lower()):
                    remedy = "use small letters, digits and _, and start with a letter"
                    raise settings.error((table, name), f"this cannot be a name; {remedy}")

    def refuse_names(self, names: Collection[str], problem: str) -> None:
        """Refuse the first expression that uses one of these names."""
        for key, used in self._uses.items():
            for name in (each for each in used if each in names):
                raise self._settings.error(key, f"there is no {name}; {problem}")

    def figures(self, given: Mapping[str, Measure], parameters: Mapping[str, float]) -> Figures:
        """Return `[figures]`, `cost` and `risk`. Each may use those before it."""
        for name in given.keys() & parameters.keys():
            raise self._settings.error(("parameters", name), "the model has this figure; rename it")
        known = {**given, **{name: Measure(value) for name, value in parameters.items()}}
        found: Figures = {}
        for key, names in self._uses.items():
            name = str(key[-1])
            if name in known:
                raise self._settings.error(key, "the model has this figure; rename it")
            for unknown in (each for each in names if each not in known):
                problem = f"'{unknown}' is no parameter, and no figure before this one"
                raise self._settings.error(key, f"{problem}; {suggest(unknown, known)}")
            known[name] = found[name] = self._measure(key, {each: known[each] for each in names})
        return found

    def _measure(self, key: Key, inputs: Mapping[str, Measure]) -> Measure:
        """Its interval is from the least to the most over the ends of its inputs' intervals."""
        value = self._value(key, {name: each.value for name, each in inputs.items()})
        if all(each.low is None for each in inputs.values()):
            return Measure(value)
        corners = itertools.product(*(set(each.bounds) for each in inputs.values()))
        ends = [self._value(key, dict(zip(inputs, corner, strict=True))) for corner in corners]
        return Measure(value, min(value, *ends), max(value, *ends))

    def _value(self, key: Key, numbers: Mapping[str, float]) -> float:
        blame = functools.partial(self._settings.error, key)

        def number(name: str) -> Expression:
            return Expression("float", (), numbers[name], blame)

        expression = parse(self._texts[key], number, blame)
        if not expression.uses.isdisjoint(DEVIATES):
            raise blame("a search draws no samples; give a plain number")
        least = 0 if key == ("risk",) else -math.inf
        return float(Values(Scenarios()).bounded(expression, "this", least)[0, 0])

    def _names_in(self, key: Key) -> list[str]:
        names: dict[str, None] = {}

        def note(name: str) -> Expression:
            names[name] = None
            return Expression("float", (), 1.0)

        parse(self._texts[key], note, functools.partial(self._settings.error, key))
        return [*names]
