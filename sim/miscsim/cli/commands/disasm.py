"""`miscsim disasm`."""

from pathlib import Path
from typing import Annotated

import typer

import miscsim


def disasm(file: Annotated[Path, typer.Argument(help="An image from `miscsim asm`.")]) -> None:
    """Print the source of an image."""
    print(miscsim.disassemble_image(file), end="")
