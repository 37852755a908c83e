"""The source lines that ran, with their cycles and the harm of the faults that strike in them."""

import re
from collections import defaultdict
from typing import NamedTuple

from miscsim.campaign import Results
from miscsim.reliability.evaluation import Evaluation
from miscsim.reliability.profile import Harm, LineCost, line_costs


class Line(NamedTuple):
    """A line, with its instructions, of which a macro has several.

    Attributes:
        text: indented as assembly is, below any label that has a line of its own.
    """

    number: int
    own: LineCost
    text: str
    instructions: list[str]


class Listing(NamedTuple):
    """The lines in the order of their addresses.

    Attributes:
        total: how many lines ran, of which a long program keeps the most harmful.
        rated: whether they have failure rates.
        targets: by the name of a line, its number; by an instruction, that of its worst line.
    """

    lines: list[Line]
    total: int
    rated: bool
    targets: dict[str, int]


def listing(results: Results, evaluation: Evaluation | None, most: int) -> Listing:
    """Return the `most` harmful lines, with the figures that `miscsim profile` gives."""
    manifest, harm = results.manifest, Harm(results, evaluation) if evaluation else None
    harm = harm if harm and harm.has_lines else None
    labels: dict[str, list[str]] = defaultdict(list)
    instructions: dict[str, dict[str, None]] = defaultdict(dict)
    unused = dict(manifest.program.labels if manifest.program else {})
    for address, instruction, line in manifest.timeline.steps if manifest.timeline else ():
        instructions[line][instruction] = None
        if address in unused:
            labels[line].append(unused.pop(address))
    cycles = manifest.timeline.cycles_by_line(manifest.cycles) if manifest.timeline else None
    lines = [
        Line(number, each, _text(each.text, labels[each.name]), [*instructions[each.name]])
        for number, each in enumerate(line_costs(manifest.lines, cycles, harm))
    ]
    kept = sorted(lines, key=lambda line: line.own.cost.rank)[:most]
    targets = {
        name: line.number for line in reversed(kept) for name in (line.own.name, *line.instructions)
    }
    return Listing(sorted(kept, key=lambda line: line.number), len(lines), bool(harm), targets)


def _text(text: str, labels: list[str]) -> str:
    if re.match(r"[^\s;]+:", text):
        return text
    return "".join(f"{name}:\n" for name in labels) + " " * 8 + text
