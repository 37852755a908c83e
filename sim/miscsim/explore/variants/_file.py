"""What a search file with `[choices]` may say."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainValidator

from miscsim.base.settings import Table
from miscsim.reliability.model.file import Quantity

Value = bool | int | float | str


def _value(given: Any) -> Any:
    if not isinstance(given, int | float | str):
        raise ValueError('give a number, true, false or a text; put a name with dots in "quotes"')
    return given


def _choice(given: Any) -> Any:
    if not isinstance(given, list | dict):
        raise ValueError("give a list of its values, or a table with `values` or `options`")
    return {"values": given} if isinstance(given, list) else given


_Value = Annotated[Value, PlainValidator(_value)]
_Values = Annotated[list[_Value], Field(min_length=1)]


class Choice(Table):
    """`[choices.NAME]`. A plain list stands for its `values`."""

    values: list[_Value] | None = Field(default=None, min_length=1)
    sets: list[str] | None = Field(default=None, min_length=1)
    options: dict[str, dict[str, _Value]] | None = Field(default=None, min_length=1)
    when: dict[str, _Values] = Field(default_factory=dict)

    @property
    def offered(self) -> list[Value]:
        """Its values, or the names of its options."""
        return [*(self.values or self.options or ())]


class SearchFile(Table):
    """A whole search file."""

    title: str = ""
    model: str
    cost: Quantity
    risk: Quantity = "pfd_avg"
    require: list[str] = Field(default_factory=list)
    show: list[str] = Field(default_factory=list)
    late_share: float = Field(default=0.01, gt=0, le=0.5)
    parameters: dict[str, float] = Field(default_factory=dict)
    figures: dict[str, Quantity] = Field(default_factory=dict)
    choices: dict[str, Annotated[Choice, BeforeValidator(_choice)]] = Field(min_length=1)
