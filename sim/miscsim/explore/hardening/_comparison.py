"""The verifying campaign's rates, beside the first campaign's and beside the prediction."""

from typing import Any

import numpy as np

from miscsim.base.measure import RISK, Measure
from miscsim.campaign import Group
from miscsim.explore.hardening._harm import Harm, Rated
from miscsim.faults import Integers


def measured_upsets(harm: Harm, after: Rated) -> dict[str, Measure]:
    """Return `removed` and `dangerous_seu_fit`, with the upsets of the copies too."""
    before = _of_flip_flops(harm.rated)
    left = _of_flip_flops(after)
    (least, most), (low, high) = before.bounds, left.bounds
    removed = Measure(_removed(left.value, before.value))
    if before.low is not None or left.low is not None:
        value = removed.value if before.value else 0.0
        removed = Measure(value, min(_removed(high, least), value), _removed(low, most))
    return {
        "removed": removed,
        "dangerous_seu_fit": after.fit({n: after.totals[n] for n in after.upsets}),
    }


def _of_flip_flops(rated: Rated) -> Measure:
    """A sample that met no flip-flop is one of memories, and would only widen the interval."""
    counts = rated.on_flip_flops()
    return rated.fit({n: counts[n] for n in counts if rated.counts(n)[0].any()}, RISK / 2)


def _removed(left: float, before: float) -> float:
    """Rates of equal counts differ by rounding, which must not count as a change."""
    return round(1 - left / before, 12) if before else float(not left)


def compare(harm: Harm, chosen: Integers, after: Rated) -> list[dict[str, Any]]:
    """Return a row of dangerous rates for each group of the verifying campaign."""
    before, rows = harm.rated, []
    for number, group in after.groups.items():
        first: Measure | None = None
        if number < len(before.groups):
            index = list(before.groups)[number]
            label = before.groups[index].label
            first = before.fit({index: before.totals[index]})
            predicted = _on_original(harm, chosen, index)
        else:
            label = group.label
            predicted = _on_added(harm, chosen, group, after.fits[number])
        rows.append(
            {
                "faults": label,
                "before_fit": first or "not there",
                "predicted_fit": "not known" if np.isnan(predicted) else Measure(predicted),
                "measured_fit": after.fit({number: after.totals[number]}),
            }
        )
    return rows


def _on_original(harm: Harm, chosen: Integers, index: int) -> float:
    """A fault of one copy does nothing, and one of a signal does what it did."""
    rated = harm.rated
    group, total, weight = rated.groups[index], rated.totals[index], rated.weight(index)
    if group.model == "seu":
        return (total - harm.removed_by(chosen)[index]) * weight
    if group.model == "set":
        return total * weight
    dangerous = rated.counts(index)[1]
    if group.model == "stuck_at":
        return float(total - dangerous[chosen].sum()) * weight
    # An MBU of which one bit is not hardened is an upset of that. With more, take it as it was.
    starts = harm.sites[index][harm.sites[index] < len(dangerous)]
    bits = starts[:, None] + np.arange(group.width)
    bare = ~np.isin(bits, chosen)
    changed, single = bare.sum(axis=1) < 2, bare.sum(axis=1) == 1
    upsets = harm.probabilities[bits[single][bare[single]]].sum()
    kept = total - dangerous[starts[changed]].sum()
    return float(kept * weight + upsets * rated.fits[index] / group.sites)


def _on_added(harm: Harm, chosen: Integers, group: Group, fit: float) -> float:
    """A voter takes the place of its flip-flop: a pulse there is an upset, a defect a defect."""
    if group.model in ("seu", "mbu"):
        return 0.0
    if group.sites != len(chosen) * (1 if group.model == "set" else 3):
        return np.nan  # the gates inside the voters are sites too
    if group.model == "set":
        return float(harm.probabilities[chosen].sum() * fit / group.sites)
    rated, dangerous = harm.rated, np.full(len(harm.fits), np.nan)
    for index, first in rated.groups.items():
        if first.values == group.values and (first.onsets, first.first_onset) == (1, 0):
            own = harm.sites[index][harm.sites[index] < len(dangerous)]
            dangerous[own] = rated.counts(index)[1][own] * first.sites / first.faults
    return float(dangerous[chosen].sum() * fit / group.sites)
