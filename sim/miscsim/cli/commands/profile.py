"""`miscsim profile`."""

from typing import TYPE_CHECKING, Annotated

import miscsim
from miscsim.base.errors import InputError
from miscsim.cli import _options as options
from miscsim.cli import _printing as show

if TYPE_CHECKING:
    from miscsim.reliability.profile import Cost
    from miscsim.workflows.profiling import Profile

_LINES = 15
_HARM = ["silent", "failed", "silent FIT", "failure FIT"]


def profile(
    target: Annotated[
        str,
        options.argument(
            "TARGET", "Firmware, a TOML file with [target], or a result folder.", "firmware"
        ),
    ],
    lines: Annotated[
        int | None,
        options.flag("N", f"Rank N lines; by default {_LINES}.", "--lines", min=1),
    ] = None,
    source: Annotated[
        bool, options.flag(None, "Print the annotated source in place of that ranking.", "--source")
    ] = False,
    engine: options.Engine = "twin",
    protection: options.Protection = None,
    buses: options.Buses = None,
    assignments: options.Set = None,
    json: options.Json = False,
) -> None:
    """Print cycles and failures by function and line."""
    if lines and source:
        raise InputError("--source shows every line; leave one of the two out", "--lines")
    result = miscsim.profile_firmware(
        target,
        engine=engine,
        protection=protection,
        buses=buses,
        overrides=options.overrides(assignments),
    )
    ranked = sorted(result.lines, key=lambda line: line.cost.rank)
    if json:
        return show.as_json(
            result.measures,
            functions=[
                vars(each) | {"own": vars(each.own), "inclusive": vars(each.inclusive)}
                for each in result.functions
            ],
            lines=[{"name": e.name, "text": e.text} | vars(e.cost) for e in ranked[:lines]],
            apart=[{"name": name} | vars(cost) for name, cost in result.apart],
            **({"source": result.source} if source else {}),
        )
    print(f"{target}: {result.total.cycles:,} cycles")
    _functions(result)
    if source:
        _lines(result, result.source)
    else:
        _lines(result, {line.name: line.text for line in ranked[: lines or _LINES]})
        if len(ranked) > (lines or _LINES):
            print(f"The first {lines or _LINES} of {len(ranked):,} lines; --source shows all")
    if result.total.failure_fit:
        rows = [[f"of no line: {name}", *_harm(cost)] for name, cost in result.apart]
        print()
        show.table([["faults", *_HARM], *rows, ["all", *_harm(result.total)]])
        print(f"\n{show.ASSUMED}")
    return None


def _harm(cost: "Cost") -> list[str]:
    if cost.failed_faults is None:
        return []
    rates = (fit.text() if fit else "no rate" for fit in (cost.silent_fit, cost.failure_fit))
    return [f"{cost.silent_faults:,}", f"{cost.failed_faults:,}", *rates]


def _heads(cost: "Cost") -> list[str]:
    return ["cycles", "share"] * (cost.cycles is not None) + _HARM * (cost.failure_fit is not None)


def _cells(result: "Profile", cost: "Cost") -> list[str]:
    if cost.cycles is None:
        return _harm(cost)
    return [f"{cost.cycles:,}", f"{cost.cycles / (result.total.cycles or 1):.1%}", *_harm(cost)]


def _functions(result: "Profile") -> None:
    if not result.functions:
        return
    heads = _heads(result.functions[0].own)
    rows = [["function", "calls", *heads]]
    rows += [[f.name, f"{f.calls:,}", *_cells(result, f.own)] for f in result.functions]
    rows += [[""] * len(rows[0]), ["with its callees", "", *heads]]
    for each in sorted(result.functions, key=lambda each: each.inclusive.rank):
        rows.append([each.name, "", *_cells(result, each.inclusive)])
    print()
    show.table(rows)


def _lines(result: "Profile", texts: dict[str, str]) -> None:
    """The text comes last, so that a long one does not push the figures away."""
    costs = {line.name: line.cost for line in result.lines}
    heads = _heads(result.lines[0].cost)
    rows = [["line", *heads]] + [
        [name, *(_cells(result, costs[name]) if name in costs else [""] * len(heads))]
        for name in texts
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    print()
    for (name, *cells), text in zip(rows, ["", *texts.values()], strict=True):
        figures = map(str.rjust, cells, widths[1:])
        print("  ".join([name.ljust(widths[0]), *figures, text]).rstrip())
