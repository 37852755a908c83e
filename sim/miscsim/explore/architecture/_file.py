"""The tables of an architecture model, as they are written."""

from pydantic import Field

from miscsim.base.settings import Table
from miscsim.reliability.model.file import MaybeQuantity, Quantity


class Entry(Table):
    """What components and functions have in common."""

    like: str | None = None
    copies: list[str] | None = Field(default=None, min_length=1)


class ComponentTable(Entry):
    """`[components.NAME]`."""

    cost: Quantity = 0
    states: dict[str, Quantity] = Field(default_factory=dict)
    failures: dict[str, Quantity] = Field(default_factory=dict)
    fails_from: list[str] | None = Field(default=None, min_length=1)
    ports: dict[str, Quantity] = Field(default_factory=dict)
    connects: list[str] | None = None
    capacity: dict[str, Quantity] = Field(default_factory=dict)
    max_load: MaybeQuantity = None
    cycle_hz: MaybeQuantity = None


class FunctionTable(Entry):
    """`[functions.NAME]`: a leaf if it has `hosts`."""

    of: list[str] | None = Field(default=None, min_length=1)
    hosts: list[str] | None = Field(default=None, min_length=1)
    optional: bool = False
    states: list[str] = Field(default_factory=list)
    events: list[str] = Field(default_factory=list)
    modes: dict[str, Quantity] | None = None
    modes_by_parent: dict[str, dict[str, Quantity]] | None = None
    mode_from: str | None = None
    sends_to: list[str] = Field(default_factory=list)
    needs: dict[str, Quantity] = Field(default_factory=dict)
    work: Quantity = 0
    frequency_hz: Quantity = 0


class ArchitectureFile(Table):
    """A whole model."""

    title: str = ""
    parameters: dict[str, Quantity] = Field(default_factory=dict)
    switches: dict[str, list[str]] = Field(default_factory=dict)
    gains: dict[str, Quantity] = Field(default_factory=dict)
    losses: dict[str, Quantity] = Field(default_factory=dict)
    components: dict[str, ComponentTable] = Field(min_length=1)
    functions: dict[str, FunctionTable] = Field(min_length=1)
