"""How often the upsets of each flip-flop are dangerous, by a campaign."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from miscsim.base.errors import InputError
from miscsim.base.measure import RISK, Measure
from miscsim.campaign import Campaign, Group, Results, sites_of
from miscsim.engines.netlist import Netlist, Nets
from miscsim.faults import MODELS, Integers, Kind, Mode
from miscsim.reliability.evaluation import Evaluation, rate_of
from miscsim.reliability.model.laws import Reals


class Rated:
    """The dangerous faults of a campaign's groups of single digital faults.

    Attributes:
        groups: those groups, by their position in the manifest.
        upsets: the positions of those of the model `seu`.
        fits: the rate of each group's faults, whatever their mode.
        totals: how many of each group's faults were dangerous.
    """

    def __init__(
        self, results: Results, evaluation: Evaluation, modes: Sequence[Mode], netlist: Netlist
    ) -> None:
        self.results, self.modes, self.netlist = results, modes, netlist
        self.groups: dict[int, Group] = {
            index: group
            for index, group in enumerate(results.manifest.groups)
            if group.rated and group.model in MODELS and not group.together
        }
        self.upsets = [index for index, group in self.groups.items() if group.model == "seu"]
        self.rates, self.fits = evaluation.rates, evaluation.group_fit
        self.totals = {index: results.totals[index].count(modes) for index in self.groups}
        self._counts: dict[int, tuple[Integers, Integers]] = {}

    def counts(self, index: int) -> tuple[Integers, Integers]:
        """Return how many of a group's faults struck each flip-flop, and were dangerous there."""
        if index not in self._counts:
            sites = np.arange(len(self.netlist.flip_flops))
            tallies = self.results.tallies(self.groups[index], "site")
            own = [tallies.get(name) for name in self.netlist.sites.names(sites)]
            self._counts[index] = (
                np.array([tally.faults if tally else 0 for tally in own], np.int64),
                np.array([tally.count(self.modes) if tally else 0 for tally in own], np.int64),
            )
        return self._counts[index]

    def on_flip_flops(self) -> dict[int, int]:
        """Return how many upsets of flip-flops were dangerous in each group of upsets."""
        return {index: int(self.counts(index)[1].sum()) for index in self.upsets}

    def weight(self, index: int) -> float:
        """Return the rate for which one fault of a group stands."""
        return self.fits[index] / self.groups[index].faults

    def fit(self, counts: Mapping[int, int], risk: float = RISK) -> Measure:
        """Return the rate for which so many faults of some groups stand."""
        groups = [self.groups[index] for index in counts]
        return rate_of(groups, counts.values(), [self.fits[index] for index in counts], risk)


