"""Times `fast` against `rtl` with the sensor in the loop, and plays two recordings.

Each engine has one core, and is timed over a whole command. `fast` makes 10,000 runs. `rtl` makes
fewer from the same tables, and `fast` must give the same records for those.
"""

import math
import os
import tempfile
from pathlib import Path

from timing import ONE_CORE, measure, print_machine, print_table, records, require_agreement

CAMPAIGN = """
faults = [
  { model = "drift", onset = "any" },
  { model = "transient" },
  { model = "seu", sites = ["core.*", "sensor.*"] },
  { model = "seu", sites = ["core.*", "sensor.*"], together = { model = "offset", onset = "any" } },
]
target = { firmware = "magnetometer", protection = "rollback" }
sensor = { field_mT = 2.5 }
"""
TABLES, FAST_RUNS, RTL_RUNS = 4, 10_000, 192
ROWS_PER_S, READINGS_PER_S = 2_000_000, 4500


def compare_engines(scratch):
    (scratch / "mixed.toml").write_text(CAMPAIGN)

    def campaign(engine, runs):
        folder = scratch / f"{engine}-{runs}"
        options = ["--engine", engine, "--jobs", 1, "--set", f"sample={runs // TABLES}"]
        cost = measure(
            "campaign", scratch / "mixed.toml", "--out", folder, *options, cores=ONE_CORE
        )
        return folder, cost, sum(1 for _ in records(folder))

    few, _, _ = campaign("fast", RTL_RUNS)  # which also fills the cache
    _, fast, fast_runs = campaign("fast", FAST_RUNS)
    reference, rtl, rtl_runs = campaign("rtl", RTL_RUNS)
    require_agreement(reference, few)
    fast_pace, rtl_pace = fast_runs / fast.seconds, rtl_runs / rtl.seconds
    row = [f"{fast_runs:,}", f"{fast.seconds:.1f}", f"{fast_pace:.0f}", f"{rtl_pace:.2f}"]
    row += [f"{fast_pace / rtl_pace:.0f}", f"{fast.peak_mb:.0f}"]
    print_table("Runs|Seconds|fast /s|rtl /s|Ratio|Peak MB", [row])


def play_recording(scratch, seconds):
    """Return a row of the table. The job takes as many readings as cover the recording."""
    rows, readings = round(seconds * ROWS_PER_S), round(seconds * READINGS_PER_S)
    with (scratch / "field.csv").open("w") as file:
        file.write("time_s,field_mT\n")
        file.writelines(f"{n / ROWS_PER_S},{4 * math.sin(n / 20_000):.4f}\n" for n in range(rows))
    keys = {"recording": scratch / "field.csv", "readings": readings, "max_cycles": 10**8}
    options = [word for name, value in keys.items() for word in ("--set", f"{name}={value}")]
    command = ["run", "magnetometer", "--engine", "fast", "--protection", "rollback"]
    cost = measure(*command, *options, cores=ONE_CORE)
    return (
        f"{seconds:g}",
        f"{rows:,}",
        f"{readings:,}",
        f"{cost.seconds:.1f}",
        f"{cost.peak_mb:.0f}",
    )


def main():
    print_machine()
    with tempfile.TemporaryDirectory(prefix="miscsim-benchmark-") as name:
        scratch = Path(name)
        os.environ["MISCSIM_CACHE"] = str(scratch / "cache")
        compare_engines(scratch)
        rows = [play_recording(scratch, seconds) for seconds in (0.1, 1)]
        print_table("Recording, s|Rows|Readings|Seconds|Peak MB", rows)


if __name__ == "__main__":
    main()
