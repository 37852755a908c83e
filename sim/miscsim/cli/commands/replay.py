"""`miscsim replay`."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import miscsim
from miscsim.base.errors import InputError
from miscsim.cli import _options as options
from miscsim.cli._printing import as_json, table

if TYPE_CHECKING:
    from miscsim.workflows.replay import Replay

_SHOWN_EVENTS = 8  # of each kind


def replay(
    folder: options.Folder,
    fault_id: Annotated[
        str, options.argument("FAULT_ID", "The `id` of a record, as `export` lists it.")
    ],
    engine: options.Engine = "fast",
    out: Annotated[
        Path | None, options.out("DIR", "For the waveforms; by default DIR/replay-FAULT_ID.")
    ] = None,
    sources: Annotated[
        Path | None, options.flag("DIR", "The campaign file's folder, if it has moved.")
    ] = None,
    anyway: Annotated[
        bool, options.flag(None, "Replay even on sources that have changed.", "--anyway")
    ] = False,
    json: options.Json = False,
) -> None:
    """Run one fault again, and tell its story. The runs with and without it are kept as VCD."""
    if not fault_id.isdecimal():
        remedy = "give the number in the column `id` of `miscsim export`, such as 17"
        raise InputError(f"'{fault_id}' is no fault id; {remedy}")
    result = miscsim.replay_fault(
        folder, int(fault_id), engine=engine, out=out, sources=sources, anyway=anyway
    )
    if json:
        events = [event._asdict() for event in result.events]
        files = {name: str(getattr(result, name)) for name in ("golden_vcd", "faulty_vcd")}
        as_json(result.measures, **vars(result) | files | {"events": events})
    else:
        _story(result)
        _verdict(result)
    if result.mismatches and not result.changed:
        raise typer.Exit(1)


def _story(result: Replay) -> None:
    rows, seen = [["cycle", "", "at", ""]], Counter[str]()
    for cycle, kind, text, place in result.events:
        seen[kind] += 1
        if seen[kind] <= _SHOWN_EVENTS:
            rows.append([f"{cycle:,}", kind, place, text])
    width, placed = max(len(row[0]) for row in rows), any(row[2] for row in rows[1:])
    table([[c.rjust(width), kind, *[place] * placed, text] for c, kind, place, text in rows], 4)
    if more := [f"{n - _SHOWN_EVENTS:,} {kind}" for kind, n in seen.items() if n > _SHOWN_EVENTS]:
        print(f"More events, which --json lists: {', '.join(more)}")


def _verdict(result: Replay) -> None:
    record, outcome = result.record, result.outcome
    print(f"\nFault {record['id']} ends in mode {result.mode.label}")
    if "failure" in outcome:
        figures = {name: value for name, value in outcome.items() if name.endswith(("_mT", "_ms"))}
        known = ", ".join(f"{name} {x:.3g}" for name, x in figures.items() if x is not None)
        print(f"Readings: {outcome['readings']}, status {outcome['status']}, {known}")
        print(f"Beyond the limits in: {outcome['failure']}")
    if record["weight"] > 1:
        last = record["cycle"] + record["weight"] - 1
        print(f"The record stands for this fault in each cycle up to {last:,}")
    if result.changed:
        print(f"Changed since the campaign: {', '.join(result.changed)}")
    for name in result.mismatches:
        print(f"NOT as recorded: {name} is {outcome[name]}, and was {record.get(name)}")
    if not result.mismatches:
        print("That is the recorded outcome")
    print(f"Waveforms: {result.golden_vcd} {result.faulty_vcd}")
