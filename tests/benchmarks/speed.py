"""Times `fast` against `rtl` on one core, and the demo on all. Needs Linux and Icarus.

Each figure is that of a whole `miscsim` command, from its start to its last written record.
`fast` runs every upset of the core during the sort. `rtl` runs a uniform sample of the same
faults, and each of its records must equal that of `fast`. The exit status is 1 if one differs.
"""

import argparse
import os
import tempfile
from pathlib import Path

from timing import (
    ALL_CORES,
    ONE_CORE,
    measure,
    print_machine,
    print_table,
    records,
    require_agreement,
)

from miscsim.twin import PROTECTIONS


def compare_engines(protection, sample, scratch):
    """Return a row of the table."""
    command = ["campaign", "sort_seu", "--set", f"protection={protection}", "--jobs", 1, "--out"]
    first = measure(*command, scratch / "first", cores=ONE_CORE)  # fills the cache for both engines
    fast = measure(*command, scratch / "fast", cores=ONE_CORE)
    options = ["--engine", "rtl", "--set", f"sample={sample}"]
    rtl = measure(*command, scratch / "rtl", *options, cores=ONE_CORE)
    require_agreement(scratch / "rtl", scratch / "fast")
    faults = sum(1 for _ in records(scratch / "fast"))
    fast_pace, rtl_pace = faults / fast.seconds, sample / rtl.seconds
    return (
        protection,
        f"{faults:,}",
        f"{first.seconds:.1f}",
        f"{fast.seconds:.1f}",
        f"{fast_pace:,.0f}",
        f"{rtl_pace:.1f}",
        f"{fast_pace / rtl_pace:,.0f}",
        f"{max(first.peak_mb, fast.peak_mb):.0f}",
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sample", type=int, default=512, help="faults for rtl (default 512)")
    parser.add_argument("--protection", choices=PROTECTIONS, help="only this one")
    options = parser.parse_args()
    protections = [options.protection] if options.protection else PROTECTIONS
    print_machine()
    with tempfile.TemporaryDirectory(prefix="miscsim-benchmark-") as name:
        scratch = Path(name)
        os.environ["MISCSIM_CACHE"] = str(scratch / "cache")
        rows = [compare_engines(each, options.sample, scratch / each) for each in protections]
        print_table(
            "Protection|Faults|First run, s|Later run, s|fast /s|rtl /s|Ratio|Peak MB", rows
        )
        os.environ["MISCSIM_CACHE"] = str(scratch / "empty cache")
        demo = measure("demo", "--out", scratch / "demo", cores=ALL_CORES)
    print(f"Demo, from an empty cache: {demo.seconds:.1f} s, {demo.peak_mb:.0f} MB")


if __name__ == "__main__":
    main()