class Harm:
    """What a campaign tells of each flip-flop. Its site is also its position in the netlist.

    Attributes:
        sites: those that each of the rated groups selects.
        selected: the flip-flops that some table of upsets selects.
        candidates: those of them on which an output, a watched signal or a memory depends.
        fits: the rate of each flip-flop's dangerous upsets.
        sampled: the positions of the groups of upsets that are samples with flip-flops in them.
        with_memories: the positions of the groups of upsets that strike memories too.
    """

    def __init__(self, rated: Rated, campaign: Campaign) -> None:
        self.rated, self.netlist = rated, campaign.netlist
        struck = sites_of(rated.results.manifest.groups, campaign.sites)
        self.sites = {n: struck[n][struck[n] != campaign.detector] for n in rated.groups}
        count = len(self.netlist.flip_flops)
        self._own = {n: self.sites[n][self.sites[n] < count] for n in rated.upsets}
        if not any(map(len, self._own.values())):
            raise InputError(
                "hardening needs the upsets of flip-flops, and this campaign has none; run one "
                'with a table of single faults that has model = "seu" and selects registers',
                rated.results.folder,
            )
        self.selected = np.unique(np.concatenate([*self._own.values()]))
        self.candidates = self.selected[are_read(self.netlist)[self.selected]]
        self.fits: Reals = np.sum([rated.counts(n)[1] * rated.weight(n) for n in self._own], 0)
        self.sampled = [
            n for n, sites in self._own.items() if len(sites) and not rated.groups[n].exhaustive
        ]
        self.with_memories = [n for n, own in self._own.items() if len(own) < len(self.sites[n])]

    @cached_property
    def probabilities(self) -> Reals:
        """For each flip-flop, that an upset of it is dangerous; NaN if no table selects it."""
        dangerous, cycles = np.zeros((2, len(self.fits)))
        for index, sites in self._own.items():
            group = self.rated.groups[index]
            dangerous += self.rated.counts(index)[1] * (group.population or 0) / group.faults
            cycles[sites] += group.onsets
        shares: Reals = dangerous / np.where(cycles > 0, cycles, np.nan)
        return shares

    def removed_by(self, chosen: Integers) -> dict[int, int]:
        """Return how many dangerous upsets of each group a set of flip-flops can be credited with.

        A set that was chosen by a sample fits that sample better than it does any other. So a
        sampled upset counts only if its flip-flop would outrank all others without it too.
        """
        rated, others = self.rated, np.setdiff1d(self.candidates, chosen)
        rival = self.fits[others].max(initial=-np.inf)
        removed = {}
        for index in rated.upsets:
            own = chosen
            if index in self.sampled:
                own = chosen[self.fits[chosen] - rival > rated.weight(index) * (1 + 1e-9)]
            removed[index] = int(rated.counts(index)[1][own].sum())
        return removed

    def predict(self, chosen: Integers, risk: float = RISK) -> dict[str, Measure]:
        """Return `removed` and `dangerous_seu_fit`, if these flip-flops are triplicated."""
        rated, gone = self.rated, self.removed_by(chosen)
        own = {n: count for n, count in rated.on_flip_flops().items() if len(self._own[n])}
        left = {n: rated.totals[n] - gone[n] for n in rated.upsets}
        if len(chosen) == len(self.candidates):  # no sample is needed to know what that leaves
            memories = {n: left[n] for n in self.with_memories}
            return {"removed": Measure(1.0), "dangerous_seu_fit": rated.fit(memories, risk)}
        part = rated.fit({n: gone[n] for n in own}, risk / 2)
        rest = rated.fit({n: own[n] - gone[n] for n in own}, risk / 2)
        whole = part.value + rest.value  # rounded below, so that 9 of 10 are not short of 90 %
        removed = Measure(round(part.value / whole, 12) if whole else 1.0)
        if self.sampled:
            (least, most), (low, high) = part.bounds, rest.bounds
            value = removed.value if part.value else 0.0
            removed = Measure(value, least / (least + high), most / (most + low))
        return {"removed": removed, "dangerous_seu_fit": rated.fit(left, risk)}

    def left_out(self) -> list[dict[str, object]]:
        """Return a row for each reason for which stored bits were not considered."""
        table, count = self.netlist.sites, len(self.fits)
        struck = np.sum([self.rated.counts(index)[0] for index in self.rated.upsets], 0)
        flip_flops = {
            "flip-flops that no table of upsets selects": np.setdiff1d(range(count), self.selected),
            "flip-flops that nothing reads": np.setdiff1d(self.selected, self.candidates),
            "flip-flops that the sample missed": self.candidates[struck[self.candidates] == 0],
        }
        found = {
            what: (len(sites), [table.elements[n].name for n in np.unique(table.locate(sites)[0])])
            for what, sites in flip_flops.items()
        }
        memories = [each for each in table.elements if each.kind is Kind.MEMORY]
        found["memories"] = sum(each.size for each in memories), [each.name for each in memories]
        return [
            {"what": what, "bits": bits, "in": names}
            for what, (bits, names) in found.items()
            if bits
        ]


def are_read(netlist: Netlist) -> NDArray[np.bool_]:
    """Tell for each flip-flop whether an output or a memory depends on it, in any later cycle."""
    sources: dict[int, Nets] = {net: gate.inputs for net, gate in netlist.gates.items()}
    waiting = [net for nets in netlist.outputs.values() for net in nets]
    for memory in netlist.memories:
        sources |= {net: port.address for port in memory.reads for net in port.data}
        waiting += [net for port in memory.writes for nets in port for net in nets]
    sources |= {flip_flop.q: (flip_flop.d,) for flip_flop in netlist.flip_flops}
    reached = set(waiting)
    while waiting:
        waiting += (new := set(sources.get(waiting.pop(), ())) - reached)
        reached |= new
    return np.array([flip_flop.q in reached for flip_flop in netlist.flip_flops])
