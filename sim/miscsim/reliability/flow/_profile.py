"""The execution profile: which cycle of which instruction, in which function, runs when."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from miscsim.engines import Trace
from miscsim.faults import Integers
from miscsim.target.calls import CallWatcher
from miscsim.target.firmware import Firmware
from miscsim.target.golden import Timeline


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


def profile_of(firmware: Firmware, trace: Trace) -> Profile:
    """Return the profile of a run without faults."""
    timeline, watcher = Timeline(firmware.program), CallWatcher(firmware)
    timeline(trace)
    watcher(trace)
    (steps, step_at), calls = timeline.steps(), watcher.calls()
    ends = (trace.values["retired_o"] | trace.values["interrupted_o"]).tolist()
    kinds, number = [], 1
    for cycle in range(trace.cycles):
        kinds.append((steps[step_at[cycle]].instruction, number))
        number = 1 if ends[cycle] else number + 1
    distinct = {kind: n for n, kind in enumerate(sorted(set(kinds)))}
    functions = np.array([[*calls.entries].index(each.function) for each in calls.contexts])
    kind_at = np.array([distinct[kind] for kind in kinds])
    return Profile(list(distinct), kind_at, calls.entries, functions[calls.context_at])
