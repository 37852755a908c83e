"""Compares the variants: the best, the front, the winners for other targets, and conflicts."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from miscsim.base.errors import suggest
from miscsim.base.measure import Measure
from miscsim.explore.front import pareto_front
from miscsim.explore.result import Exploration
from miscsim.explore.variants._choices import Space, Variant, value_text
from miscsim.explore.variants._goals import Goal, Judged
from miscsim.reliability.metrics import NO_CERTIFICATE, measure_text
from miscsim.reliability.model.result import Line, Plot

Row = dict[str, Any]
_ABSENT = "-"


def ranked(
    space: Space,
    goals: Sequence[Goal],
    ran: Sequence[Judged],
    failed: Sequence[tuple[Variant, str]],
    best: int,
    notes: Sequence[str],
) -> Exploration:
    """Return the result of a search in which these variants ran, and those could not."""
    file, cheapest = space.file, sorted(ran, key=lambda each: (each.cost, each.risk))
    order = sorted(cheapest, key=lambda each: _distance(each, goals))
    winner, meeting = order[0], [each for each in order if each.met]
    table = _Table(space, _shown(space, goals, ran))
    # The front shows what safety costs, so only the other goals narrow it.
    safety = [goal.is_level or goal.name in ("risk", file.risk) for goal in goals]
    pool = _meeting(cheapest, [n for n, is_safety in enumerate(safety) if not is_safety])
    front = _front(pool or cheapest)
    doubtful = [each for each in cheapest if each.plausible and not each.met]
    doubtful = [each for each in doubtful if not meeting or each.cost < winner.cost]
    tables = {
        "best": [table.row(each) for each in (meeting or order)[:best]],
        "conflicts": [] if meeting else _conflicts(cheapest, goals, table),
        "undecided": [table.row(each) for each in doubtful[:best]],
        "front": [table.row(each) for each in front],
        "winners_by_sil": _by_level(cheapest, goals, table),
        "winners": [
            {"from": start, "to": end, **table.row(each)} for start, end, each in _by_loss(front)
        ],
        "cannot_run": [{**table.choices(each), "reason": reason} for each, reason in failed],
    }
    total = len(space.variants)
    told = [f"Of {total:,} variants, {len(meeting):,} meet every requirement.", *notes]
    if any(figure.low is not None for figure in winner.figures.values()):
        told.append("The tables give what is judged at the worse end of its interval.")
    if failed:
        told.append(f"{len(failed):,} cannot run, and take no part.")
    told += [f"The choice {name} changes no figure." for name in _idle(ran) if not failed]
    if not meeting:
        told.append("The design is the nearest. No variant meets all requirements of one conflict.")
    if doubtful:
        told.append(
            f"{len(doubtful):,} undecided: their estimates meet the requirements, but not their "
            "intervals. A larger sample would tell."
        )
    told.append(
        "The front, and the winners by cost + loss * risk, are among "
        + ("those that meet all requirements but on SIL and risk." if pool else "all variants.")
    )
    cost = winner.figures["cost"]
    ends = (-end for end in cost.bounds[::-1] if cost.low is not None)
    measures = {"score": Measure(0 - cost.value, *ends), "cost": cost} | winner.figures
    measures |= {"variants": Measure(total), "variants_met": Measure(len(meeting))}
    return Exploration(
        file.title or (space.settings.path.stem if space.settings.path else "Variants"),
        "exact",
        measures,
        dict(winner.variant.chosen),
        tables,
        [*told, NO_CERTIFICATE],
        [*winner.verdicts],
        [_plot(cheapest, front, winner)],
    )


@dataclass(frozen=True)
class _Table:
    space: Space
    shown: Mapping[str, int | None]  # the end of each figure's interval that counts, if one does

    def choices(self, variant: Variant | None) -> Row:
        chosen = variant.chosen if variant else {}
        return {name: value_text(chosen.get(name, _ABSENT)) for name in self.space.file.choices}

    def row(self, each: Judged | None) -> Row:
        figures = each.figures if each else {}
        row = self.choices(each.variant if each else None)
        for name, end in self.shown.items():
            cell: Any = figures.get(name, _ABSENT)
            if name in figures and (end is not None or cell.low is None):
                cell = cell.bounds[end or 0]
            row[f"its_{name}" if name in row else name] = cell
        return row | {"meets": "yes" if each and each.met else "no"}


def _shown(space: Space, goals: Sequence[Goal], ran: Sequence[Judged]) -> dict[str, int | None]:
    known = dict.fromkeys(name for each in ran for name in each.figures)
    for name in (each for each in space.file.show if each not in known):
        raise space.settings.error(("show",), f"there is no '{name}'; {suggest(name, known)}")
    shown: dict[str, int | None] = {"cost": 1, "risk": 1}
    shown |= {"sil": 0} if "sil" in known else {}
    for goal in goals:
        shown.setdefault(goal.name, int("<" in goal.sign))
    return shown | dict.fromkeys(space.file.show)


def _idle(ran: Sequence[Judged]) -> Iterator[str]:
    """Yield each choice whose values give the same figures, whatever else is chosen."""
    for name in dict.fromkeys(name for each in ran for name in each.variant.chosen):
        alike = defaultdict(list)
        for each in ran:
            others = tuple(item for item in each.variant.chosen.items() if item[0] != name)
            alike[others].append((*each.figures.values(), *each.verdicts))
        pairs = [pair for group in alike.values() for pair in itertools.pairwise(group)]
        if pairs and all(one == other for one, other in pairs):
            yield name


def _distance(each: Judged, goals: Sequence[Goal]) -> tuple[Any, ...]:
    """Nearest is what misses the fewest goals, then the later ones, and then by the least."""
    missed = [not verdict.met for verdict in each.verdicts]
    gaps = [goal.badness(each.figures) for goal in itertools.compress(goals, missed)]
    return sum(missed), missed, gaps


def _meeting(variants: Sequence[Judged], numbers: Sequence[int]) -> list[Judged]:
    return [each for each in variants if all(each.verdicts[number].met for number in numbers)]


def _front(variants: Sequence[Judged]) -> list[Judged]:
    found = pareto_front([each.cost for each in variants], [each.risk for each in variants])
    return [variants[index] for index in found]


def _conflicts(variants: Sequence[Judged], goals: Sequence[Goal], table: _Table) -> list[Row]:
    """List each least set of goals that none meets, with the best that each allows the others."""
    least: list[set[int]] = [set()]
    for missed in {frozenset(n for n, v in enumerate(e.verdicts) if not v.met) for e in variants}:
        grown = {frozenset(c if c & missed else c | {n}) for c in least for n in missed}
        least = [set(each) for each in grown if not any(other < each for other in grown)]
    rows = []
    for count, conflict in enumerate(sorted(map(sorted, least), key=lambda c: (len(c), c)), 1):
        for number in conflict:
            goal, others = goals[number], [each for each in conflict if each != number]
            nearest = min(_meeting(variants, others), key=lambda each: goal.badness(each.figures))
            rows.append(
                {
                    "conflict": count,
                    "requirement": nearest.verdicts[number].requirement,
                    "best_possible": measure_text(goal.name, nearest.figures[goal.name]),
                    **table.choices(nearest.variant),
                }
            )
    return rows


def _by_level(cheapest: Sequence[Judged], goals: Sequence[Goal], table: _Table) -> list[Row]:
    """List the cheapest for each SIL that meets the other goals."""
    name = next((goal.name for goal in goals if goal.is_level), "sil")
    pool = _meeting(cheapest, [number for number, goal in enumerate(goals) if goal.name != name])
    if not all(name in each.figures for each in cheapest):
        return []
    return [
        {"target": level, **table.row(next(reaching, None))}
        for level in range(1, 5)
        for reaching in [(each for each in pool if each.figures[name].value >= level)]
    ]


def _by_loss(front: Sequence[Judged]) -> list[tuple[float, float, Judged]]:
    """Return the losses between which each has the least cost + loss * risk: the lower hull."""
    hull: list[tuple[float, Judged]] = [(0.0, front[0])]
    for each in front[1:]:
        while True:
            start, last = hull[-1]
            even = (each.cost - last.cost) / (last.risk - each.risk)
            if even > start or len(hull) == 1:
                break
            hull.pop()
        hull.append((even, each))
    ends = [*(start for start, _ in hull[1:]), math.inf]
    return [(start, end, each) for (start, each), end in zip(hull, ends, strict=True)]


def _label(each: Judged) -> str:
    return ", ".join(f"{name} {value_text(value)}" for name, value in each.variant.chosen.items())


def _plot(variants: Sequence[Judged], front: Sequence[Judged], winner: Judged) -> Plot:
    parts = {
        "front": front,
        "misses a requirement": [each for each in variants if not each.met],
        "meets all": [each for each in variants if each.met],
        "the best" if winner.met else "the nearest": [winner],
    }
    lines = [
        Line(
            name,
            [each.cost for each in part],
            [each.risk for each in part],
            style="steps" if name == "front" else "points",
            labels=None if name == "front" else [_label(each) for each in part],
        )
        for name, part in parts.items()
        if part
    ]
    positive = all(each.risk > 0 for each in variants)
    return Plot("Cost against risk", "cost", "risk, at the worse end", lines, log_y=positive)
