"""Times `fast` against `rtl` on one core, and the demo on all. Needs Linux and Icarus.

Each figure is that of a whole `miscsim` command, from its start to its last written record.
`fast` runs every upset of the core during the sort. `rtl` runs a uniform sample of the same
faults, and each of its records must equal that of `fast`. The exit status is 1 if one differs.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from rich import box
from rich.console import Console
from rich.table import Table

from miscsim.twin import PROTECTIONS

MISCSIM = [sys.executable, "-m", "miscsim"]


class Cost(NamedTuple):
    seconds: float
    peak_mb: float


def measure(*arguments, cores):
    """Run a command. Its peak memory is that of its largest process."""
    with tempfile.TemporaryFile() as log:
        start = time.perf_counter()
        child = subprocess.Popen(
            [*MISCSIM, *map(str, arguments)],
            stdout=log,
            stderr=log,
            preexec_fn=lambda: os.sched_setaffinity(0, cores),
        )
        _, status, usage = os.wait4(child.pid, 0)
        seconds, child.returncode = time.perf_counter() - start, status
        if status:
            log.seek(0)
            sys.exit(log.read().decode())
    return Cost(seconds, usage.ru_maxrss * 1024 / 1e6)


def differing_records(sampled, exhaustive):
    """Return the sample's records that the exhaustive folder does not hold, without their ids."""
    return list(set(records(sampled)).difference(records(exhaustive)))


def records(folder):
    # Streamed, because a child's peak memory counts what this process held when it forked.
    command = [*MISCSIM, "export", folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as export:
        next(export.stdout)
        yield from (line.partition(",")[2] for line in export.stdout)


def compare_engines(protection, sample, scratch):
    """Return a row of the table."""
    core = {max(os.sched_getaffinity(0))}
    command = ["campaign", "sort_seu", "--set", f"protection={protection}", "--jobs", 1, "--out"]
    first = measure(*command, scratch / "first", cores=core)  # fills the cache for both engines
    fast = measure(*command, scratch / "fast", cores=core)
    options = ["--engine", "rtl", "--set", f"sample={sample}"]
    rtl = measure(*command, scratch / "rtl", *options, cores=core)
    if differing := differing_records(scratch / "rtl", scratch / "fast"):
        sys.exit(f"the engines disagree on {len(differing)} faults, such as {differing[0]}")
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
    cores = os.sched_getaffinity(0)
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(f"{model[1] if model else os.uname().machine}, {len(cores)} cores", flush=True)

    columns = "Protection, Faults, First run (s), Later run (s), fast /s, rtl /s, Ratio, Peak MB"
    table = Table(*columns.split(", "), box=box.MARKDOWN)
    with tempfile.TemporaryDirectory(prefix="miscsim-benchmark-") as name:
        scratch = Path(name)
        os.environ["MISCSIM_CACHE"] = str(scratch / "cache")
        for protection in [options.protection] if options.protection else PROTECTIONS:
            table.add_row(*compare_engines(protection, options.sample, scratch / protection))
        Console(width=120).print(table)
        os.environ["MISCSIM_CACHE"] = str(scratch / "empty cache")
        demo = measure("demo", "--out", scratch / "demo", cores=cores)
    print(f"Demo, from an empty cache: {demo.seconds:.1f} s, {demo.peak_mb:.0f} MB")


if __name__ == "__main__":
    main()
