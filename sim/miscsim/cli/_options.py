"""The options that several commands share, and the parsing of their texts."""

from typing import Annotated, Any

import typer

from miscsim.base.errors import InputError

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Override a parameter; may be repeated."),
]
Protection = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="none (the default), checker, rollback, journal or tmr."),
]
Buses = Annotated[
    int | None, typer.Option(metavar="2|3", help="The number of buses; by default 3.")
]
Engine = Annotated[str, typer.Option(metavar="twin|rtl|fast", help="The simulator.")]
Jobs = Annotated[int | None, typer.Option(min=1, help="Workers; by default one for each core.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Use the workers of this Dask scheduler.")
]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Discard the results in the folder, and start again.")
]
Firmware = Annotated[str, typer.Argument(help="A path, or a bundled name such as bubble_sort.")]
Target = Annotated[
    str, typer.Argument(help="Firmware, by path or bundled name, or a TOML file with [target].")
]
Campaign = Annotated[str, typer.Argument(help="A TOML file, or a bundled name such as sort_seu.")]
Folder = Annotated[str, typer.Argument(metavar="DIR", help="A result folder.")]


def flag(metavar: str | None, text: str, *names: str) -> Any:
    """Return an option with this help, in fewer words than Typer needs."""
    return typer.Option(*names, metavar=metavar, help=text)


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
