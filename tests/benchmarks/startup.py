"""`miscsim --help`, `asm` and a completion take at most twice as long as importing numpy."""

import os
import statistics
import sys
import tempfile

from timing import ALL_CORES, MISCSIM, measure, print_machine, print_table

ROUNDS, LIMIT = 21, 2
PEER = 'python -c "import numpy"'
TAB = ["env", "_MISCSIM_COMPLETE=complete_bash", "COMP_WORDS=miscsim run bu", "COMP_CWORD=2"]
COMMANDS = {
    PEER: [sys.executable, "-c", "import numpy"],
    "miscsim --help": [*MISCSIM, "--help"],
    "miscsim asm bubble_sort -o sort.hex": [*MISCSIM, "asm", "bubble_sort", "-o", "sort.hex"],
    "miscsim run bu<Tab>": [*TAB, *MISCSIM],
}


def main():
    print_machine()
    os.environ.pop("OPENBLAS_NUM_THREADS", None)
    with tempfile.TemporaryDirectory() as folder:
        # In turns, so that a busy moment slows all alike. The first round writes the bytecode.
        rounds = [
            {
                name: measure(cores=ALL_CORES, program=command, folder=folder).seconds
                for name, command in COMMANDS.items()
            }
            for _ in range(1 + ROUNDS)
        ][1:]
    ratios = {n: statistics.median(each[n] / each[PEER] for each in rounds) for n in COMMANDS}
    print_table(
        "Command|Median, ms|Median ratio",
        [
            [name, f"{1000 * statistics.median(each[name] for each in rounds):.0f}", f"{ratio:.2f}"]
            for name, ratio in ratios.items()
        ],
    )
    if slow := [name for name, ratio in ratios.items() if ratio > LIMIT]:
        sys.exit(f"more than {LIMIT} times as long as importing numpy: {', '.join(slow)}")


if __name__ == "__main__":
    main()
