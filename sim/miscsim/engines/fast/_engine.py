"""Sweeps through time, again and again, until every run has had a lane."""

import contextlib
import threading
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from miscsim.base.code import Code
from miscsim.engines._course import Course, Rerun, struck_signals, struck_words
from miscsim.engines._design import Bits, Design
from miscsim.engines._interface import SHORTCUTS, Engine, Trace
from miscsim.engines._surroundings import Records
from miscsim.engines.fast import _compile
from miscsim.engines.fast import _layout as at
from miscsim.engines.fast._following import FollowedLanes, with_signals_as_outputs
from miscsim.engines.fast._golden import Accesses, Golden, stream_of
from miscsim.engines.fast._lanes import Lanes
from miscsim.engines.fast._runs import Keys, Runs
from miscsim.engines.netlist import Netlist, elaborate
from miscsim.faults import Faults, Integers, Outcomes, Strikes

_BATCH = at.LANES - 1
_CHUNK_WORK = 4 * 10**12  # runs times cycles times gates, for some seconds
_SPARES = np.arange(at.LANES)[::-1]


class FastEngine(Engine):
    """Runs 511 faults at a time, beside one fault-free lane.

    Args:
        without: those of `SHORTCUTS` that it must not take. They change no outcome.
        netlist: that of the design, if the caller has it.
    """

    def __init__(
        self, design: Design, *, without: Collection[str] = (), netlist: Netlist | None = None
    ) -> None:
        self._design, self._netlist = design, netlist or elaborate(design)
        self._without, self._takes = without, set(SHORTCUTS).difference(without)
        if design.surroundings:  # which remember what the design forgets, and know their lanes
            self._takes -= {"merging", "refill"}
        self._layout = at.Layout(design, self._netlist)
        self._keys = Keys(self._netlist, self._layout)
        self._kernels: dict[bool, Code] = {}
        self._golden: Golden | None = None
        self._accesses: Accesses | None = None
        self._bare: Lanes | None = None
        self._idle: list[Lanes] = []
        self._building = threading.RLock()
        self.needs_processes = design.surroundings is not None  # which are simulated in Python
        self.chunk = 16 * _BATCH if design.surroundings else 1 << 18
        self.lane_cycles = 0

    def __getstate__(self) -> dict[str, Any]:
        """Another machine compiles for its own CPU."""
        return {"design": self._design, "without": self._without, "netlist": self._netlist}

    def __setstate__(self, state: dict[str, Any]) -> None:
        FastEngine.__init__(self, **state)

    def chunk_for(self, deadline: int) -> int:
        affordable = _CHUNK_WORK // (deadline * (len(self._netlist.gates) + 1))
        return min(max(affordable // _BATCH, 2) * _BATCH, self.chunk)

    def trace(self, max_cycles: int, initial: Mapping[str, Bits] | None = None) -> Iterator[Trace]:
        """`initial` has bits for some registers and memories, in place of their initial values."""
        return self._new_lanes(initial=initial).trace(max_cycles)

    def accesses(self, sites: Integers, deadline: int) -> tuple[Integers, Integers, Integers]:
        """Return the word of each site in a memory, and the word and cycle of every access."""
        return self._keys(sites)[0], *self._all_accesses(deadline).all()

    def logic_only(self, cycles: int) -> int:
        """Clock the gates alone, which bounds the engine's speed. Return the machine-cycles made.

        The words that memories give become inputs, and what their ports take becomes outputs.
        """
        with self._building:
            if not self._bare:
                bare = replace(self._design, done=None, observe=(), surroundings=None)
                netlist = _without_memories(self._netlist)
                self._bare = FastEngine(bare, without=self._without, netlist=netlist)._new_lanes()
        return at.LANES * self._bare.length(cycles)

    def run(self, faults: Faults, deadline: int) -> Outcomes:
        golden = self._fault_free(deadline)
        if "pruning" in self._takes and faults.conditions is None and not faults.further:
            faults = self._postponed(faults, deadline)
        order = np.argsort(faults.first_cycle, kind="stable")
        runs = Runs(faults[order], self._keys)
        findings: dict[int, Records] = {}
        with self._lanes(runs, golden) as lanes:
            # Stragglers start over, and so might merge with runs that have merged with them.
            packing = "packing" in self._takes and len(faults) > 2 * _BATCH
            lanes.set(merging="merging" in self._takes, packing=packing)
            runs.wait_again(self._sweep_all(lanes, runs, deadline, findings))
            lanes.set(merging=0, packing=0)
            self._sweep_all(lanes, runs, deadline, findings)
        position = np.empty_like(order)
        position[order] = np.arange(len(order))
        rows = runs.outcomes(np.array([1, 1, 0, 0, 0, golden.cycles, -1])).take(position, axis=0)
        found = np.array([findings[run] for run in position.tolist()]) if findings else None
        return Outcomes.from_rows(rows, found)

    def follow(self, faults: Faults, deadline: int) -> Rerun:
        netlist = self._netlist
        if signals := struck_signals(netlist.sites, faults, netlist.traced):
            netlist = with_signals_as_outputs(netlist)
        without = {*self._without, "checkpoints", "merging", "refill", "packing", "pruning"}
        plain = FastEngine(self._design, without=without, netlist=netlist)
        plain._golden = golden = self._fault_free(deadline)
        kernels = plain._kernel(masks=bool(signals)), _compile.idle_kernel()

        def record(run: Faults) -> tuple[Course, Outcomes]:
            words = struck_words(netlist.sites, run)
            lanes = FollowedLanes(self._design, netlist, kernels, golden.stream, signals, words)
            plain._idle = [lanes]
            outcomes = plain.run(run, deadline)
            return lanes.course(), outcomes

        no_fault = Faults.of_runs(1, Strikes(*np.zeros((len(Strikes._fields), 0), np.int64)))
        return Rerun(record(no_fault)[0], *record(faults))

    def _postponed(self, faults: Faults, deadline: int) -> Faults:
        """Move each fault in a memory to its word's next access, which is when it begins to act."""
        outside = len(self._netlist.flip_flops) + len(self._netlist.signals)
        in_memory = np.flatnonzero(faults.site >= outside)
        if not len(in_memory):
            return faults
        cycle, keys = faults.cycle.copy(), self._keys(faults.site[in_memory])[0]
        cycle[in_memory] = self._all_accesses(deadline).next(keys, cycle[in_memory])
        return replace(faults, cycle=cycle)

    def _sweep_all(
        self, lanes: Lanes, runs: Runs, deadline: int, findings: dict[int, Records]
    ) -> Integers:
        """Give a lane to each run that waits, and return the stragglers that were given up."""
        stragglers, header = [np.empty(0, np.int64)], lanes.header
        with self._building:
            advance = _compile.sweep("avx512" in self._takes)

        def step(_: int, stop: int) -> int:
            advance.run(lanes.address, stop)
            return int(header["now"])

        while (first := runs.first_waiting()) < runs.count:
            now = lanes.seek(int(runs.columns["first"][first]) * ("checkpoints" in self._takes))
            lanes.set(deadline=deadline, began=now, now=now, admit_at=now, next_run=first)
            lanes.set(spares=_BATCH, strike_at=at.NEVER, inspect_at=at.NEVER)
            lanes.set(occupied=0, passed_over=0, holds=0, masked=0)
            header["run_in"], header["spare"] = -1, _SPARES
            header["due"] = header["look_at"] = at.NEVER
            session = lanes.session and lanes.session.branch(at.LANES, runs.next_conditions())
            self.lane_cycles += at.LANES * (
                lanes.run(session, at.LANES, range(now, at.NEVER), step) - now
            )
            run_in, running = header["run_in"], lanes.lanes_of(at.RUNNING)
            stragglers.append(run_in[(run_in >= 0) & running])
            if len(ended := np.flatnonzero((run_in >= 0) & ~running)):
                runs.rows[run_in[ended]] = lanes.rows()[ended]
                if session:
                    found = session.findings(lanes.outputs(at.LANES), header["ended_at"])
                    findings.update(zip(run_in[ended].tolist(), found[ended], strict=True))
        return np.concatenate(stragglers)

    @contextlib.contextmanager
    def _lanes(self, runs: Runs, golden: Golden) -> Iterator[Lanes]:
        """Lend lanes. They are kept, since their checkpoint is where the next list may start."""
        if runs.count and runs.columns["first"][runs.count - 1] > golden.cycles:
            raise ValueError("a fault comes after the end of the run without faults")
        with self._building:
            lanes = self._idle.pop() if self._idle else self._new_lanes(golden.stream)
        if (runs.columns["key"] < self._layout.flip_flops).any():
            lanes.set(masked_kernel=self._kernel(masks=True).address)
        lanes.set(**runs.columns, runs=runs.count, seen_size=runs.seen_size)
        if "gating" in self._takes:
            lanes.skip_blank_words(runs.columns["key"])
        lanes.set(refilling="refill" in self._takes)
        yield lanes
        self._idle.append(lanes)

    def _fault_free(self, deadline: int) -> Golden:
        with self._building:
            if not self._golden and self._design.streams:
                pieces = [(p.cycles, stream_of(self._design, p)) for p in self.trace(deadline)]
                self._golden = Golden(pieces[-1][0], np.concatenate([each for _, each in pieces]))
            elif not self._golden:  # with surroundings nothing merges, so its length is not needed
                cycles = deadline if self.needs_processes else self._new_lanes().length(deadline)
                self._golden = Golden(cycles, np.zeros((0, 0), np.uint8))
            return self._golden

    def _all_accesses(self, deadline: int) -> Accesses:
        with self._building:
            self._accesses = self._accesses or Accesses(self._new_lanes().accesses(deadline))
            return self._accesses

    def _new_lanes(
        self, stream: Bits | None = None, initial: Mapping[str, Bits] | None = None
    ) -> Lanes:
        return Lanes(self._design, self._netlist, self._kernel(masks=False), stream, initial)

    def _kernel(self, masks: bool) -> Code:
        with self._building:
            if masks not in self._kernels:
                options = (masks, "gating" in self._takes, "avx512" in self._takes)
                self._kernels[masks] = _compile.kernel(self._design, self._netlist, *options)
            return self._kernels[masks]


def _without_memories(netlist: Netlist) -> Netlist:
    reads = [port for memory in netlist.memories for port in memory.reads]
    taken = [nets for memory in netlist.memories for port in memory.writes for nets in port]
    ports = dict.fromkeys(net for nets in (*taken, *(p.address for p in reads)) for net in nets)
    return replace(
        netlist,
        key=f"{netlist.key} without memories",
        memories=(),
        inputs=netlist.inputs | {" ": tuple(net for port in reads for net in port.data)},
        outputs=netlist.outputs | {" ": tuple(ports)},
    )
