"""One worker's lanes. Lane 0 never gets a fault, and every other lane is judged against it."""

import mmap
from typing import Any

import numpy as np
import numpy.typing as npt

from miscsim.engines._interface import Design, Trace, pack_bits, unpack_bits
from miscsim.engines.fast import _layout as at
from miscsim.engines.fast._compile import Kernel
from miscsim.engines.netlist import Netlist
from miscsim.faults import Integers

NEVER = 1 << 62
NO_STRIKES = np.full((1, at.STRIKE_FIELDS), NEVER)
_ALL = np.uint64(2**64 - 1)
_TRACE_CYCLES = 1 << 14
_Flags = npt.NDArray[np.bool_]


class Lanes:
    """The lanes, and a checkpoint of the fault-free run from which each batch starts."""

    def __init__(self, design: Design, netlist: Netlist, kernel: Kernel) -> None:
        self._design, self._netlist, self._kernel = design, netlist, kernel
        self._layout = layout = at.Layout(netlist)
        # Anonymous pages are aligned for vectors, and take no memory until they are touched.
        block = np.frombuffer(mmap.mmap(-1, layout.block.itemsize), dtype=layout.block)
        self._address = block.ctypes.data
        self._block = {name: block[name][0] for name in layout.block.names or ()}
        self._vectors, self._base = self._block["vectors"], self._block["base"]
        for name in ("slot_of", "key_of"):
            self._block[name][: layout.pool] = np.arange(layout.pool)
        self._observed = np.zeros(layout.keys, dtype=bool)
        for window in design.observe:
            words = self._memory(self._observed, window.memory)
            words[window.words.start : window.words.stop, : window.bits] = True
        self._power_up()
        self._after_reset = self._base.copy()
        self._checkpoint_cycle = 0

    def _memory(self, by_key: npt.NDArray[Any], name: str) -> npt.NDArray[Any]:
        (memory,) = (memory for memory in self._netlist.memories if memory.name == name)
        first = self._layout.memories[name]
        return by_key[first : first + memory.initial.size].reshape(memory.initial.shape)

    def _power_up(self) -> None:
        layout = self._layout
        self._base[[at.RUNNING, layout.inputs[self._design.reset]]] = -1
        self._base[layout.keep : layout.invert] = -1
        self._base[layout.flip_flops : layout.pool] = [-f.initial for f in self._netlist.flip_flops]
        for memory in self._netlist.memories:
            image = self._design.images.get(memory.name)
            bits = memory.initial if image is None else unpack_bits(image, memory.width)
            self._memory(self._base, memory.name)[:] = -bits.astype(np.int8)
        self._load_checkpoint()
        self._run(0, 1)
        self._save_checkpoint()
        self._base[[at.ARMED, layout.inputs[self._design.reset]]] = -1, 0

    def _load_checkpoint(self) -> None:
        pool, block = self._layout.pool, self._block
        block["slot_of"][block["key_of"][pool : block["used"][0]]] = 0
        block["used"][0] = pool
        self._vectors[:pool] = self._base[:pool, None].astype(np.uint64)
        block["detected_at"][:], block["recoveries"][:] = -1, 0

    def _save_checkpoint(self) -> None:
        stored = self._stored()
        self._base[self._block["key_of"][stored]] = -(self._vectors[stored, 0] & 1).astype(np.int8)

    def _stored(self) -> slice:
        return slice(self._layout.flip_flops, self._block["used"][0])

    def _run(
        self,
        start: int,
        stop: int,
        deadline: int = NEVER,
        quorum: int = 1,
        strikes: tuple[Integers, Integers] = (NO_STRIKES, NO_STRIKES),
        trace: int | None = None,
    ) -> int:
        pointers = (self._address, *(table.ctypes.data for table in strikes), trace)
        return int(self._kernel.run(*pointers, start, stop, deadline, quorum))

    def _seek(self, cycle: int) -> None:
        """Put every lane in the fault-free state of `cycle`. Going forward is cheap."""
        if cycle < self._checkpoint_cycle:
            self._base[:], self._checkpoint_cycle = self._after_reset, 0
        self._load_checkpoint()
        self._run(self._checkpoint_cycle, cycle)
        self._save_checkpoint()
        self._checkpoint_cycle = cycle

    def golden(self, max_cycles: int) -> Trace:
        """Run without faults from reset, and record lane 0."""
        layout, pieces, cycle = self._layout, [], 0
        self._seek(0)
        while self._lanes_of(at.RUNNING)[0]:
            piece = np.empty((_TRACE_CYCLES, layout.pool - layout.outputs), dtype=np.uint8)
            stop = self._run(cycle, cycle + len(piece), max_cycles, trace=piece.ctypes.data)
            pieces.append(
                np.roll(piece[: stop - cycle], layout.outputs - layout.flip_flops, axis=1)
            )
            cycle = stop
        self._save_checkpoint()
        self._checkpoint_cycle = NEVER
        bits = (self._base != 0).view(np.uint8)
        memories = {name: pack_bits(self._memory(bits, name)) for name in layout.memories}
        return Trace.from_bits(np.concatenate(pieces), self._netlist.traced, memories)

    def run(
        self, strikes: tuple[Integers, Integers], span: range, deadline: int, quorum: int
    ) -> tuple[_Flags, _Flags, Integers]:
        """Run a batch through the cycles of `span`, or until too few lanes are left.

        Returns:
            For each lane: whether its outcome is final; whether its state equals that of lane 0
            while both still run; and its outcome so far, as a row for `Outcomes.from_rows`.
        """
        self._seek(span.start)
        self._run(span.start, span.stop, deadline, quorum, strikes)
        running, delivered = self._lanes_of(at.RUNNING), self._lanes_of(at.DELIVERED)
        vectors = self._vectors[self._stored()]
        differences = vectors ^ (vectors[:, :1] & 1) * _ALL
        latent = _any_of(differences)
        wrong = _any_of(differences[self._observed[self._block["key_of"][self._stored()]]])
        flags = (delivered, delivered & ~wrong, self._lanes_of(at.ALARMED), latent)
        counts = (self._block[name] for name in ("recoveries", "ended_at", "detected_at"))
        rejoined = running & running[0] & ~latent
        return ~running & ~running[0], rejoined, np.column_stack([*flags, *counts])

    def fault_free_outcome(self, deadline: int) -> Integers:
        """Return the row with which lane 0 ends."""
        span = range(self._checkpoint_cycle, NEVER)
        row: Integers = self.run((NO_STRIKES, NO_STRIKES), span, deadline, 1)[2][0]
        return row

    def _lanes_of(self, index: int) -> _Flags:
        return _any_of(self._vectors[index : index + 1])


def _any_of(vectors: npt.NDArray[np.uint64]) -> _Flags:
    merged = np.bitwise_or.reduce(vectors, axis=0)
    return np.unpackbits(merged.view(np.uint8), bitorder="little").view(bool)
