"""The modes of the faults that struck during each instruction, or at each site."""

from dataclasses import dataclass

from miscsim.base.errors import InputError, suggest
from miscsim.base.measure import Measure
from miscsim.campaign import Results, Tally, proportion
from miscsim.faults import Mode
from miscsim.reliability._evaluation import FAILURES, Evaluation

BREAKDOWNS = ("instruction", "line", "element", "site")


@dataclass(frozen=True)
class Row:
    """The faults of one group that share an instruction, line, element or site.

    Attributes:
        group: the position of its `[[faults]]` table.
        detail: a line's text, or where the Verilog declares an element or site.
        probabilities: of each mode, given such a fault.
        failure_fit, silent_fit: what these faults add to the rate of modes 3 to 6, and of mode 4.
    """

    group: int
    name: str
    detail: str
    faults: int
    probabilities: dict[Mode, Measure]
    failure_fit: Measure
    silent_fit: Measure


def breakdown(
    results: Results, evaluation: Evaluation, by: str, group: int, most: int | None = None
) -> list[Row]:
    """Return a group's rows, or only the `most` first: the most harmful come first."""
    if by not in BREAKDOWNS:
        raise InputError(f"results are not kept by '{by}'; {suggest(by, BREAKDOWNS)}")
    manifest = results.manifest
    whole = manifest.groups[group]

    def part_of_rate(tally: Tally, *modes: Mode) -> Measure:
        share = proportion(tally.count(modes), whole.faults, whole.exhaustive)
        return share.scaled(evaluation.group_fit[group])

    def detail(name: str) -> str:
        if by in ("instruction", "line"):
            return manifest.lines.get(name, "")
        while name not in manifest.elements:
            name = name[: name.rindex("[")]
        return manifest.elements[name].source

    def harm(item: tuple[str, Tally]) -> tuple[int, int]:
        return -item[1].count([Mode.SILENT_CORRUPTION]), -item[1].count(FAILURES)

    return [
        Row(
            group,
            name,
            detail(name),
            tally.faults,
            {mode: tally.share([mode]) for mode in Mode},
            part_of_rate(tally, *FAILURES),
            part_of_rate(tally, Mode.SILENT_CORRUPTION),
        )
        for name, tally in sorted(results.tallies(whole, by).items(), key=harm)[:most]
    ]
