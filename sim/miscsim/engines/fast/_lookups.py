"""Optimises the combinational logic into functions of up to three inputs.

Three, because AVX-512 computes any such function in one instruction. Flip-flops and memories
are cut out first and fault masks are put in, so the optimiser can neither merge state nor move
a fault site.
"""

import functools
import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from miscsim.engines.netlist import Gate, run_yosys, write_blif

# These steps rework logic only within its own cone, so no address comes to depend on its data.
# They are given in line, with commas for spaces, since ABC cannot take a path with a space.
_ABC_SCRIPT = "+strash;dc2;dc2;if,-K,3,-a,-F,4,-A,4,-C,16"


class Lookup(NamedTuple):
    """Bit `a + 2b + 4c` of `table` is the output for inputs a, b and c."""

    table: int
    inputs: tuple[int, ...]


class Logic(NamedTuple):
    """Optimised logic, whose nets have numbers of their own; 0 and 1 are the constants.

    Attributes:
        sources: its inputs, by name: `n` and a netlist's net, or `keep` or `invert` and the
            position of a signal.
        sinks: its net for each net of the netlist that was asked for.
    """

    lookups: dict[int, Lookup]
    sources: dict[str, int]
    sinks: dict[int, int]


def optimise(gates: Mapping[int, Gate], sinks: Iterable[int], signals: Sequence[int]) -> Logic:
    """Return logic for `sinks`, in which each of `signals` has its two fault masks."""
    wanted = sorted(set(sinks))
    files = {"logic.blif": write_blif(gates, wanted, signals)}
    commands = [
        ["read_blif", "logic.blif"],
        ["techmap"],
        [f"abc -lut 3 -script {_ABC_SCRIPT}"],
        ["opt_clean"],
    ]
    module = run_yosys(commands, files)

    def net(bit: int | str) -> int:
        return bit if isinstance(bit, int) else int(bit == "1")

    lookups = {}
    for cell in module["cells"].values():
        pins = cell["connections"]
        lookups[pins["Y"][0]] = Lookup(
            int(cell["parameters"]["LUT"], 2), tuple(map(net, pins["A"]))
        )
    ports = {name: net(port["bits"][0]) for name, port in module["ports"].items()}
    return Logic(
        lookups,
        {name: bit for name, bit in ports.items() if not name.startswith("out")},
        {sink: ports[f"out{sink}"] for sink in wanted},
    )


Formula = int | tuple[str, "Formula", "Formula"]  # an input's position, 3 for ones, or an operation


@functools.cache
def shortest_formulas() -> dict[int, Formula]:
    """Return a shortest formula for each table of three inputs, for CPUs without AVX-512."""
    by_cost: list[dict[int, Formula]] = [{0xAA: 0, 0xCC: 1, 0xF0: 2, 0xFF: 3}]
    known = dict(by_cost[0])
    while len(known) < 256:
        found: dict[int, Formula] = {}
        for left, right in zip(by_cost, reversed(by_cost), strict=True):
            for (a, first), (b, second) in itertools.product(left.items(), right.items()):
                for name, table in (
                    ("and", a & b),
                    ("or", a | b),
                    ("xor", a ^ b),
                    ("andn", a & ~b),
                ):
                    if table not in known:
                        known[table] = found[table] = (name, first, second)
        by_cost.append(found)
    return known
