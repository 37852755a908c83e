"""Where a rate rose: by table, by element and by source line."""

import difflib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from miscsim.campaign import Results
from miscsim.faults import Mode
from miscsim.reliability.evaluation import belongs_to_lines


class Side(NamedTuple):
    """A folder, and what each of its groups would add to the measure if every fault counted."""

    results: Results
    weights: Sequence[float]


@dataclass(frozen=True)
class Rise:
    """What something adds to the measure. From a sample it is an estimate, and is not tested.

    Attributes:
        by: `group`, `element` or `line`.
        name: as in the later folder.
        detail: a group's sites, where the Verilog declares an element, or a line's text.
    """

    by: str
    name: str
    detail: str
    before: float
    after: float


def rises(
    before: Side, after: Side, pairs: Sequence[tuple[int, int]], modes: Sequence[Mode]
) -> list[Rise]:
    """Return all that rose, kind by kind, and the largest rise first."""
    earlier, later = before.results.manifest, after.results.manifest

    def whole(side: Side, index: int) -> float:
        return side.weights[index] * side.results.totals[index].share(modes).value

    found = []
    for old, new in pairs:
        group, sites = later.groups[new], earlier.groups[old].sites
        detail = (f"{sites:,} to " if sites != group.sites else "") + f"{group.sites:,} sites"
        found.append(Rise("group", group.label, detail, whole(before, old), whole(after, new)))
    had = _parts(before, "element", modes)
    for name, part in _parts(after, "element", modes).items():
        found.append(Rise("element", name, later.elements[name].source, had[name], part))
    if earlier.has_instructions and later.has_instructions:
        had, origins = _parts(before, "line", modes), _origins(earlier.lines, later.lines)
        for name, part in _parts(after, "line", modes).items():
            found.append(Rise("line", name, later.lines[name], had[origins.get(name, "")], part))
    found = [each for each in found if each.after > each.before * (1 + 1e-12)]
    kinds = ("group", "element", "line")
    return sorted(found, key=lambda each: (kinds.index(each.by), each.before - each.after))


def _parts(side: Side, by: str, modes: Sequence[Mode]) -> dict[str, float]:
    parts: dict[str, float] = defaultdict(float)
    for group, weight in zip(side.results.manifest.groups, side.weights, strict=True):
        if weight and (by == "element" or belongs_to_lines(group)):
            for name, tally in side.results.tallies(group, by).items():
                parts[name] += weight * tally.count(modes) / group.faults
    return parts


def _origins(old: Mapping[str, str], new: Mapping[str, str]) -> dict[str, str]:
    """Return the earlier name of each line, since an edit renumbers all the lines below it."""
    shared = {name.rpartition(":")[0] for name in old} & {name.rpartition(":")[0] for name in new}

    def in_order(lines: Mapping[str, str]) -> list[str]:
        places = [name.rpartition(":") for name in lines if ":" in name]
        places.sort(key=lambda place: (place[0] in shared, place[0], int(place[2])))
        return ["".join(place) for place in places]

    earlier, later = in_order(old), in_order(new)
    texts = [old[name] for name in earlier], [new[name] for name in later]
    origins = {name: name for name in new if ":" not in name}  # addresses, for want of a source
    for _, a, a_end, b, b_end in difflib.SequenceMatcher(None, *texts, False).get_opcodes():
        origins |= zip(later[b:b_end], earlier[a:a_end], strict=False)
    return origins
