"""The tables that every model file may have, and how `--set` changes them."""

from collections.abc import Collection
from typing import Annotated, Any, ClassVar, Literal, TypeVar

from pydantic import Field, PlainValidator

from miscsim.base.errors import InputError, suggest
from miscsim.base.settings import Key, Overrides, Settings, Table
from miscsim.reliability.safety import Safety


def _quantity(given: Any) -> float | str:
    if isinstance(given, bool) or not isinstance(given, int | float | str):
        raise ValueError('give a number, or an expression in quotes such as "2 * pump"')
    return given


Quantity = Annotated[float | str, PlainValidator(_quantity)]
MaybeQuantity = Annotated[float | str | None, PlainValidator(_quantity)]


class Phase(Table):
    """One of `[[mission.phases]]`, with the parameters that differ in it."""

    name: str = ""
    hours: float = Field(gt=0)
    parameters: dict[str, Quantity] = Field(default_factory=dict)


class Mission(Table):
    """`[mission]`."""

    hours: float | None = Field(default=None, gt=0, le=1e12)
    phases: list[Phase] = Field(default_factory=list)


class CampaignSource(Table):
    """`[campaigns.NAME]`: a result folder, or a campaign to run."""

    folder: str | None = None
    file: str | None = None
    set: dict[str, Any] = Field(default_factory=dict)
    rates: dict[str, Any] = Field(default_factory=dict)


class Rate(Table):
    """`[rates.NAME]`: a reference rate, and the factors on it."""

    fit: MaybeQuantity = None
    per_hour: MaybeQuantity = None
    per_year: MaybeQuantity = None
    mttf_hours: MaybeQuantity = None
    part: str | None = None
    clock_hz: MaybeQuantity = None
    campaign: str | None = None
    modes: list[Literal[2, 3, 4, 5, 6]] | None = Field(default=None, min_length=1)
    models: list[str] | None = Field(default=None, min_length=1)
    lasting: bool | None = None
    factors: dict[str, Quantity] = Field(default_factory=dict)


class ModelFile(Table):
    """A model file, apart from the table that says which kind of model it is.

    Attributes:
        settable: the further keys that `--set` reaches in a kind of model, by name.
    """

    settable: ClassVar[dict[str, Key]] = {}

    title: str = ""
    parameters: dict[str, Quantity] = Field(default_factory=dict)
    mission: Mission = Mission()
    tables: dict[str, str] = Field(default_factory=dict)
    campaigns: dict[str, CampaignSource] = Field(default_factory=dict)
    rates: dict[str, Rate] = Field(default_factory=dict)
    safety: Safety = Safety()


_File = TypeVar("_File", bound=ModelFile)
RESERVED: dict[str, Key] = {"mission_hours": ("mission", "hours")} | {
    name: ("safety", name) for name in Safety.model_fields
}


def checked_file(settings: Settings, form: type[_File], overrides: Overrides) -> _File:
    """Return the file as `--set` changes it. Each of those names must reach something."""
    file, rest = file_and_rest(settings, form, overrides)
    for name in rest:
        raise unknown_override(name, [*file.parameters, *file.campaigns, *form.settable])
    return file


def file_and_rest(
    settings: Settings, form: type[_File], overrides: Overrides
) -> tuple[_File, Overrides]:
    """Return the file as `--set` changes it, and the values for which it has no place."""
    file, rest = settings.check(form), {}
    for name, value in overrides.items():
        origin, (campaign, _, key) = f"--set {name}", name.partition(".")
        if name in RESERVED or name in file.parameters:
            settings.override(RESERVED.get(name, ("parameters", name)), value, origin)
        elif campaign in file.campaigns and key:
            from miscsim.campaign import Rates

            table = "rates" if key in Rates.model_fields else "set"
            if table == "set" and (campaign in overrides or file.campaigns[campaign].folder):
                raise InputError("a result folder cannot be changed; set only its rates", origin)
            settings.override(("campaigns", campaign, table, key), value, origin)
        elif campaign in file.campaigns:
            source = settings.data["campaigns"][name]
            settings.override(("campaigns", name, "folder"), "", origin)
            settings.data["campaigns"][name] = {
                "folder": str(value),
                "rates": source.get("rates", {}),
            }
        elif name in form.settable:
            settings.override(form.settable[name], value, origin)
        else:
            rest[name] = value
    return settings.check(form), rest


def unknown_override(name: str, known: Collection[str]) -> InputError:
    """Return the error for a `--set` that reaches nothing."""
    remedy = suggest(name, [*known, *RESERVED], "name a parameter, or mission_hours")
    return InputError(f"the model has no parameter '{name}'; {remedy}", f"--set {name}")


def one_of(settings: Settings, key: Key, table: Table, *names: str) -> str:
    """Return which of these keys a table has. It must have exactly one."""
    given = [name for name in names if name in table.model_fields_set]
    if len(given) > 1:
        raise settings.error((*key, given[1]), f"`{given[0]}` is given too; keep one")
    if not given:
        raise settings.error(key, f"this says too little; give one of {', '.join(names)}")
    return given[0]


def only_with(
    settings: Settings, key: Key, table: Table, allowed: bool, what: str, *names: str
) -> None:
    """Refuse these keys, which would be ignored, unless the table has what they belong to."""
    for name in names:
        if name in table.model_fields_set and not allowed:
            raise settings.error((*key, name), f"this belongs with {what}; remove it")
