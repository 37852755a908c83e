"""`miscsim asm`."""

from pathlib import Path
from typing import Annotated

import miscsim
from miscsim.cli import _options as options
from miscsim.cli import _printing as show


def asm(
    firmware: Annotated[
        str,
        options.argument("FIRMWARE", "A path, or a bundled name such as bubble_sort.", "firmware"),
    ],
    out: Annotated[
        Path | None, options.out("FILE.hex", "The image; by default it is printed.")
    ] = None,
    listing: Annotated[Path | None, options.flag("FILE", "Also write a listing here.")] = None,
    protection: options.Protection = None,
    assignments: options.Set = None,
    json: options.Json = False,
) -> None:
    """Assemble firmware into an image for $readmemh."""
    overrides = options.overrides(assignments)
    assembly = miscsim.assemble_firmware(
        firmware, protection=protection, overrides=overrides, out=out, listing=listing
    )
    if json:
        show.as_json({"bytes": miscsim.Measure(len(assembly.image))}, image=list(assembly.image))
    elif out:
        print(f"{out}: {len(assembly.image)} bytes")
    else:
        print(assembly.hex, end="")
