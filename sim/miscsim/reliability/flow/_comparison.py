"""The analytic probabilities of the modes beside those that a campaign measured."""

from typing import NamedTuple

from miscsim.base.measure import Measure
from miscsim.campaign import Results
from miscsim.faults import Mode
from miscsim.reliability.flow._result import Flow


class Pair(NamedTuple):
    """The probability of each mode, given a fault in an instruction, a block, or `all`."""

    name: str
    analytic: dict[Mode, float]
    measured: dict[Mode, Measure] | None


def beside_measured(flow: Flow, results: Results | None) -> dict[str, list[Pair]]:
    """Return the rows of each group, by its number and label."""
    groups = {}
    for number, rows in flow.given_a_fault.items():
        group, tallies = flow.manifest.groups[number], {}
        if results:
            tallies = results.tallies(group, "element" if group.analog else "instruction")
            tallies["all"] = results.totals[number]
        groups[f"faults[{number}]: {group.label}"] = [
            Pair(
                name,
                rows[name],
                {m: tallies[name].share([m]) for m in Mode} if name in tallies else None,
            )
            for name in sorted(rows, key=lambda each: each != "all")
        ]
    return groups
