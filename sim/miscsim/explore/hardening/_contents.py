"""What a memory holds at the start, as a file for `$readmemh`."""

import re
from collections.abc import Container, Sequence
from typing import NamedTuple

import numpy as np

from miscsim.engines.netlist import Memory


class Contents(NamedTuple):
    """A data file, and the system task that reads it."""

    file: str
    task: str
    text: str


def contents_of(
    memory: Memory, image: Sequence[int] | None, taken: Container[str]
) -> Contents | None:
    """Return the words that have a value, if any has, under a file name that is not `taken`.

    Args:
        image: all words, in place of the memory's own.
    """
    partial = image is None and (memory.unset.any(axis=1) & ~memory.unset.all(axis=1)).any()
    words = {row: f"{word:x}" for row, word in enumerate(() if image is None else image)}
    for row in np.flatnonzero(~memory.unset.all(axis=1)).tolist() if image is None else ():
        bits = "".join(np.where(memory.unset[row], "x", memory.initial[row].astype(str))[::-1])
        words[row] = bits if partial else f"{int(bits, 2):x}"
    if not words:
        return None
    lines = [f"@{memory.words[n]:x}\n" * (n - 1 not in words) + f"{w}\n" for n, w in words.items()]
    stem = re.sub(r"[^a-z0-9_.]", "_", memory.name.lower())
    while f"hardened.{stem}.mem" in taken:
        stem += "_"
    return Contents(f"hardened.{stem}.mem", "$readmemb" if partial else "$readmemh", "".join(lines))
