"""The options that several commands share, and the parsing of their texts."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from miscsim.base.catalogue import KINDS
from miscsim.base.errors import InputError

_Completer = Callable[[str], list[str]]


def flag(metavar: str | None, text: str, *names: str, **details: Any) -> Any:
    """Return an option with this help, in fewer words than Typer needs."""
    return typer.Option(*names, metavar=metavar, help=text, **details)


def out(metavar: str, text: str) -> Any:
    """Return the option that says where a command's main output goes."""
    return flag(metavar, text, "-o", "--out")


def report(text: str) -> Any:
    """Return the option that asks for a web page beside what is printed."""
    return flag("FILE.html", text, "--report")


def argument(metavar: str, text: str, *kinds: str) -> Any:
    """Return an argument that is a path, or the name of a bundled file of these kinds."""
    return typer.Argument(metavar=metavar, help=text, autocompletion=_names_or_files(kinds))


def words(*choices: str) -> _Completer:
    """Return what lets a shell complete one of these."""
    return lambda incomplete: [word for word in choices if word.startswith(incomplete)]


def _names_or_files(kinds: tuple[str, ...]) -> _Completer:
    def complete(incomplete: str) -> list[str]:
        """A shell offers files by itself only if we offer nothing."""
        names = words(*(name for kind in kinds for name in KINDS[kind].paths()))(incomplete)
        here = [path.name + os.sep * path.is_dir() for path in Path().glob("[!.]*")]
        return names and sorted({*names, *words(*here)(incomplete)})

    return complete


Json = Annotated[bool, flag(None, "Print one JSON object and nothing else.", "--json")]
Set = Annotated[
    list[str] | None, flag("NAME=VALUE", "Override a parameter; may be repeated.", "--set")
]
Protection = Annotated[
    str | None,
    flag(
        "NAME",
        "none (the default), checker, rollback, journal or tmr.",
        autocompletion=words("none", "checker", "rollback", "journal", "tmr"),
    ),
]
Buses = Annotated[
    int | None, flag("2|3", "The number of buses; by default 3.", autocompletion=words("2", "3"))
]
Engine = Annotated[
    str, flag("twin|rtl|fast", "The simulator.", autocompletion=words("twin", "rtl", "fast"))
]
Jobs = Annotated[int | None, flag("N", "Workers; by default one for each core.", min=1)]
Scheduler = Annotated[str | None, flag("ADDRESS", "Use the workers of this Dask scheduler.")]
Overwrite = Annotated[
    bool, flag(None, "Discard the results in the folder, and start again.", "--overwrite")
]
Firmware = Annotated[
    str,
    argument(
        "FIRMWARE",
        "A path, a bundled name such as bubble_sort, or a TOML file with [target].",
        "firmware",
    ),
]
Campaign = Annotated[
    str, argument("CAMPAIGN", "A TOML file, or a bundled name such as sort_seu.", "campaign")
]
Folder = Annotated[str, argument("DIR", "A result folder.")]


def overrides(assignments: list[str] | None, option: str = "--set") -> dict[str, str]:
    """Return the value that each `--set` gives to its name."""
    values: dict[str, str] = {}
    for assignment in assignments or []:
        name, equals, value = map(str.strip, assignment.partition("="))
        if not (name and equals and value):
            raise InputError(f"'{assignment}' sets nothing; write NAME=VALUE", option)
        if values.setdefault(name, value) != value:
            raise InputError(f"'{name}' is given two values; keep one", option)
    return values


def region(text: str | None) -> tuple[int, int] | None:
    """Return the two numbers of `--dump`."""
    if text is None:
        return None
    try:
        address, words = (int(number, 0) for number in text.split(":"))
    except ValueError:
        message = f"'{text}' is not ADDRESS:WORDS; write, for example, 0xE000:10"
        raise InputError(message, "--dump") from None
    return address, words
