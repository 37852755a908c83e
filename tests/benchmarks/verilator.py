"""Times `fast` against Verilator on upsets of flip-flops. Needs Linux, Verilator 5 and GCC.

Both get the same fault list and one core. On the sort that is every upset of the core; on PicoRV32
it is a uniform sample, since Verilator would need a quarter of an hour for all. Verilator's time is
that of its harness alone, without the build. Ours is the median of five runs with a warm cache:
of the engine alone, and of the whole command, from its start to its last written record.

The exit status is 1 unless the mode, cycles and recoveries of each fault are the same in all runs.
"""

import argparse
import json
import os
import statistics
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pyarrow as pa
from peer import Peer
from timing import ALL_CORES, ONE_CORE, TWO_CORES, measure, print_machine, print_table

import miscsim
from miscsim.engines.fast import FastEngine
from miscsim.engines.netlist import elaborate
from miscsim.faults import TRANSIENT, Faults, Kind
from miscsim.target.system import design_of
from support.cores import picorv32_campaign, picorv32_design
from support.systems import build
from support.tables import read_design

VERDICT = ("mode", "cycles", "recoveries")
REPEATS = 5
PICORV32_SAMPLE = 200_000
# An upset can give these 2 bits a value that a `full_case` leaves undefined. Verilator then keeps a
# latch's old value, and we give 0.
UNDEFINED = "core.mem_wordsize"
CEILING_CYCLES = 500_000

AS_DESIGN = """
[design]
sources = {sources}
parameters = {{ FIRMWARE = "sort.hex" }}
top = "misc_system"
clock = "clk_i"
reset = {{ signal = "rst_i" }}
done = "done_o"
alarm = "alarm_o"
observe = {observe}

[[faults]]
model = "seu"
sites = ["core.*"]
"""


def sort(protection):
    arguments = ["sort_seu", "--set", f"protection={protection}"]
    return design_of(build("bubble_sort", protection)), arguments


def sort_as_design(folder):
    bundled, path = design_of(build("bubble_sort")), folder / "sort.toml"
    miscsim.assemble_firmware("bubble_sort", out=folder / "sort.hex")
    observe = [f"ram[{each.words[0]}:{each.words[-1]}]" for each in bundled.observe]
    sources = list(map(str, bundled.sources))
    path.write_text(AS_DESIGN.format(sources=json.dumps(sources), observe=json.dumps(observe)))
    with warnings.catch_warnings(action="ignore", category=miscsim.InputWarning):
        return read_design(path), [path]  # whose sensor input is not driven


def picorv32(folder):
    sites = [
        each.name if each.scalar else f"{each.name}[*]"
        for each in elaborate(picorv32_design()).sites.elements
        if each.kind is Kind.FLIP_FLOP and each.name.startswith("core.") and each.name != UNDEFINED
    ]
    faults = f'model = "seu"\nsites = {json.dumps(sites)}\nsample = {PICORV32_SAMPLE}'
    path = picorv32_campaign(folder, faults)
    return read_design(path), [path]


ROWS = {
    "sort": lambda _: sort("none"),
    "sort-rollback": lambda _: sort("rollback"),
    "sort-as-design": sort_as_design,
    "picorv32": picorv32,
}


def time_command(arguments, out, cores):
    command = ["campaign", *arguments, "--out", out, "--overwrite", "--jobs", len(cores)]
    return statistics.median(measure(*command, cores=cores).seconds for _ in range(REPEATS))


def read_records(design, folder):
    """Return the command's fault list, its deadline, and its verdicts."""
    results, table = miscsim.Results(folder), elaborate(design).sites
    records = pa.concat_tables(results.tables(["site", "cycle", *VERDICT]))
    flip_flops = np.flatnonzero(table.are(Kind.FLIP_FLOP, np.arange(len(table))))
    numbers = dict(zip(table.names(flip_flops), flip_flops, strict=True))
    sites = np.array([numbers[name] for name in records["site"].to_pylist()])
    cycles = records["cycle"].to_numpy().astype(np.int64)
    faults = Faults(sites, cycles, np.full_like(sites, TRANSIENT), np.ones_like(sites))
    verdicts = np.column_stack([records[column].to_numpy() for column in VERDICT])
    return faults, results.manifest.deadline, verdicts


