"""What a memory holds at the start."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import numpy.typing as npt

from miscsim.base.errors import InputError
from miscsim.base.readmem import entries
from miscsim.engines.netlist._model import ONE, ZERO, Nets
from miscsim.engines.netlist._source import FILE

_DIGITS = {"h": "0-9a-fA-F", "b": "01"}


def checked_data(name: str, text: str, radix: str) -> str:
    """Return a data file's words and addresses. Yosys would take any other text as a number."""
    valid = re.compile(f"@[0-9a-fA-F]+|[{_DIGITS[radix]}xXzZ][{_DIGITS[radix]}xXzZ_]*")
    words = []
    for word, line in entries(text, name):
        if not valid.fullmatch(word):
            what = "hexadecimal" if radix == "h" else "binary"
            problem = f"$readmem{radix} cannot read {word[:40]!r}"
            raise InputError(f"{problem}; give {what} digits alone", f"{name}:{line}")
        words.append(word)
    return re.sub("[zZ]", "x", "\n".join(words)) + "\n"


def in_order(cells: Mapping[str, Any], text: str) -> list[Any]:
    """Return a memory's `$meminit_v2` cells in the order in which a simulator carries them out.

    Yosys's own reader puts each `$readmemh` first, so a loop that clears the memory before it would
    wipe out the file.
    """
    lines, reached, ranked = text.split("\n"), (0, 0), []
    for name, cell in sorted(cells.items(), key=lambda c: int(c[1]["parameters"]["PRIORITY"], 2)):
        found = re.search(rf"{re.escape(FILE)}:(\d+)\.(\d+)", cell["attributes"].get("src", ""))
        place = (int(found[1]), int(found[2])) if found and "$meminit$" in name else (0, 0)
        if not lines[place[0] - 1].encode().startswith(b"$readmem", place[1] - 1):
            place = reached = max(reached, place)
        ranked.append((place, cell))
    return [cell for _, cell in sorted(ranked, key=lambda each: each[0])]


def fill(
    words: range, width: int, loads: Iterable[Mapping[str, Nets]]
) -> tuple[npt.NDArray[np.uint8], npt.NDArray[np.bool_]]:
    """Return `Memory.initial` and `Memory.unset`, given the constant pins of those cells."""
    initial = np.zeros((len(words), width), dtype=np.uint8)
    unset = np.ones(initial.shape, dtype=bool)
    for pins in loads:
        start = sum((net == ONE) << bit for bit, net in enumerate(pins["ADDR"])) - words.start
        rows = np.array(pins["DATA"]).reshape(-1, width)[max(0, -start) :]
        start, enabled = max(0, start), np.array(pins["EN"]) == ONE
        rows = rows[: max(0, len(words) - start), enabled]
        initial[start : start + len(rows), enabled] = rows == ONE
        unset[start : start + len(rows), enabled] = rows < ZERO
    return initial, unset
