"""Settings from a TOML file and from overrides, checked so that each error has its place."""

import contextlib
import functools
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError

from miscsim.base.errors import InputError, suggest
from miscsim.base.files import named_path
from miscsim.base.text import plain, read_text
from miscsim.base.toml import Key as Key
from miscsim.base.toml import key_lines, read_toml

Overrides = Mapping[str, int | float | str]

_WANTED = {
    "int_type": "give a whole number, without quotes",
    "float_type": "give a number, without quotes or a unit",
    "bool_type": "give true or false",
    "finite_number": "give a finite number",
    "string_type": "give a text in quotes",
    "list_type": "give a list: [...] for values, or [[{name}]] for tables",
    "dict_type": "give a table, [{name}]",
    "model_type": "give a table, [{name}]",
    "too_short": "give at least one entry",
    "literal_error": "give {expected}",
    "greater_than": "give more than {gt:g}",
    "greater_than_equal": "give {ge:g} or more",
    "less_than_equal": "give {le:g} or less",
    "value_error": "{error}",
}


class Table(BaseModel):
    """A TOML table in which every key is known and no value is converted."""

    model_config = ConfigDict(
        extra="forbid", strict=True, frozen=True, allow_inf_nan=False, defer_build=True
    )


_T = TypeVar("_T", bound=Table)


class Settings:
    """Nested tables that remember where each value came from."""

    def __init__(self, data: Mapping[str, Any] | None = None, path: Path | None = None) -> None:
        self.data, self.path = dict(data or {}), path
        self._text = ""
        self._overridden: dict[Key, str] = {}
        self._borrowed: dict[Key, tuple[Path, int]] = {}

    @classmethod
    def read(cls, path: Path) -> "Settings":
        """Read a TOML file."""
        text = read_text(path)
        settings = cls(read_toml(text, path), path)
        settings._text = text
        return settings

    @classmethod
    def of_overrides(
        cls, overrides: Overrides, data: Mapping[str, Any] | None = None, origin: str = "--set "
    ) -> "Settings":
        """Return one table with these values. An error names a key after `origin`."""
        settings = cls(data)
        for name, value in overrides.items():
            settings.override((name,), value, f"{origin}{name}")
        return settings

    def override(self, key: Key, value: object, origin: str) -> None:
        """Set a value. Text is read as a number or a list where it is one, as on a command line."""
        if isinstance(value, str):
            with contextlib.suppress(InputError):
                read = read_toml(f"value = {plain(value)}", origin)["value"]
                value = read if isinstance(read, int | float | list) else value
        table: Any = self.data
        with contextlib.suppress(TypeError, AttributeError):  # `check` tells of a misshapen table
            for part in key[:-1]:
                table = table[part] if isinstance(part, int) else table.setdefault(part, {})
            table[key[-1]] = value
            self._overridden[key] = origin

    def borrow(self, key: Key, path: Path, line: int) -> None:
        """Note that a key's value comes from a line of another file."""
        self._borrowed[key] = path, line

    def folder(self, key: Key) -> Path:
        """Return the folder from which the path at a key counts."""
        if key in self._borrowed and key not in self._overridden:
            return self._borrowed[key][0].parent
        return self.path.parent if self.path and key not in self._overridden else Path()

    def file(self, key: Key, name: str) -> Path:
        """Return the path that a name at a key leads to, whether or not anything is there."""
        try:
            return named_path(self.folder(key), name)
        except InputError as error:
            raise self.error(key, error.message) from None

    def check(self, model: type[_T]) -> _T:
        """Return the settings as `model`, or raise an error for the first that does not fit."""
        try:
            return model.model_validate(self.data)
        except ValidationError as errors:
            # A misspelt key is also a missing one, and the spelling is the cause.
            error = min(errors.errors(), key=lambda e: e["type"] != "extra_forbidden")
        key, name = error["loc"], str(error["loc"][-1])
        if error["type"] == "extra_forbidden":
            raise self.error(key, f"unknown key; {suggest(name, _keys_of(model, key[:-1]))}")
        if error["type"] == "missing":
            raise self.error(key, "this is missing; add it")
        wanted = _WANTED.get(error["type"], "{message}")
        remedy = wanted.format(name=name, message=error["msg"], **error.get("ctx", {}))
        if error["type"] == "float_type" and re.fullmatch(
            r"[-+]?\d+,[-+\deE]+", str(error["input"])
        ):
            remedy = "write a decimal point in place of the comma"
        found = "a table" if isinstance(error["input"], dict) else repr(error["input"])
        raise self.error(key, f"{found} is not valid here; {remedy}")

    def error(self, key: Key, message: str) -> InputError:
        """Return an error about the value of a key."""
        if key in self._overridden:
            return InputError(message, self._overridden[key])
        return InputError(f"{_name(key)}: {message}" if self.path else message, self._place(key))

    def remark(self, key: Key, message: str) -> str:
        """Return the text of a warning about the value of a key."""
        error = self.error(key, message)
        return f"{error.place}: {error.message}" if error.place else error.message

    def _place(self, key: Key) -> str | None:
        if key in self._borrowed:
            return "{}:{}".format(*self._borrowed[key])
        if self.path is None or not key:
            return str(self.path) if self.path else None
        line = self._lines.get(key)
        return f"{self.path}:{line}" if line else self._place(key[:-1])

    @functools.cached_property
    def _lines(self) -> dict[Key, int]:
        return key_lines(self._text)


def _name(key: Key) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key)[1:]


def _keys_of(model: Any, key: Key) -> list[str]:
    for part in key:
        if get_origin(model) in (list, dict):
            model = get_args(model)[-1]
        else:
            model = model.model_fields[part].annotation
        if type(None) in get_args(model):
            model = get_args(model)[0]
    return [field.alias or name for name, field in model.model_fields.items()]
