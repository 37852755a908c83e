"""`miscsim asm`."""

from pathlib import Path
from typing import Annotated

import typer

import miscsim
from miscsim.cli import _options as options
from miscsim.cli import _printing as show


def asm(
    file: options.Firmware,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="The image; by default it is printed.")
    ] = None,
    listing: Annotated[Path | None, typer.Option(help="Also write a listing here.")] = None,
    protection: options.Protection = None,
    assignments: options.Set = None,
    json: options.Json = False,
) -> None:
    """Assemble firmware into an image for $readmemh."""
    overrides = options.overrides(assignments)
    assembly = miscsim.assemble_firmware(
        file, protection=protection, overrides=overrides, out=output, listing=listing
    )
    if json:
        show.as_json({"bytes": miscsim.Measure(len(assembly.image))}, image=list(assembly.image))
    elif output:
        print(f"{output}: {len(assembly.image)} bytes")
    else:
        print(assembly.hex, end="")
