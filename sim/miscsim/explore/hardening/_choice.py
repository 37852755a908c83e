"""For each area, the flip-flops whose hardening removes most: a knapsack, solved exactly."""

import numpy as np

from miscsim.base.measure import RISK, Measure
from miscsim.engines.netlist import Netlist
from miscsim.explore.front import pareto_front
from miscsim.explore.hardening._harm import Harm, Reals
from miscsim.faults import Integers

_CELLS = 2 + 4  # two more flip-flops, and the voter's gates


class Curve:
    """The best set of flip-flops for each area.

    Attributes:
        full: the measured cells that full TMR adds, to which the predicted areas are scaled.
        sets: by rising area. Only the last can be sure of the flip-flops that a sample saw as
            harmless, and it has them all.
    """

    def __init__(self, harm: Harm, full: int) -> None:
        self.harm, self.full, self._costs = harm, full, _cells_added(harm.netlist)
        self.sets = Front(harm.candidates, self._costs, harm.fits).sets()
        if harm.sampled and 0 < len(self.sets[-1]) < len(harm.candidates):
            self.sets.append(harm.candidates)

    def areas(self, added: float) -> dict[str, Measure]:
        """Return `added_area` and `area_share` of so many cells."""
        share = added / self.full if self.full else 0.0
        return {"added_area": Measure(added), "area_share": Measure(share)}

    def predict(self, chosen: Integers, risk: float = RISK) -> dict[str, Measure]:
        """Return the figures of a set."""
        share = self._costs[chosen].sum() / max(self._costs[self.harm.candidates].sum(), 1)
        areas = self.areas(round(float(share * self.full)))
        return {"hardened": Measure(len(chosen)), **areas, **self.harm.predict(chosen, risk)}


def _cells_added(netlist: Netlist) -> Integers:
    """Return what triplicating each flip-flop costs, before the logic is optimised.

    In the area of a netlist, each asynchronous input is a multiplexer behind each copy.
    """
    cells = np.full(len(netlist.flip_flops), _CELLS)
    for position, details in netlist.asynchronous.items():
        cells[position] += 2 * len(details.overrides)
    return cells


class Front:
    """The sets of items that no other set beats in both cost and gain, cheapest first.

    Of items that cost the same, a best set has those with the highest gains. So only their number
    is open, and dynamic programming over the total cost finds that for one price after another.
    """

    def __init__(self, items: Integers, costs: Integers, gains: Reals) -> None:
        items = items[gains[items] > 0]
        items = items[np.argsort(-gains[items], kind="stable")]
        unit = max(int(np.gcd.reduce(costs[items])), 1)
        self._classes: list[tuple[int, Integers, Integers]] = []
        best = np.zeros(1)  # the highest gain at each total cost
        for cost in np.unique(costs[items]).tolist():
            own, price = items[costs[items] == cost], cost // unit
            earlier, best = best, np.full(len(best) + price * len(own), -np.inf)
            taken = np.zeros(len(best), np.int64)
            for number, gain in enumerate(np.cumsum([0, *gains[own]])):
                totals = slice(number * price, number * price + len(earlier))
                better = earlier + gain > best[totals]
                best[totals][better], taken[totals][better] = earlier[better] + gain, number
            self._classes.append((price, own, taken))
        possible = np.flatnonzero(best >= 0)
        self._totals = possible[pareto_front(possible, best.max() - best[possible])]

    def sets(self) -> list[Integers]:
        """Return the items of each set, from the empty one on."""
        return [self._members(total) for total in self._totals.tolist()]

    def _members(self, total: int) -> Integers:
        members = [np.zeros(0, np.int64)]
        for price, own, taken in reversed(self._classes):
            members.append(own[: taken[total]])
            total -= price * int(taken[total])
        return np.sort(np.concatenate(members))
