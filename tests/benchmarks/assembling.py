"""Times the assembler on programs of the usual size, and of ten times that size.

Each is assembled as `miscsim asm` does it, with the check of the stacks and the listing, but within
this process, so that starting Python hides nothing. The time is the least CPU time of some runs.
The exit status is 1 if ten times the size takes more than fifteen times as long.
"""

import argparse
import gc
import sys
import tempfile
import time
from pathlib import Path

from timing import print_machine, print_table

import miscsim
from miscsim.cli._startup import shorten

GROWTH, MOST_RATIO = 10, 15
# What stands first, and what is repeated for each `n`, with `m` for the one after it.
PROGRAMS = {
    "plain lines": ("", "SLIT 1  ; one\nDROP"),
    "labels and branches": ("", "l{n}: PUSH_DSP\nZBRA l{m}"),
    "routines with comments": ("", "CALL r{n}\nSBRA l{m}\nr{n}: ; ( -- )\nRETURN\nl{m}:"),
    "a chain of constants": ("DLIT l0\nDROP", ".equ l{n}, l{m} & 0xFF"),
    "uses of a macro": (".macro skip n\nSBRA out\n.byte n\nout:\n.endm", "skip {n} % 100"),
    "macros, each used once": ("", ".macro m{n}\nNOP\n.endm\nm{n}"),
}


def source(first, repeated, lines):
    count = lines // (repeated.count("\n") + 1)
    parts = [first, *(repeated.format(n=n, m=n + 1) for n in range(count))]
    last = "HALT" if f"l{count}:" in parts[-1] else f"l{count}: HALT"
    return "\n".join([*parts, last])


def seconds(path, repeats):
    """Return the mean CPU time."""
    gc.collect()
    start = time.process_time()
    for _ in range(repeats):
        miscsim.assemble_firmware(path)
    return (time.process_time() - start) / repeats


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=1500, help="the usual size (default 1500)")
    parser.add_argument("--runs", type=int, default=9, help="of each program (default 9)")
    options = parser.parse_args()
    sizes, times = (options.lines, GROWTH * options.lines), {}
    shorten("asm")  # as the command does
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder) / f"{lines}.s" for lines in sizes]
        for name, parts in PROGRAMS.items():
            for path, lines in zip(paths, sizes, strict=True):
                path.write_text(source(*parts, lines))
            # In turn, and for equally long, so that other work on the machine slows both alike.
            runs = [(seconds(paths[0], GROWTH), seconds(paths[1], 1)) for _ in range(options.runs)]
            times[name] = [min(each) for each in zip(*runs, strict=True)]
    rows = [(name, f"{a:.3f}", f"{b:.3f}", f"{b / a:.1f}") for name, (a, b) in times.items()]
    print_table(f"Program|{sizes[0]:,} lines, s|{sizes[1]:,} lines, s|Ratio", rows)
    if slow := [name for name, (small, large) in times.items() if large > MOST_RATIO * small]:
        sys.exit(f"assembling grows faster than the program: {', '.join(slow)}")


if __name__ == "__main__":
    main()
