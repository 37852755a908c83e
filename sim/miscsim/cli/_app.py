"""The program, made of the modules in `commands`."""

import importlib
import pkgutil
from typing import Annotated

import typer

from miscsim.cli import commands


def _version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"miscsim {version('miscsim')}")
        raise typer.Exit


def _main(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Fault injection on a MISC processor and its magnetic sensor, down to failure rates."""


def build_app(first_word: str | None = None) -> typer.Typer:
    """Return it with every command, or only with the one that is named, which starts sooner."""
    app = typer.Typer(
        callback=_main,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in [first_word] if first_word in names else names:
        app.command()(getattr(importlib.import_module(f"{commands.__name__}.{name}"), name))
    return app
