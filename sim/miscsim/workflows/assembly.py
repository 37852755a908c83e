"""`asm` and `disasm`."""

from dataclasses import dataclass
from pathlib import Path

from miscsim.base.files import written_whole
from miscsim.base.settings import Overrides
from miscsim.isa import disassemble, format_hex, read_hex, warn_of_imbalances
from miscsim.target.firmware import load_firmware, sensor_keys, target_keys

_BUILT_IN = ("channels", "witness", "clock_hz", "sweep_hz", "sweep_mT", "self_test_mT")


@dataclass(frozen=True)
class Assembly:
    """An assembled program.

    Attributes:
        image: program memory from address 0.
        hex: the image for `$readmemh`, with a parity bit on each byte unless it is for `none`.
        listing: the address, bytes and source line of every statement.
    """

    image: bytes
    hex: str
    listing: str


def assemble_firmware(
    firmware: str | Path,
    *,
    protection: str | None = None,
    overrides: Overrides | None = None,
    out: str | Path | None = None,
    listing: str | Path | None = None,
) -> Assembly:
    """Assemble a source file, or the bundled firmware of that name.

    Args:
        protection: the variant of the processor that is to run it; by default `none`.
        overrides: values for its `.param` names, the two stack depths, and those keys of
            `[sensor]` that firmware is built with.
        out: where to write the `$readmemh` image.
        listing: where to write the listing.
    """
    keys = target_keys() | sensor_keys(*_BUILT_IN)
    built = load_firmware(firmware, {"protection": protection}, overrides or {}, keys)
    program, variant = built.program, built.variant
    warn_of_imbalances(program)
    words = variant.stored(program.image)
    assembly = Assembly(program.image, format_hex(words, variant.byte_bits), program.listing())
    outputs = [
        (Path(p), text) for p, text in ((out, assembly.hex), (listing, assembly.listing)) if p
    ]
    built.refuse_as_outputs([path for path, _ in outputs])
    for path, text in outputs:
        with written_whole(path) as scratch:
            scratch.write_text(text, encoding="utf-8")
    return assembly


def disassemble_image(path: str | Path) -> str:
    """Return source text that assembles to the bytes of a `$readmemh` image."""
    return disassemble(read_hex(Path(path)))
