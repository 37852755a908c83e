"""Shows how a report's time and size grow, up to ten million faults.

The campaign is that of scale.py, whose samples make the largest pages: each figure has an interval,
and the ids on the maps follow no pattern. Times are the least CPU time of three, after all imports,
and without the analytic figures, which do not depend on the faults. Sizes are with them.
The exit status is 1 if ten times the faults take twelve times as long, or a page has 10 MB.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

from scale import CAMPAIGN, TABLES
from timing import print_machine, print_table

import miscsim

MOST_RATIO, MOST_MB = 12, 10


def cost(path, faults):
    """Return the faults of a campaign, and its report's CPU seconds and megabytes."""
    overrides = {"sample": -(-faults // TABLES)}
    results = miscsim.run_campaign(path, path.with_name(str(faults)), overrides=overrides)
    size = miscsim.write_report([results.folder]).stat().st_size
    seconds = []
    for _ in range(3):
        start = time.process_time()
        miscsim.write_report([results.folder], analytic=False)
        seconds.append(time.process_time() - start)
    return results.manifest.faults, min(seconds), size / 1e6


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=10_000_000, help="of the larger campaign")
    most = parser.parse_args().faults
    print_machine()
    with tempfile.TemporaryDirectory(prefix="miscsim-benchmark-") as scratch:
        path = Path(scratch, "scale.toml")
        path.write_text(CAMPAIGN)
        costs = [cost(path, faults) for faults in (most // 10, most)]
    rows = [(f"{faults:,}", f"{seconds:.2f}", f"{size:.2f}") for faults, seconds, size in costs]
    print_table("Faults|Report, CPU s|Report, MB", rows)
    (_, small, _), (faults, large, _) = costs
    print(f"Ten times the faults take {large / small:.1f} times as long.")
    if faults < most:
        sys.exit(f"the campaign has only {faults:,} faults")
    if large / small >= MOST_RATIO:
        sys.exit("reporting grows faster than the faults")
    if max(size for _, _, size in costs) >= MOST_MB:
        sys.exit(f"a report has {MOST_MB} MB or more")


if __name__ == "__main__":
    main()