def require_equal(who, pieces, expected):
    found = np.vstack([np.column_stack([getattr(p, name) for name in VERDICT]) for p in pieces])
    if len(rows := np.flatnonzero((found != expected).any(axis=1))):
        example = f"fault {rows[0]} has {VERDICT} of {found[rows[0]]}, not {expected[rows[0]]}"
        sys.exit(f"{who} and the command disagree on {len(rows)} faults: {example}")


def time_engine(engine, faults, deadline, expected):
    """Return its seconds, and the machine-cycles that it simulated in them."""
    size, times = engine.chunk_for(deadline), []
    engine.run(faults[:1], deadline)
    before = engine.lane_cycles
    for _ in range(REPEATS):
        start = time.perf_counter()
        pieces = [engine.run(faults[n : n + size], deadline) for n in range(0, len(faults), size)]
        times.append(time.perf_counter() - start)
        require_equal("the engine", pieces, expected)
    return statistics.median(times), (engine.lane_cycles - before) / REPEATS


def ceiling(engine):
    """Return the machine-cycles per second of the gates alone."""
    engine.logic_only(1)
    start = time.perf_counter()
    return engine.logic_only(CEILING_CYCLES) / (time.perf_counter() - start)


def compare(name, options, profiled, folder):
    """Return a row of the table of speeds, and one of the table of ratios."""
    folder.mkdir()
    design, arguments = ROWS[name](folder) if name in ROWS else (read_design(Path(name)), [name])
    arguments += options
    measure("campaign", *arguments, "--out", folder / "out", cores=ALL_CORES)  # fills the cache
    command = time_command(arguments, folder / "out", ONE_CORE)
    on_two = time_command(arguments, folder / "out", TWO_CORES)
    faults, deadline, verdicts = read_records(design, folder / "out")
    engine = FastEngine(design)
    alone, made = time_engine(engine, faults, deadline, verdicts)
    avx2, _ = time_engine(FastEngine(design, without=["avx512"]), faults, deadline, verdicts)
    share = made / alone / ceiling(engine)
    peer, seconds = Peer(design, faults, deadline, folder / "peer", profiled), {}
    for start in ("reset", "checkpoint"):
        seconds[start], outcomes = peer.run(start)
        require_equal(f"Verilator from {start}", [outcomes], verdicts)
    reset, checkpoint = seconds.values()
    speeds = [len(faults) / each for each in (1, reset, checkpoint, alone, avx2, command)]
    ratios = [reset / alone, reset / command, reset / avx2, checkpoint / alone]
    return (
        (name, *(f"{each:,.0f}" for each in speeds)),
        (name, *(f"{each:.1f}" for each in ratios), f"{share:.0%}", f"{command / on_two:.2f}"),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--row", choices=ROWS, action="append", help="only this; may be repeated")
    parser.add_argument("--design", action="append", help="or a [design] file of flip-flop upsets")
    parser.add_argument("--sample", type=int, help="so many faults in each row")
    parser.add_argument("--plain", action="store_true", help="compile the peer without a profile")
    given = parser.parse_args()
    options = ["--set", f"sample={given.sample}"] if given.sample else []
    print_machine()
    print(measure("--version", cores=ONE_CORE, program=["verilator"]).output.strip(), flush=True)
    os.sched_setaffinity(0, ONE_CORE)
    with tempfile.TemporaryDirectory(prefix="miscsim-benchmark-") as scratch:
        os.environ["MISCSIM_CACHE"] = f"{scratch}/cache"
        names = [*(given.row or ()), *(given.design or ())] or ROWS
        rows = [
            compare(name, options, not given.plain, Path(scratch, str(n)))
            for n, name in enumerate(names)
        ]
    speeds, ratios = zip(*rows, strict=True)
    print("Faults per second, with equal verdicts:")
    print_table("Row|Faults|Verilator|From checkpoints|Engine|Without AVX-512|Command", speeds)
    print(
        "Times Verilator's speed; then the share of the logic-only ceiling, and two cores to one:"
    )
    print_table(
        "Row|Engine|Command|Without AVX-512|Engine to checkpoints|Ceiling|Two cores", ratios
    )


if __name__ == "__main__":
    main()
