"""`miscsim disasm`."""

from pathlib import Path
from typing import Annotated

import miscsim
from miscsim.cli import _options as options


def disasm(
    file: Annotated[Path, options.argument("FILE.hex", "An image from `miscsim asm`.")],
) -> None:
    """Print the source of an image."""
    print(miscsim.disassemble_image(file), end="")
