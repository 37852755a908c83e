"""One worker's lanes. Lane 0 never gets a fault, and every other lane is judged against it."""

import mmap
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

from miscsim.engines._design import Design
from miscsim.engines._interface import PIECE_CYCLES, Trace, pack_bits, unpack_bits
from miscsim.engines._surroundings import Flags, Records, Session
from miscsim.engines.fast import _layout as at
from miscsim.engines.fast._compile import Kernel
from miscsim.engines.netlist import Netlist
from miscsim.faults import Integers

NEVER = 1 << 62
NO_STRIKES = np.full((1, at.STRIKE_FIELDS), NEVER)
_ALL = np.uint64(2**64 - 1)


class Ending(NamedTuple):
    """How each lane stands when a batch stops.

    Attributes:
        final: its outcome will not change.
        rejoined: its state equals that of lane 0, while both still run.
        rows: its outcome so far, for `Outcomes.from_rows`.
    """

    final: Flags
    rejoined: Flags
    rows: Integers
    findings: Records | None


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
        self._checkpoint_cycle = NEVER
        self._session: Session | None = None  # of the checkpoint

    def _memory(self, by_key: npt.NDArray[Any], name: str) -> npt.NDArray[Any]:
        (memory,) = (memory for memory in self._netlist.memories if memory.name == name)
        first = self._layout.memories[name]
        return by_key[first : first + memory.initial.size].reshape(memory.initial.shape)

    def _power_up(self) -> None:
        layout = self._layout
        assert self._design.reset
        self._base[[at.RUNNING, layout.inputs[self._design.reset.signal]]] = -1
        self._base[layout.keep : layout.invert] = -1
        self._base[layout.flip_flops : layout.pool] = [-f.initial for f in self._netlist.flip_flops]
        for memory in self._netlist.memories:
            image = self._design.images.get(memory.name)
            bits = memory.initial if image is None else unpack_bits(image, memory.width)
            self._memory(self._base, memory.name)[:] = -bits.astype(np.int8)
        self._load_checkpoint()
        self._run(None, 0, 1)
        self._save_checkpoint()
        self._base[[at.ARMED, layout.inputs[self._design.reset.signal]]] = -1, 0

    def _load_checkpoint(self) -> None:
        pool, block = self._layout.pool, self._block
        block["slot_of"][block["key_of"][pool : block["used"][0]]] = 0
        block["used"][0] = pool
        self._vectors[:pool] = self._base[:pool, None].astype(np.uint64)
        block["detected_at"][:], block["recoveries"][:] = -1, 0

    def _save_checkpoint(self) -> None:
        kept = slice(self._layout.outputs, self._block["used"][0])
        self._base[self._block["key_of"][kept]] = -(self._vectors[kept, 0] & 1).astype(np.int8)

    def _stored(self) -> slice:
        return slice(self._layout.flip_flops, self._block["used"][0])

    def _run(
        self,
        session: Session | None,
        start: int,
        stop: int,
        deadline: int = NEVER,
        quorum: int = 1,
        strikes: tuple[Integers, Integers] = (NO_STRIKES, NO_STRIKES),
        trace: npt.NDArray[np.uint8] | None = None,
        runs: int = 1,
    ) -> int:
        """Run the kernel: at once, or else from one exchange with the surroundings to the next.

        The session has a run for each lane, or a single one for all.
        """
        around, now, running = self._design.surroundings, start, self._lanes_of(at.RUNNING)
        while now < stop and (running[0] or running.sum() >= quorum):
            end, stimulus = stop, None
            if around and session:
                bits = session.exchange(self._outputs(runs), running[:runs])
                end, stimulus = min(stop, now + around.step), _vectors_by_cycle(bits)
            due = strikes[0][np.searchsorted(strikes[0][:, at.CYCLE], now) :]
            arrays = (due, strikes[1], None if trace is None else trace[now - start :], stimulus)
            pointers = (None if array is None else array.ctypes.data for array in arrays)
            now = self._kernel.run(self._address, *pointers, now, end, deadline, quorum)
            running = self._lanes_of(at.RUNNING)
        return now

    def _outputs(self, runs: int) -> dict[str, Integers]:
        """Return the outputs that the surroundings read, as the last cycle left them."""
        around, outputs, first = self._design.surroundings, {}, self._layout.outputs
        for name, nets in self._netlist.plain_outputs.items():
            if around and name in around.reads:
                vectors = self._vectors[first : first + len(nets)].view(np.uint8)
                bits = np.unpackbits(vectors, axis=1, count=runs, bitorder="little")
                outputs[name] = (1 << np.arange(len(nets))) @ bits
            first += len(nets)
        return outputs

    def _seek(self, cycle: int) -> int:
        """Put every lane in the fault-free state of `cycle`, or of the last exchange before it.

        Going forward is cheap. Returns the cycle that it reached.
        """
        around = self._design.surroundings
        cycle -= cycle % around.step if around else 0
        if cycle < self._checkpoint_cycle:
            self._base[:], self._checkpoint_cycle = self._after_reset, 0
            self._session = around.start() if around else None
        self._load_checkpoint()
        self._run(self._session, self._checkpoint_cycle, cycle)
        self._save_checkpoint()
        self._checkpoint_cycle = cycle
        return cycle

    def trace(self, max_cycles: int) -> Iterator[Trace]:
        """Run without faults from reset, and record lane 0."""
        layout, cycle, memories = self._layout, self._seek(0), {}
        self._checkpoint_cycle = NEVER
        piece = np.empty((PIECE_CYCLES, layout.pool - layout.outputs), dtype=np.uint8)
        while self._lanes_of(at.RUNNING)[0]:
            stop = self._run(self._session, cycle, cycle + len(piece), max_cycles, trace=piece)
            if not self._lanes_of(at.RUNNING)[0]:
                self._save_checkpoint()
                stored = (self._base != 0).view(np.uint8)
                memories = {name: pack_bits(self._memory(stored, name)) for name in layout.memories}
            bits = np.roll(piece[: stop - cycle], layout.outputs - layout.flip_flops, axis=1)
            yield Trace.from_bits(bits, self._netlist.traced, memories, cycle)
            cycle = stop

    def run(
        self,
        strikes: tuple[Integers, Integers],
        conditions: Records | None,
        span: range,
        deadline: int,
        quorum: int,
    ) -> Ending:
        """Run a batch through the cycles of `span`, or until too few lanes are left.

        Args:
            conditions: those of the lanes from 1 on.
        """
        start = self._seek(span.start)
        if conditions is not None:
            conditions, given = np.zeros(at.LANES, conditions.dtype), conditions
            conditions[1 : len(given) + 1] = given
        session = self._session.branch(at.LANES, conditions) if self._session else None
        self._run(session, start, span.stop, deadline, quorum, strikes, runs=at.LANES)
        running, delivered = self._lanes_of(at.RUNNING), self._lanes_of(at.DELIVERED)
        vectors = self._vectors[self._stored()]
        differences = vectors ^ (vectors[:, :1] & 1) * _ALL
        latent = _any_of(differences)
        wrong = _any_of(differences[self._observed[self._block["key_of"][self._stored()]]])
        flags = (delivered, delivered & ~wrong, self._lanes_of(at.ALARMED), latent)
        counts = (self._block[name] for name in ("recoveries", "ended_at", "detected_at"))
        return Ending(
            final=~running & ~running[0],
            rejoined=running & running[0] & ~latent,
            rows=np.column_stack([*flags, *counts]),
            findings=session.findings(self._outputs(at.LANES), self._block["ended_at"])
            if session
            else None,
        )

    def fault_free_outcome(self, deadline: int) -> Integers:
        """Return the row with which lane 0 ends."""
        span = range(self._checkpoint_cycle if self._checkpoint_cycle < NEVER else 0, NEVER)
        row: Integers = self.run((NO_STRIKES, NO_STRIKES), None, span, deadline, 1).rows[0]
        return row

    def _lanes_of(self, index: int) -> Flags:
        return _any_of(self._vectors[index : index + 1])


def _vectors_by_cycle(bits: Flags) -> npt.NDArray[np.uint8]:
    """Turn bits by run, bit and cycle into vectors by cycle and bit. A single run fills them."""
    if len(bits) == 1:
        return np.repeat(bits.T * np.uint8(0xFF), at.VECTOR_BYTES, axis=2)
    by_byte = bits.view(np.uint8).reshape(at.VECTOR_BYTES, 8, *bits.shape[1:])
    packed = np.bitwise_or.reduce([by_byte[:, lane] * np.uint8(1 << lane) for lane in range(8)])
    return np.ascontiguousarray(packed.T)


def _any_of(vectors: npt.NDArray[np.uint64]) -> Flags:
    merged = np.bitwise_or.reduce(vectors, axis=0)
    return np.unpackbits(merged.view(np.uint8), bitorder="little").view(bool)
