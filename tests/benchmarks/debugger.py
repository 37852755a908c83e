"""Shows what stepping back through a long run costs. Needs Linux.

The firmware keeps filling RAM with pseudo-random words, so that snapshots hardly compress. The
debugger runs it to the end, and then back to the start with a breakpoint set, which visits every
cycle. The peer is `miscsim run` on the twin. The exit status is 1 if the memory reaches 500 MB.
"""

import argparse
import os
import re
import sys
import tempfile
from pathlib import Path

from timing import ALL_CORES, measure, print_machine, print_table

MOST_MB = 500
WORDS, CYCLES_A_WORD = 0x7F00, 16
FIRMWARE = """
.param passes, 1
        DLIT passes
        D2R
start:  SLIT 1
pass:   DLIT 0xFE00             ; seed address
word:   SWAP
        DLIT 25173
        MUL
        DLIT 13849
        ADD
        OVER
        OVER
        SWAP
        STORE
        SWAP
        SLIT 2
        SUB
        DUP
        ZBRA filled
        SBRA word
filled: DROP
        R2D
        SLIT 1
        SUB
        DUP
        D2R
        ZBRA end
        SBRA pass
end:    HALT
"""


def cost_of(*arguments):
    """Measure a command, in seconds of CPU time."""
    before = sum(os.times()[2:4])
    return measure(*arguments, cores=ALL_CORES)._replace(seconds=sum(os.times()[2:4]) - before)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cycles", type=int, default=1_000_000, help="at least so many")
    given = parser.parse_args()
    passes = -(-given.cycles // (WORDS * CYCLES_A_WORD))
    print_machine()
    with tempfile.TemporaryDirectory(prefix="miscsim-benchmark-") as scratch:
        os.environ["MISCSIM_CACHE"] = f"{scratch}/cache"
        path = Path(scratch, "fill.s")
        path.write_text(FIRMWARE)
        target = [path, "--set", f"passes={passes}"]
        target += ["--set", f"max_cycles={4 * given.cycles + 2_000_000}"]

        commands = ("continue", "break start", "reverse-continue", "assert cycle < 10")
        peer = cost_of("run", *target)
        ours = cost_of("debug", *target, *(f"--command={each}" for each in commands))
    print(f"The run has {int(re.search(r'in ([0-9]+) cycles', ours.output)[1]):,} cycles.")
    rows = [
        (name, f"{cost.seconds:.1f}", f"{cost.seconds / peer.seconds:.2f}", f"{cost.peak_mb:.0f}")
        for name, cost in (("`run`", peer), ("`debug`, to the end and back", ours))
    ]
    print_table("Command|CPU seconds|Against `run`|Peak MB", rows)
    if ours.peak_mb >= MOST_MB:
        sys.exit(f"the debugger took {MOST_MB} MB or more")


if __name__ == "__main__":
    main()
