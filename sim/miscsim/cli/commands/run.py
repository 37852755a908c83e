"""`miscsim run`."""

from pathlib import Path
from typing import Annotated

import typer

import miscsim
from miscsim.cli import _options as options
from miscsim.cli import _printing as show


def run(
    firmware: options.Target,
    engine: options.Engine = "twin",
    protection: options.Protection = None,
    buses: options.Buses = None,
    dump: Annotated[
        str | None, typer.Option(metavar="ADDRESS:WORDS", help="Print this RAM at the end.")
    ] = None,
    vcd: Annotated[Path | None, typer.Option(help="Write a waveform here.")] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Plot the sensor's signals here.")
    ] = None,
    assignments: options.Set = None,
    json: options.Json = False,
) -> None:
    """Run firmware without faults."""
    result = miscsim.run_firmware(
        firmware,
        engine=engine,
        protection=protection,
        buses=buses,
        overrides=options.overrides(assignments),
        dump=options.region(dump),
        vcd=vcd,
        plot=plot,
    )
    show.run(result, json)
