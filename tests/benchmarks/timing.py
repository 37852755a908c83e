"""Measuring whole commands. Needs Linux."""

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

ALL_CORES = os.sched_getaffinity(0)
ONE_CORE = {max(ALL_CORES)}
TWO_CORES = set(sorted(ALL_CORES)[-2:])
MISCSIM = [sys.executable, "-m", "miscsim"]
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode


class Cost(NamedTuple):
    seconds: float
    peak_mb: float
    output: str


def measure(*arguments, cores, program=MISCSIM, folder=None, summed=False):
    """Run a command. Its peak memory is that of its largest process, or `summed` over all."""
    with tempfile.TemporaryFile() as log:
        start = time.perf_counter()
        child = subprocess.Popen(
            [*program, *map(str, arguments)],
            cwd=folder,
            stdout=log,
            stderr=log,
            preexec_fn=lambda: os.sched_setaffinity(0, cores),
        )
        most = 0
        while summed and not os.waitid(os.P_PID, child.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT):
            most = max(most, _resident_bytes(child.pid))
            time.sleep(0.05)
        _, status, usage = os.wait4(child.pid, 0)
        seconds, child.returncode = time.perf_counter() - start, status
        log.seek(0)
        output = log.read().decode()
    if status:
        sys.exit(f"{output}{child.args} ended with {os.waitstatus_to_exitcode(status)}")
    return Cost(seconds, max(most, usage.ru_maxrss * 1024) / 1e6, output)


def _resident_bytes(pid):
    """Return those of a process and of all that it has started."""
    try:
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        lists = Path(f"/proc/{pid}/task").glob("*/children")
        children = [child for each in lists for child in each.read_text().split()]
    except OSError:  # it has just ended
        return 0
    return pages * os.sysconf("SC_PAGE_SIZE") + sum(map(_resident_bytes, children))


def require_agreement(some, more):
    """Exit with 1 unless the second folder has every record of the first, ids apart."""
    if differing := set(records(some)).difference(records(more)):
        sys.exit(f"the engines disagree on {len(differing)} faults, such as {differing.pop()}")


def records(folder):
    # Streamed, because a child's peak memory counts what this process held when it forked.
    command = [*MISCSIM, "export", folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as export:
        next(export.stdout)
        yield from (line.partition(",")[2] for line in export.stdout)


def print_machine():
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(f"{model[1] if model else os.uname().machine}, {len(ALL_CORES)} cores", flush=True)


def print_table(header, rows):
    table = Table(*header.split("|"), box=box.MARKDOWN)
    for row in rows:
        table.add_row(*row)
    Console(width=120).print(table)
