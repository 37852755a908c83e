"""A code that corrects one wrong bit and detects two (Hsiao, 1970), for bytes and 16-bit words.

A stored word has its check bits on top. Each data bit counts in three of them.
"""

import functools
import operator
from typing import Any, TypeVar

CHECK_BITS = {8: 5, 16: 6}
_PATTERNS = [pattern for pattern in range(64) if pattern.bit_count() == 3][:16]  # by data bit
_LOW, _HIGH = (
    [
        functools.reduce(operator.xor, (p for bit, p in enumerate(half) if byte >> bit & 1), 0)
        for byte in range(256)
    ]
    for half in (_PATTERNS[:8], _PATTERNS[8:])
)
_Words = TypeVar("_Words", bound=Any)  # an integer, or an array of them


def encode(value: int, bits: int) -> int:
    """Return a value of so many bits with its check bits."""
    return value | (_LOW[value & 0xFF] ^ _HIGH[value >> 8]) << bits


def syndrome(word: int, bits: int) -> int:
    """Return the check bits that do not fit the data; 0 for a sound word."""
    return (encode(word & (1 << bits) - 1, bits) ^ word) >> bits


def repairable(word: int, bits: int) -> bool:
    """Tell whether a word is sound, or one bit away from a sound one."""
    found = syndrome(word, bits)
    return found.bit_count() < 2 or found in _PATTERNS[:bits]


def decode(word: _Words, bits: int) -> _Words:
    """Return the value, corrected. A word that is beyond repair gives its data bits as they are."""
    found, value = word >> bits, word & (1 << bits) - 1
    for bit in range(bits):
        found ^= (word >> bit & 1) * _PATTERNS[bit]
    for bit in range(bits):
        value ^= (found == _PATTERNS[bit]) * (1 << bit)
    decoded: _Words = value
    return decoded
