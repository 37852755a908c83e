"""Shares out the dangerous rate among the registers, memories, signals and analog blocks."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from miscsim.base.measure import RISK, Measure
from miscsim.campaign import Results, models_of
from miscsim.faults import Element, Kind
from miscsim.reliability.evaluation import rate_of
from miscsim.reliability.fmeda import Fmeda, share_of


@dataclass(frozen=True)
class Culprit:
    """An element whose faults are dangerous, over all groups.

    Attributes:
        source: where the Verilog declares it, or what the block is.
        fit: what it adds to `dangerous_undetected_fit`.
        share: of that rate, which would be gone if none of its faults were dangerous.
        group: the position of the group that adds the most to `fit`.
        group_share: how much of `fit` that group adds.
    """

    name: str
    kind: Kind
    source: str
    fit: Measure
    share: Measure
    group: int
    group_share: float


def culprits(results: Results, fmeda: Fmeda, most: int) -> list[Culprit]:
    """Return the `most` elements that add the most. No two of them share a fault."""
    manifest, group_fit = results.manifest, fmeda.evaluation.group_fit
    groups = {index: group for index, group in enumerate(manifest.groups) if group.rated}
    totals = {index: results.totals[index].count(fmeda.dangerous) for index in groups}
    counts: dict[str, dict[int, int]] = defaultdict(dict)
    for index, group in groups.items():
        for name, tally in results.tallies(group, "element").items() if totals[index] else ():
            if count := tally.count(fmeda.dangerous):
                counts[name][index] = count

    def fits(name: str) -> dict[int, float]:
        return {n: group_fit[n] * count / groups[n].faults for n, count in counts[name].items()}

    def rate(own: Mapping[int, int], risk: float) -> Measure:
        return rate_of([groups[n] for n in own], own.values(), [group_fit[n] for n in own], risk)

    def culprit(name: str) -> Culprit:
        declared, by_group = manifest.elements[name], fits(name)
        # A sample that could have met this element bounds it, even if it never did.
        models = models_of(Element(name, declared.kind, (0,), False, ""))
        own = {n: 0 for n, group in groups.items() if group.model in models} | counts[name]
        rest = {n: total - own.get(n, 0) for n, total in totals.items()}
        share = share_of(rate(own, RISK / 2), rate(rest, RISK / 2))
        assert share
        fit, first = rate(own, RISK), max(by_group, key=by_group.__getitem__)
        return Culprit(
            name, declared.kind, declared.source, fit, share, first, by_group[first] / fit.value
        )

    ranked = sorted(counts, key=lambda name: -sum(fits(name).values()))
    return [culprit(name) for name in ranked[:most]]
