"""The curve of area against dangerous upsets, for the bare core and for PicoRV32.

Every upset of each core is run, and each point is verified by a campaign on its own Verilog.
Name `misc` or `picorv32` to run only that.
"""

import sys
import tempfile
from pathlib import Path

from timing import print_table

import miscsim
from support.cores import picorv32_campaign

GOALS = ("removed>=50%", "removed>=90%", "removed>=100%")
HEADER = (
    "Goal|Flip-flops|Whole design|Added cells|Of full TMR's|Predicted|Removed|SEU, FIT|Voters, FIT"
)


def bare_core(folder):
    return miscsim.run_campaign("sort_core", folder / "first", overrides={"protection": "none"})


def picorv32(folder):
    path = picorv32_campaign(folder, 'model = "seu"\nsites = ["core.*"]')
    return miscsim.run_campaign(path, folder / "first")


def curve(first):
    rows = []
    for number, goal in enumerate(GOALS):
        found = miscsim.harden_design(first, first.parent / str(number), require=[goal])
        value = {name: measure.value for name, measure in found.measures.items()}
        groups = found.tables["verification"]
        added = sum(each["measured_fit"].value for each in groups if "tmr." in each["faults"])
        row = [
            goal,
            *(f"{value[name]:,}" for name in ("hardened", "area", "added_area")),
            *(f"{value[name]:.1%}" for name in ("area_share", "predicted_removed", "removed")),
            f"{value['dangerous_seu_fit']:.3g}",
            f"{added:.3g}",
        ]
        rows.append(row)
        if not found.met or abs(value["removed"] - value["predicted_removed"]) > 1e-9:
            sys.exit(f"{goal}: the new campaign does not confirm the prediction")
    sizes = ("flip_flops", "original_area", "full_tmr_area", "full_tmr_added_area")
    for name in (*sizes, "original_dangerous_seu_fit"):
        print(f"{name}: {value[name]:.5g}")
    print_table(HEADER, rows)


if __name__ == "__main__":
    subjects = {"misc": bare_core, "picorv32": picorv32}
    for name in sys.argv[1:] or subjects:
        with tempfile.TemporaryDirectory() as scratch:
            print(f"\n{name}", flush=True)
            curve(subjects[name](Path(scratch)).folder)
