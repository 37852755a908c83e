"""The analytic probabilities of the modes beside those that a campaign measured."""

from typing import NamedTuple

from miscsim.base.measure import Measure
from miscsim.campaign import Results
from miscsim.faults import Mode
from miscsim.reliability.evaluation import Evaluation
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


def understated(flow: Flow, measured: Evaluation) -> str | None:
    """Return a caution if injection found clearly more dangerous failures than the analysis."""
    modes = (Mode.SILENT_CORRUPTION, Mode.NO_MEASUREMENT)
    derived = sum(flow.measures[f"mode_{mode}_fit"].value for mode in modes)
    found = sum(measured.modes[mode].fit.bounds[0] for mode in modes)
    if found <= 1.01 * derived:
        return None
    return (
        f"the analytic rate of modes 4 and 6 is {derived:.3g} FIT, but the campaign measured at "
        f"least {found:.3g}; act on the measured one"
    )
