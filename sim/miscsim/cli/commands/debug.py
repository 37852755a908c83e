"""`miscsim debug`."""

from pathlib import Path
from typing import Annotated

import typer

import miscsim
from miscsim.cli import _options as options


def debug(
    firmware: options.Firmware,
    script: Annotated[
        Path | None, options.flag("FILE", "Run the commands in this file.", "-x", "--script")
    ] = None,
    commands: Annotated[
        list[str] | None,
        options.flag("TEXT", "Run this, after any script; may be repeated.", "-c", "--command"),
    ] = None,
    interactive: Annotated[
        bool, options.flag(None, "Stay at the prompt after those.", "-i", "--interactive")
    ] = False,
    protection: options.Protection = None,
    buses: options.Buses = None,
    assignments: options.Set = None,
) -> None:
    """Step through firmware, forward and back. Faults can be injected by hand."""
    session = miscsim.debug_firmware(
        firmware,
        script=script,
        commands=commands or (),
        interactive=interactive,
        protection=protection,
        buses=buses,
        overrides=options.overrides(assignments),
    )
    if session.failed:
        raise typer.Exit(1)
