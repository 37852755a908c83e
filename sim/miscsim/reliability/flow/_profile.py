"""The execution profile: which cycle of which instruction, in which function, runs when."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from miscsim.engines import Trace
from miscsim.faults import Integers
from miscsim.isa import Program
from miscsim.target.golden import Timeline

_CALLS, _RETURNS = ("CALL", "INT", "interrupt"), ("RETURN", "RETI")


class Profile(NamedTuple):
    """For each cycle of the run, its position in `kinds` and in `calls`.

    Attributes:
        kinds: each instruction with each of its cycles, counted from 1.
        calls: how often each function is entered. Its cycles leave out those of its callees.
    """

    kinds: list[tuple[str, int]]
    kind_at: Integers
    calls: Mapping[str, int]
    function_at: Integers


def profile_of(program: Program, trace: Trace) -> Profile:
    """Return the profile of a run without faults."""
    timeline = Timeline(program)
    timeline(trace)
    steps, step_at = timeline.steps()
    ends = (trace.values["retired_o"] | trace.values["interrupted_o"]).tolist()
    kinds, functions, stack, calls, number = [], [], ["(start)"], {"(start)": 1}, 1
    for cycle in range(trace.cycles):
        instruction = steps[step_at[cycle]].instruction
        kinds.append((instruction, number))
        functions.append(stack[-1])
        number = 1 if ends[cycle] else number + 1
        if ends[cycle] and instruction in _CALLS:
            address = steps[step_at[cycle + 1]].address
            name = program.labels.get(address, f"0x{address:04X}")
            stack.append(name if instruction == "CALL" else "(interrupt)")
            calls[stack[-1]] = calls.get(stack[-1], 0) + 1
        elif ends[cycle] and instruction in _RETURNS and len(stack) > 1:
            stack.pop()
    distinct = {kind: n for n, kind in enumerate(sorted(set(kinds)))}
    places = {name: n for n, name in enumerate(calls)}
    return Profile(
        list(distinct),
        np.array([distinct[k] for k in kinds]),
        calls,
        np.array([places[f] for f in functions]),
    )
