"""Program images in the format of Verilog's `$readmemh`."""

import re
from collections.abc import Iterable
from pathlib import Path

from miscsim.base import secded
from miscsim.base.errors import InputError
from miscsim.base.readmem import entries
from miscsim.base.text import read_text
from miscsim.isa._program import PROGRAM_END

_ENTRY = re.compile(r"(@?)0*([0-9a-fA-F]{1,4})")


def format_hex(words: Iterable[int], bits: int) -> str:
    """Return one word a line."""
    digits = -(-bits // 4)
    return "".join(f"{word:0{digits}x}\n" for word in words)


def read_hex(path: Path) -> bytes:
    """Read an image of bytes, each bare, or with even parity or SEC-DED's check bits on top."""
    image, address = bytearray(), 0
    for entry, line in entries(read_text(path), path):
        match = _ENTRY.fullmatch(entry.replace("_", ""))
        number = int(match[2], 16) if match else 0
        if match and match[1]:
            address = number
        elif not (match and _is_byte(number)):
            problem = f"'{entry:.40}' is no program byte"
            raise InputError(f"{problem}; write two hex digits, or @ADDRESS", f"{path}:{line}")
        elif address == PROGRAM_END:
            raise InputError("the program exceeds 64 KiB here; shorten it", f"{path}:{line}")
        else:
            image += bytes(max(0, address + 1 - len(image)))
            image[address] = number & 0xFF
            address += 1
    if not image:
        raise InputError("there is no byte in this image; make one with `miscsim asm`", path)
    return bytes(image)


def _is_byte(number: int) -> bool:
    byte = number & 0xFF
    return number in (byte, byte | (byte.bit_count() & 1) << 8, secded.encode(byte, 8))
