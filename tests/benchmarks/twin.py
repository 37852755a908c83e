"""Times the twin against `rtl`, in simulated cycles for each second of CPU. Needs Linux and Icarus.

Both run the same upsets of the sort, from reset to the end, and must return the same records.
What an engine takes for a list with one upset is subtracted, so that starting it does not count.
The exit status is 1 if a record differs, or if the twin is less than five times as fast.
"""

import argparse
import os
import sys

import numpy as np
from timing import print_machine, print_table

from miscsim.engines.netlist import elaborate
from miscsim.faults import TRANSIENT, Faults
from miscsim.target.firmware import load_firmware
from miscsim.target.system import design_of, open_engine
from miscsim.twin import PROTECTIONS

LEAST_RATIO = 5


def timed(engine, faults, deadline):
    """Return the outcomes, and the CPU seconds of this process and its children."""
    before = sum(os.times()[:4])
    outcomes = engine.run(faults, deadline)
    return outcomes, sum(os.times()[:4]) - before


def pace(engine, faults, deadline):
    """Return the outcomes, and the cycles a second of the runs after the first."""
    engine.run(faults[:1], deadline)  # fills the cache
    _, start = timed(engine, faults[:1], deadline)
    outcomes, seconds = timed(engine, faults, deadline)
    return outcomes, outcomes.cycles[1:].sum() / (seconds - start)


def compare(protection, runs):
    """Return the cycles a second of the twin and of `rtl`."""
    firmware = load_firmware("bubble_sort", {"protection": protection}, {}, {})
    engines = [open_engine(name, firmware) for name in ("twin", "rtl")]
    sites = np.resize(elaborate(design_of(firmware)).sites.match("core.tos"), runs + 1)
    faults = Faults(
        sites, np.zeros_like(sites), np.full_like(sites, TRANSIENT), np.ones_like(sites)
    )
    deadline = 2 * engines[0].golden(100_000).cycles
    (ours, twin), (theirs, rtl) = (pace(engine, faults, deadline) for engine in engines)
    if not all(np.array_equal(field, vars(theirs)[name]) for name, field in vars(ours).items()):
        sys.exit(f"the engines disagree under {protection}")
    return twin, rtl


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=16, help="of the sort (default 16)")
    parser.add_argument("--protection", choices=PROTECTIONS, action="append", help="only these")
    options = parser.parse_args()
    protections = options.protection or PROTECTIONS
    print_machine()
    paces = {protection: compare(protection, options.runs) for protection in protections}
    rows = [(name, f"{a:,.0f}", f"{b:,.0f}", f"{a / b:.1f}") for name, (a, b) in paces.items()]
    print_table("Protection|twin, cycles/s|rtl, cycles/s|Ratio", rows)
    if slow := [name for name, (twin, rtl) in paces.items() if twin < LEAST_RATIO * rtl]:
        sys.exit(f"the twin is less than {LEAST_RATIO} times as fast under {', '.join(slow)}")


if __name__ == "__main__":
    main()
