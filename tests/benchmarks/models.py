"""Times the fault-tree solver against SCRAM, and solves large Markov chains. Needs Linux.

MISCSIM_ARALIA must name a folder with the Aralia trees. Each figure is that of a whole command on
one core. The exit status is 1 if a probability differs from SCRAM's, or from its closed form.
"""

import json
import math
import os
import re
import sys
import tempfile
from pathlib import Path

from timing import ONE_CORE, measure, print_machine, print_table

SCRAM = ["scram", "--bdd", "--probability", "true", "-l", "1"]


def evaluate(path):
    cost = measure("evaluate", path, "--json", cores=ONE_CORE)
    return cost, {name: each["value"] for name, each in json.loads(cost.output)["measures"].items()}


def require_close(name, found, wanted, tolerance):
    if not math.isclose(found, wanted, rel_tol=tolerance):
        sys.exit(f"{name}: {found} differs from {wanted}")


def compare_with_scram(folder):
    pairs = {}
    for path in sorted(folder.glob("*.xml")):
        ours, found = evaluate(path)
        theirs = measure(path, cores=ONE_CORE, program=SCRAM)
        wanted = re.search(r'<sum-of-products [^>]*probability="([^"]+)"', theirs.output)[1]
        require_close(path.stem, found["probability"], float(wanted), 2e-5)
        pairs[path.stem] = (ours, theirs)

    def row(name, chosen):
        ours, theirs = (sum(each.seconds for each in side) for side in zip(*chosen, strict=True))
        peaks = (f"{max(each.peak_mb for each in side):.0f}" for side in zip(*chosen, strict=True))
        return (name, f"{ours:.1f}", f"{theirs:.1f}", f"{ours / theirs:.2f}", *peaks)

    hardest = sorted(pairs, key=lambda name: -pairs[name][1].seconds)
    rows = [row(name, [pairs[name]]) for name in hardest[:2]]
    rows.append(row(f"The other {len(hardest) - 2}", [pairs[name] for name in hardest[2:]]))
    rows.append(row(f"All {len(pairs)}", list(pairs.values())))
    print_table("Trees|miscsim, s|SCRAM, s|Ratio|miscsim, MB|SCRAM, MB", rows)


def solve_chain(scratch, parts, places):
    """Solve independent parts that each wear by steps and are mended by steps; return a row."""
    wear, mend, states = 0.01, 0.0101 if places > 2 else 0.1, places**parts
    with (scratch / "chain.csv").open("w") as file:
        print("from,to,rate_per_hour", file=file)
        for state in range(states):
            for step in (places**part for part in range(parts)):
                if state // step % places:
                    print(
                        f"{state - step},{state},{wear}\n{state},{state - step},{mend}", file=file
                    )
    model = scratch / "chain.toml"
    down = states // 100 if parts == 1 else states - 1
    table = f"transitions_file = 'chain.csv'\ninitial = '0'\ndown = ['{down}']"
    model.write_text(f"mission.hours = 1000\n[markov]\n{table}")
    cost, found = evaluate(model)
    ratio = wear / mend
    first = (1 - ratio) / (1 - ratio**places)
    wanted = first**parts * ratio ** (down if parts == 1 else parts * (places - 1))
    require_close(f"{states} states", found["unavailability"], wanted, 1e-6)
    return (
        f"{parts} of {places:,} states",
        f"{states:,}",
        f"{cost.seconds:.1f}",
        f"{cost.peak_mb:.0f}",
    )


def main():
    print_machine()
    if folder := os.environ.get("MISCSIM_ARALIA"):
        compare_with_scram(Path(folder))
    else:
        print("No fault trees are timed, since MISCSIM_ARALIA does not name the Aralia trees.")
    with tempfile.TemporaryDirectory(prefix="miscsim-benchmark-") as name:
        rows = [solve_chain(Path(name), *size) for size in ((1, 100_000), (2, 317), (17, 2))]
    print_table("Parts|States|Seconds|Peak MB", rows)


if __name__ == "__main__":
    main()
