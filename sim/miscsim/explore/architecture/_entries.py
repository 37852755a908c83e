"""Reads the entries of a model: follows `like`, makes the copies, and works out the numbers."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from miscsim.base.errors import InputError, suggest
from miscsim.base.graph import LoopError, dependency_order
from miscsim.base.settings import Key, Settings
from miscsim.explore.architecture._file import Entry
from miscsim.reliability.model.expressions import Expression
from miscsim.reliability.model.file import ModelFile, Quantity
from miscsim.reliability.model.scope import Scope
from miscsim.reliability.model.values import Scenarios, Values

_E = TypeVar("_E", bound=Entry)
_WORDS = {"and", "or", "not", "all", "any", "first", "count", "host", "self", "mode"}
_WORDS |= {"otherwise", "nothing", "quiet", "absent", "present", "rest"}
_LARGEST = 1e100  # so that no product of such numbers overflows


def check_name(settings: Settings, key: Key, name: str) -> str:
    """Return a name that conditions can use."""
    if name in _WORDS:
        raise settings.error(key, f"'{name}' has a meaning of its own; choose another name")
    if not name.isidentifier():
        remedy = "use letters, digits and _, and start with a letter"
        raise settings.error(key, f"'{name}' cannot be a name; {remedy}")
    return name


class Numbers:
    """Works out a model's numbers from its parameters."""

    def __init__(self, settings: Settings, parameters: Mapping[str, Quantity]) -> None:
        self.scope = Scope(settings, ModelFile(parameters=dict(parameters)))
        self.used: list[Expression] = []

    def __call__(self, key: Key, given: Quantity, low: float = 0, high: float = math.inf) -> float:
        self.used.append(self.scope.expression(key, given))
        number = float(Values(Scenarios()).bounded(self.used[-1], "this", low, high)[0, 0])
        if abs(number) > _LARGEST:
            raise self.used[-1].blame(f"this is {number:g}; check its exponent")
        return number

    def named(self, key: Key, given: Mapping[str, Quantity], low: float = 0) -> dict[str, float]:
        """Return a table of numbers."""
        return {name: self((*key, name), each, low) for name, each in given.items()}

    def shares(self, key: Key, given: Mapping[str, Quantity]) -> dict[str, float]:
        """Return shares that sum to 1. One of them may be "rest"."""
        settings, rests = self.scope.settings, [n for n, each in given.items() if each == "rest"]
        if len(rests) > 1:
            raise settings.error((*key, rests[1]), f"{rests[0]} is the rest too; give a number")
        found = {
            check_name(settings, (*key, name), name): (
                0 if name in rests else self((*key, name), each, high=1)
            )
            for name, each in given.items()
        }
        total = math.fsum(found.values())
        if total > 1 + 1e-9 or (not rests and total < 1 - 1e-9):
            remedy = 'make that 1, or let one of them be "rest"'
            raise settings.error(key, f"these shares sum to {total:.10g}; {remedy}")
        return found | dict.fromkeys(rests, max(1 - total, 0))


@dataclass(frozen=True)
class Copy(Generic[_E]):
    """One component or function, with the keys that it takes from others.

    Attributes:
        entry: the key of its table.
        written: for each of its keys, the key of the table that has it.
    """

    name: str
    table: _E
    entry: Key
    written: Mapping[str, Key]

    def key(self, field: str, *within: str | int) -> Key:
        """Return where a value is written, or else where it is missing."""
        return (*self.written[field], field, *within) if field in self.written else self.entry


class Entries(Generic[_E]):
    """The components, or the functions, by name.

    Attributes:
        groups: what each name stands for: an entry for its copies, and a copy for itself.
    """

    def __init__(self, settings: Settings, section: str, tables: Mapping[str, _E]) -> None:
        self.settings, self.section = settings, section
        self.copies: dict[str, Copy[_E]] = {}
        self.groups = {name: table.copies or [name] for name, table in tables.items()}
        merged = self._merged(tables)
        for entry, table in tables.items():
            key = (section, check_name(settings, (section, entry), entry))
            for name in table.copies or ():
                if check_name(settings, (*key, "copies"), name) in self.groups:
                    raise settings.error((*key, "copies"), f"'{name}' is taken; rename one")
                self.groups[name] = [name]
            whole, written = merged[entry]
            self.copies |= {name: Copy(name, whole, key, written) for name in self.groups[entry]}

    def __iter__(self) -> Iterator[Copy[_E]]:
        return iter(self.copies.values())

    def expand(self, key: Key, names: Iterable[str]) -> list[str]:
        """Return the copies that some names stand for, each once."""
        for name in names:
            if name not in self.groups:
                raise self._unknown(key, name, self.groups)
        return list(dict.fromkeys(copy for name in names for copy in self.groups[name]))

    def _merged(self, tables: Mapping[str, _E]) -> dict[str, tuple[_E, dict[str, Key]]]:
        def models(name: str) -> list[str]:
            like = tables[name].like
            if like is not None and like not in tables:
                raise self._unknown((self.section, name, "like"), like, tables)
            return [like] if like else []

        try:
            order = dependency_order(tables, models)
        except LoopError as loop:
            key = (self.section, loop.args[0], "like")
            raise self.settings.error(key, f"{loop.circle} is a circle; break it") from None
        merged: dict[str, tuple[_E, dict[str, Key]]] = {}
        for name in order:
            table = tables[name]
            model, written = merged[table.like] if table.like else (table, {})
            own = {f: getattr(table, f) for f in table.model_fields_set - {"like", "copies"}}
            places: dict[str, Key] = dict.fromkeys(own, (self.section, name))
            merged[name] = model.model_copy(update=own), written | places
        return merged

    def _unknown(self, key: Key, name: str, known: Iterable[str]) -> InputError:
        remedy = suggest(name, known, f"add [{self.section}.{name}]")
        return self.settings.error(key, f"[{self.section}] has no '{name}'; {remedy}")
