"""The modes of the faults that struck during each instruction, or at each site."""

from collections import defaultdict
from dataclasses import dataclass

from miscsim.base.errors import InputError, suggest
from miscsim.base.measure import Measure
from miscsim.campaign import Results, Tally, models_of, weighted_share
from miscsim.faults import Element, Kind, Mode
from miscsim.reliability.evaluation import FAILURES, Evaluation, belongs_to_lines, rate_of

BREAKDOWNS = ("instruction", "line", "element", "site", "severity", "failure", "part")


@dataclass(frozen=True)
class Row:
    """The faults of one group that share an instruction, a site or the like.

    Attributes:
        group: the position of its `[[faults]]` table; None for a part, which sums all groups.
        detail: a line's text, or where the Verilog declares an element or site.
        probabilities: of each mode, given such a fault.
        failure_fit, silent_fit: what these faults add to the rate of modes 3 to 6, and of mode 4;
            None if their group has no rate.
    """

    group: int | None
    name: str
    detail: str
    faults: int
    probabilities: dict[Mode, Measure]
    failure_fit: Measure | None
    silent_fit: Measure | None


def all_rows(results: Results, evaluation: Evaluation, by: str) -> list[Row]:
    """Return the rows of every group in turn, or else those of the parts."""
    if by not in BREAKDOWNS:
        raise InputError(f"results are not kept by '{by}'; {suggest(by, BREAKDOWNS)}")
    if by in ("severity", "failure") and not results.manifest.sensor:
        raise InputError(f"only a campaign on the sensor has a {by}; choose another --by")
    if by in ("instruction", "line", "part") and not results.manifest.has_instructions:
        raise InputError("the campaign's [design] names no `pc`; add it, or choose another --by")
    if by == "part":
        return parts(results, evaluation)
    groups = range(len(results.manifest.groups))
    return [row for group in groups for row in breakdown(results, evaluation, by, group)]


def parts(results: Results, evaluation: Evaluation) -> list[Row]:
    """Return instructions and analog blocks in one ranking, over all groups.

    Digital defects that all start in one cycle belong to no instruction, and get one row.
    """
    manifest = results.manifest
    tallies: dict[tuple[str, str], dict[int, Tally]] = defaultdict(dict)
    for index, group in enumerate(manifest.groups):
        if not group.rated:
            continue
        if group.analog:
            kind, found = "analog block", results.tallies(group, "element")
        elif belongs_to_lines(group):
            kind, found = "instruction", results.tallies(group, "instruction")
        else:
            kind, found = "all instructions", {"digital defects": results.totals[index]}
        for name, tally in found.items():
            tallies[name, kind][index] = tally

    def row(name: str, kind: str, own: dict[int, Tally]) -> tuple[tuple[float, float], Row]:
        # A sample that could have met this part bounds it, even if it never did.
        peers = sorted({index for (_, k), each in tallies.items() if k == kind for index in each})
        if kind == "analog block":
            models = models_of(Element(name, Kind.ANALOG, (0,), True, ""))
            peers = [index for index in peers if manifest.groups[index].model in models]
        fits = [evaluation.group_fit[index] for index in peers]

        def fit(*modes: Mode) -> Measure:
            counts = [own[index].count(modes) if index in own else 0 for index in peers]
            return rate_of([manifest.groups[index] for index in peers], counts, fits)

        weights = [evaluation.group_fit[i] * own[i].faults / manifest.groups[i].faults for i in own]
        shares = [weight / sum(weights) for weight in weights]
        probabilities = {mode: weighted_share([*own.values()], shares, [mode]) for mode in Mode}
        faults = sum(tally.faults for tally in own.values())
        failure, silent = fit(*FAILURES), fit(Mode.SILENT_CORRUPTION)
        harm = -silent.value, -failure.value
        return harm, Row(None, name, kind, faults, probabilities, failure, silent)

    rows = [row(*key, own) for key, own in tallies.items()]
    return [each for _, each in sorted(rows, key=lambda pair: pair[0])]


def breakdown(
    results: Results, evaluation: Evaluation | None, by: str, group: int, most: int | None = None
) -> list[Row]:
    """Return a group's rows, or only the `most` first: the most harmful come first.

    Analog faults are listed by block where digital ones are by instruction or line. Runs with
    several faults have no rows, since none of those alone is the cause.
    """
    manifest = results.manifest
    whole = manifest.groups[group]
    if whole.several or (by == "severity" and not (whole.analog or whole.together)):
        return []
    by = "element" if whole.analog and by in ("instruction", "line") else by

    def part_of_rate(tally: Tally, *modes: Mode) -> Measure | None:
        if not (evaluation and whole.rated):
            return None
        return rate_of([whole], [tally.count(modes)], [evaluation.group_fit[group]])

    def detail(name: str) -> str:
        if by not in ("element", "site"):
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
