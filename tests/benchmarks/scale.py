"""Shows how a campaign's time and memory grow, up to ten million faults. Needs Linux.

The faults are equal samples of SEU, MBU and stuck-at, in the core and the stacks during the sort.
Each figure is that of a whole command with a warm cache, and its memory is the peak of all its
processes together. The exit status is 1 if that reaches 1 GB.
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path

from timing import ONE_CORE, TWO_CORES, measure, print_machine, print_table

import miscsim

MOST_MB = 1000
TABLES = 3
CAMPAIGN = """
[target]
firmware = "bubble_sort"
protection = "rollback"

[[faults]]
model = "seu"
sites = ["core.*", "dstack*", "rstack*"]

[[faults]]
model = "mbu"
sites = ["core.*", "dstack*", "rstack*"]

[[faults]]
model = "stuck_at"
sites = ["core.*", "dstack*", "rstack*"]
onset = "any"
"""


def run(path, faults, cores):
    """Return the cost of the campaign, and that of evaluating it."""
    out, sample = path.with_name("out"), -(-faults // TABLES)
    options = ["--set", f"sample={sample}", "--jobs", len(cores), "--out", out, "--overwrite"]
    cost = measure("campaign", path, *options, cores=cores, summed=True)
    if (made := miscsim.Results(out).manifest.faults) != sample * TABLES:
        sys.exit(f"the campaign has only {made:,} faults")
    return cost, measure("evaluate", out, cores=cores, summed=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=10_000_000, help="of the largest campaign")
    most = parser.parse_args().faults
    runs = [(most // 10, TWO_CORES), (most, TWO_CORES), (most, ONE_CORE)]
    print_machine()
    with tempfile.TemporaryDirectory(prefix="miscsim-benchmark-") as scratch:
        os.environ["MISCSIM_CACHE"] = f"{scratch}/cache"
        path = Path(scratch, "scale.toml")
        path.write_text(CAMPAIGN)
        run(path, 1000, TWO_CORES)  # fills the cache
        costs = [run(path, faults, cores) for faults, cores in runs]
    rows = [
        (f"{faults:,}", str(len(cores)), *(f"{n:,.1f}" for cost in both for n in cost[:2]))
        for (faults, cores), both in zip(runs, costs, strict=True)
    ]
    print_table("Faults|Cores|Campaign, s|Campaign, MB|Evaluation, s|Evaluation, MB", rows)
    small, large, on_one = (campaign.seconds for campaign, _ in costs)
    print(f"Ten times the faults take {large / small:.1f} times as long.")
    print(f"Two cores are {on_one / large:.2f} times as fast as one.")
    if max(cost.peak_mb for both in costs for cost in both) >= MOST_MB:
        sys.exit(f"a command took {MOST_MB} MB or more")


if __name__ == "__main__":
    main()
