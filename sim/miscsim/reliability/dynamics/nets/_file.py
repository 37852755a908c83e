"""The tables of a net's file."""

from collections import Counter
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field, PlainValidator

from miscsim.base.settings import Key, Table
from miscsim.reliability.dynamics._file import DynamicFile, Names, listed
from miscsim.reliability.dynamics._timing import TimedTable
from miscsim.reliability.model.file import Quantity

ARCS = ("from", "to", "unless")
TIMING = ("rate_per_hour", "delay_hours")


def counted(given: Any) -> Any:
    """Let a place, or a list of them, stand for a table with one token for each mention."""
    names = listed(given)
    if isinstance(names, list) and all(isinstance(each, str) for each in names):
        return dict(Counter(names))
    if not isinstance(given, dict):
        raise ValueError("give a place, a list of places, or a table such as { spares = 2 }")
    return given


def _servers(given: Any) -> Any:
    if given != "infinite" and not (type(given) is int and given > 0):
        raise ValueError('give a whole number above 0, or "infinite"')
    return given


Arcs = Annotated[dict[str, Quantity], BeforeValidator(counted)]


class TransitionTable(TimedTable):
    """`[net.transitions.NAME]`."""

    inputs: Arcs = Field(default_factory=dict, alias="from")
    to: Arcs = Field(default_factory=dict)
    unless: Arcs = Field(default_factory=dict)
    servers: Annotated[int | str, PlainValidator(_servers)] = 1
    priority: int = 1
    weight: Quantity = 1
    set: dict[str, Quantity] = Field(default_factory=dict)
    renew: Names = Field(default_factory=list)


class PhysicsTable(Table):
    """`[net.physics.NAME]`: a model of automata, whose measures the net's formulas may use."""

    model: str
    histories: int = Field(default=2000, ge=2, le=100_000)
    vary: dict[str, str] = Field(default_factory=dict)
    set: dict[str, Quantity] = Field(default_factory=dict)


class NetTable(Table):
    """`[net]`."""

    file: str | None = None
    places: dict[str, Quantity] = Field(min_length=1)
    capacities: dict[str, Quantity] = Field(default_factory=dict)
    unbounded: Names = Field(default_factory=list)
    max_tokens: int = Field(default=100_000, ge=1, le=10**15)
    transitions: dict[str, TransitionTable] = Field(min_length=1)
    physics: dict[str, PhysicsTable] = Field(default_factory=dict)


class NetFile(DynamicFile):
    """A model that is a stochastic Petri net."""

    settable: ClassVar[dict[str, Key]] = DynamicFile.settable | {
        "max_tokens": ("net", "max_tokens")
    }

    net: NetTable
