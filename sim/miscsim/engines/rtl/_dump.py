"""Reads what the harness wrote."""

import itertools
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from miscsim.engines._course import Course, Recorder, Word, Words
from miscsim.engines._design import Bits
from miscsim.engines._interface import PIECE_CYCLES, Trace
from miscsim.engines.netlist import Netlist

UNKNOWN_DIGIT = re.compile(r"(?<!// 0)[xXzZ]")  # but for that of a comment with an address


def memory_words(dump: str) -> list[str]:
    """Return the words of a `$writememh` file, as text."""
    return [line for line in dump.splitlines() if not line.startswith("//")]


def read_memories(netlist: Netlist, folder: Path, moment: str) -> dict[str, Words]:
    """Return each memory as it was at the `end`, or after `reset`."""
    memories = {}
    for index, memory in enumerate(netlist.memories):
        words = memory_words((folder / f"{moment}_{index}.hex").read_text())
        kind = np.int64 if memory.width < 64 else object
        memories[memory.name] = np.array([int(word, 16) for word in words], dtype=kind)
    return memories


def read_rows(path: Path) -> Iterator[tuple[Bits, bool]]:
    """Yield the bits of some cycles, low bit first, and whether those are the last."""
    with path.open("rb") as file:
        while rows := list(itertools.islice(file, PIECE_CYCLES)):
            text = np.frombuffer(b"".join(rows), dtype=np.uint8).reshape(len(rows), -1)
            yield text[:, -2::-1] - np.uint8(ord("0")), not file.peek(1)


def read_course(netlist: Netlist, widths: Mapping[str, int], folder: Path, run: str) -> Course:
    """Return the `golden` or the `faulty` run, as a harness with probes has recorded it."""
    recorder = Recorder(read_memories(netlist, folder, "reset"), widths)
    for bits, _ in read_rows(folder / f"{run}.rows"):
        recorder.add(Trace.from_bits(bits, widths, {}, 0).values)
    with (folder / f"{run}.mems").open() as lines:
        for cycle, index, address, value in map(str.split, lines):
            memory = netlist.memories[int(index)]
            word = Word(memory.name, memory.words.index(int(address)))
            recorder.note(word, int(cycle), int(value, 16))
    return recorder.course()


def is_two_valued(path: Path) -> bool:
    """Tell whether a record is free of x and z."""
    with path.open(encoding="ascii") as file:
        return not any(map(UNKNOWN_DIGIT.search, file))
