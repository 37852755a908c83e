"""`miscsim run`."""

from pathlib import Path
from typing import Annotated

import miscsim
from miscsim.cli import _options as options
from miscsim.cli import _printing as show


def run(
    firmware: options.Firmware,
    engine: options.Engine = "twin",
    protection: options.Protection = None,
    buses: options.Buses = None,
    dump: Annotated[str | None, options.flag("ADDRESS:WORDS", "Print this RAM at the end.")] = None,
    vcd: Annotated[Path | None, options.flag("FILE.vcd", "Write a waveform here.")] = None,
    report: Annotated[Path | None, options.report("Plot the sensor's signals here.")] = None,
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
        report=report,
    )
    show.run(result, json)
