"""Packs faults into batches, so that few lanes idle while others finish."""

import threading
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from miscsim.engines._design import Design
from miscsim.engines._interface import Engine, Trace
from miscsim.engines.fast._compile import Kernel
from miscsim.engines.fast._lanes import NEVER, Lanes
from miscsim.engines.fast._layout import LANES
from miscsim.engines.fast._strikes import StrikeTables
from miscsim.engines.netlist import elaborate
from miscsim.faults import NOWHERE, OUTCOME_ROW, TRANSIENT, Faults, Integers, Kind, Outcomes

_BATCH = LANES - 1
_GLANCE_CYCLES = 24
_STRAGGLERS = LANES // 4
_ENDING = [OUTCOME_ROW.index(name) for name in ("delivered", "correct", "latent", "cycles")]


class FastEngine(Engine):
    """Runs 511 faults at a time, beside one fault-free lane.

    A batch lasts as long as its slowest lane, so faults go through up to three passes, and those
    that a pass leaves open are packed anew and start over:

    1. a glance of a few cycles, which settles the faults whose state has rejoined lane 0;
    2. a run that is dropped once only stragglers are left;
    3. a run to the deadline.

    A design with surroundings gets no glance, because they may remember what it has forgotten.

    Args:
        shortcuts: with False, every fault gets only the last pass, and from reset.
        avx512: with False, the code avoids AVX-512 even where the CPU has it.
    """

    def __init__(self, design: Design, *, shortcuts: bool = True, avx512: bool = True) -> None:
        self._design, self._shortcuts, self._avx512 = design, shortcuts, avx512
        self._netlist = elaborate(design)
        self._strikes = StrikeTables(self._netlist)
        self._kernels: dict[bool, Kernel] = {}
        self._building = threading.Lock()
        self.needs_processes = design.surroundings is not None  # which are simulated in Python
        self.chunk = 16 * _BATCH if design.surroundings else 1 << 16

    def __reduce__(self) -> tuple[Callable[[Design], "FastEngine"], tuple[Design]]:
        return partial(FastEngine, shortcuts=self._shortcuts, avx512=self._avx512), (self._design,)

    def trace(self, max_cycles: int) -> Iterator[Trace]:
        return self._lanes(with_masks=False).trace(max_cycles)

    def run(self, faults: Faults, deadline: int) -> Outcomes:
        inside = faults.site[faults.site != NOWHERE]
        lanes = self._lanes(with_masks=bool(self._netlist.sites.are(Kind.SIGNAL, inside).any()))
        rows = np.zeros((len(faults), len(OUTCOME_ROW)), dtype=np.int64)
        is_open, findings = np.ones(len(faults), dtype=bool), None
        first_cycle = faults.first_cycle
        by_cycle = np.argsort(first_cycle, kind="stable")

        def batches(candidates: np.ndarray) -> list[Integers]:
            chosen = by_cycle[candidates[by_cycle]]
            return [chosen[start : start + _BATCH] for start in range(0, len(chosen), _BATCH)]

        def attempt(batch: Integers, stop: int, quorum: int) -> Integers:
            nonlocal findings
            span, some = (
                range(int(first_cycle[batch[0]]) if self._shortcuts else 0, stop),
                faults[batch],
            )
            ending = lanes.run(self._strikes(some), some.conditions, span, deadline, quorum)
            used = slice(1, len(batch) + 1)
            rows[batch], is_open[batch] = ending.rows[used], ~ending.final[used]
            if ending.findings is not None:
                findings = (
                    np.zeros(len(faults), ending.findings.dtype) if findings is None else findings
                )
                findings[batch] = ending.findings[used]
            return batch[ending.rejoined[used]]

        if self._shortcuts and not self._design.surroundings:
            rejoined = [np.empty(0, dtype=np.int64)]
            for batch in batches(faults.value == TRANSIENT):
                first, last = faults.cycle[batch[[0, -1]]].tolist()
                if last - first < deadline // 16:  # else the glance is itself a long run
                    rejoined.append(attempt(batch, last + _GLANCE_CYCLES, 1))
            settled = np.concatenate(rejoined)
            is_open[settled] = False
            rows[settled[:, None], _ENDING] = lanes.fault_free_outcome(deadline)[_ENDING]
        if self._shortcuts and len(full_batches := batches(is_open)) > 2:
            for batch in full_batches:
                attempt(batch, NEVER, _STRAGGLERS)
        for batch in batches(is_open):
            attempt(batch, NEVER, 1)
        return Outcomes.from_rows(rows, findings)

    def _lanes(self, with_masks: bool) -> Lanes:
        with self._building:
            if with_masks not in self._kernels:
                kernel = Kernel(self._design, self._netlist, with_masks, self._avx512)
                self._kernels[with_masks] = kernel
        return Lanes(self._design, self._netlist, self._kernels[with_masks])
