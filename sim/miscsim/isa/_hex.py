"""Program images in the format of Verilog's `$readmemh`."""

import re
from collections.abc import Iterable
from pathlib import Path

from miscsim.base import secded
from miscsim.base.errors import InputError
from miscsim.base.files import read_text

_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_ENTRY = re.compile(r"(@?)0*([0-9a-fA-F]{1,4})")


def format_hex(words: Iterable[int], bits: int) -> str:
    """Return one word a line."""
    digits = -(-bits // 4)
    return "".join(f"{word:0{digits}x}\n" for word in words)


def read_hex(path: Path) -> bytes:
    """Read an image of bytes, each bare, or with even parity or SEC-DED's check bits on top."""
    text = _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), read_text(path))
    image, address = bytearray(), 0
    for line, row in enumerate(text.split("\n"), start=1):
        for entry in row.split():
            match = _ENTRY.fullmatch(entry.replace("_", ""))
            number = int(match[2], 16) if match else 0
            if match and match[1]:
                address = number
            elif match and _is_byte(number):
                image += bytes(max(0, address + 1 - len(image)))
                image[address] = number & 0xFF
                address += 1
            else:
                raise InputError(
                    f"'{entry}' is no program byte; write two hex digits, or @ADDRESS",
                    f"{path}:{line}",
                )
    if not image:
        raise InputError("there is no byte in this image; make one with `miscsim asm`", path)
    return bytes(image)


def _is_byte(number: int) -> bool:
    byte = number & 0xFF
    return number in (byte, byte | (byte.bit_count() & 1) << 8, secded.encode(byte, 8))
