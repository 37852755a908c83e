"""One worker's lanes. Lane 0 never gets a fault, and every other lane is judged against it."""

import mmap
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import numpy.typing as npt

from miscsim.base import secded
from miscsim.base.code import Code
from miscsim.engines._design import Bits, Design, Window
from miscsim.engines._interface import PIECE_CYCLES, Trace, pack_bits, unpack_bits
from miscsim.engines._surroundings import Session
from miscsim.engines.fast import _layout as at
from miscsim.engines.fast._golden import packed
from miscsim.engines.netlist import Netlist
from miscsim.faults import Flags, Integers

_ALL = np.uint64(2**64 - 1)


class Lanes:
    """The shared block, and a checkpoint of the fault-free run from which each sweep starts.

    Args:
        stream: that of the run without faults, once it is known.
        initial: bits for some registers and memories, in place of their initial values.
    """

    def __init__(
        self,
        design: Design,
        netlist: Netlist,
        kernel: Code,
        stream: Bits | None = None,
        initial: Mapping[str, Bits] | None = None,
    ) -> None:
        self.design, self._netlist, self._kernel = design, netlist, kernel
        self.layout = layout = at.Layout(design, netlist)
        # Anonymous pages are aligned for vectors, and take no memory until they are touched.
        pages = mmap.mmap(-1, layout.block.itemsize, flags=mmap.MAP_PRIVATE)
        block = np.frombuffer(pages, dtype=layout.block)
        self.address = block.ctypes.data
        self._block = {name: block[name][0] for name in layout.block.names or ()}
        self.header, self._vectors, self._base = (
            self._block[n] for n in ("header", "vectors", "base")
        )
        for name in ("slot_of", "key_of"):
            self._block[name][: layout.pool] = np.arange(layout.pool)
        arrays = ("vectors", "slot_of", "key_of", "base", "rows", "result")
        self.set(**{f"{name}_at": self._block[name] for name in arrays})
        self.set(chosen_at=self.header["chosen"])
        self.set(**{n: getattr(layout, n) for n in ("monitors", "keep", "invert", "flip_flops")})
        rows = max(map(len, design.stimulus.values()), default=1)
        self._stimulus, self._stream = packed(design.stimulus.values(), rows), stream
        self.set(stimulus_at=self._stimulus, stream_at=stream, plain_kernel=kernel.address)
        self.set(stream_rows=0 if stream is None else len(stream), gates=len(netlist.gates) + 100)
        result = self._block["result"]
        result[at.WRONG : layout.monitors] = result[layout.observed : layout.outputs] = -1
        for window in (each for each in design.observe if not each.corrected):
            words = self._memory(result, window.memory)
            words[window.words.start : window.words.stop, : window.bits] = -1
        self._block["blank_from"][:] = at.NEVER
        self._power_up(initial or {})
        self.set(stimulus_rows=rows)
        self._after_reset = self._base != 0
        self._checkpoint_cycle = 0
        around = design.surroundings
        self.session: Session | None = around.start() if around else None  # of the checkpoint

    def set(self, **fields: int | npt.NDArray[Any] | None) -> None:
        """Put numbers, or the addresses of arrays that the caller keeps, into the header."""
        for name, value in fields.items():
            self.header[name] = value.ctypes.data if isinstance(value, np.ndarray) else value or 0

    def skip_blank_words(self, struck: Integers) -> None:
        """Note where each ROM's contents end, given the keys of the words that will be struck."""
        for index, memory in enumerate(self._netlist.memories):
            if not memory.writes:
                words = (struck - self.layout.memories[memory.name]) // memory.width
                used = np.flatnonzero(self._memory(self._after_reset, memory.name).any(axis=1))
                last = max(used.max(initial=-1), words[words < len(memory.words)].max(initial=-1))
                self._block["blank_from"][index] = memory.words.start + last + 1

    def _memory(self, by_key: npt.NDArray[Any], name: str) -> npt.NDArray[Any]:
        (memory,) = (memory for memory in self._netlist.memories if memory.name == name)
        first = self.layout.memories[name]
        return by_key[first : first + memory.initial.size].reshape(memory.initial.shape)

    def _power_up(self, initial: Mapping[str, Bits]) -> None:
        layout, base, reset = self.layout, self._base, self.design.reset
        base[at.RUNNING] = base[layout.keep : layout.invert] = -1
        base[layout.flip_flops : layout.pool] = [-f.initial for f in self._netlist.flip_flops]
        for memory in self._netlist.memories:
            image = self.design.images.get(memory.name)
            bits = memory.initial if image is None else unpack_bits(image, memory.width)
            self._memory(base, memory.name)[:] = -bits.astype(np.int8)
        for element, start in self._netlist.sites:
            if element.name in initial:
                first = layout.memories.get(element.name, layout.flip_flops + start)
                base[first : first + element.size] = -initial[element.name].ravel().astype(np.int8)
        if reset:
            base[layout.inputs[reset.signal]] = -reset.active
            self.set(deadline=at.NEVER, stimulus_rows=1)
            self._load_checkpoint()
            self._kernel.run(self.address, 0, reset.cycles)
            self._save_checkpoint()
            base[layout.inputs[reset.signal]] = reset.active - 1
        base[at.ARMED] = -1

    def _load_checkpoint(self) -> None:
        pool, block = self.layout.pool, self._block
        block["slot_of"][block["key_of"][pool : self.header["used"]]] = 0
        self._vectors[:pool] = self._base[:pool, None].astype(np.uint64)
        self.header["used"], self.header["detected_at"], self.header["recoveries"] = pool, -1, 0

    def _save_checkpoint(self) -> None:
        kept = slice(at.ALARMED, self.header["used"])
        self._base[self._block["key_of"][kept]] = -(self._vectors[kept, 0] & 1).astype(np.int8)

    def run(
        self, session: Session | None, runs: int, span: range, step: Callable[[int, int], int]
    ) -> int:
        """Go through some cycles: at once, or from one exchange with the surroundings to the next.

        Args:
            runs: that the session has: one for each lane, or a single one for all.
            step: goes from one cycle towards another, and returns the one that it has reached.
        """
        around, now = self.design.surroundings, span.start
        if not (around and session):
            return step(now, span.stop)
        while now < span.stop and (running := self.lanes_of(at.RUNNING)).any():
            feed = _vectors_by_cycle(session.exchange(self.outputs(runs), running[:runs]))
            self.set(feed_at=feed, feed_from=now)
            end = min(span.stop, now + around.step)
            if (now := step(now, end)) < end:
                break
        return now

    def _fault_free(self, start: int, stop: int) -> int:
        def step(now: int, end: int) -> int:
            return int(self._kernel.run(self.address, now, end))

        return self.run(self.session, 1, range(start, stop), step)

    def outputs(self, runs: int) -> dict[str, Integers]:
        """Return the outputs that the surroundings read, as the last cycle left them."""
        around, outputs, first = self.design.surroundings, {}, self.layout.outputs
        for name, nets in self._netlist.plain_outputs.items():
            if around and name in around.reads:
                vectors = self._vectors[first : first + len(nets)].view(np.uint8)
                bits = np.unpackbits(vectors, axis=1, count=runs, bitorder="little")
                outputs[name] = (1 << np.arange(len(nets))) @ bits
            first += len(nets)
        return outputs

    def seek(self, cycle: int) -> int:
        """Put every lane in the fault-free state of `cycle`, or of the last exchange before it.

        Going forward is cheap. Returns the cycle that it reached.
        """
        around = self.design.surroundings
        cycle -= cycle % around.step if around else 0
        if cycle < self._checkpoint_cycle:
            self._base[:], self._checkpoint_cycle = -self._after_reset.astype(np.int8), 0
            self.session = around.start() if around else None
        self._load_checkpoint()
        if cycle > self._checkpoint_cycle:
            self.set(deadline=at.NEVER)
            if self._fault_free(self._checkpoint_cycle, cycle) < cycle or not self.is_running:
                raise ValueError(f"the run without faults is over before cycle {cycle}")
            self._save_checkpoint()
            self._checkpoint_cycle = cycle
        return cycle

    @property
    def is_running(self) -> bool:
        """Whether lane 0 is."""
        return bool(self._vectors[at.RUNNING, 0] & 1)

    def _pieces(self, max_cycles: int, **records: npt.NDArray[Any]) -> Iterator[range]:
        """Run without faults from reset, and yield the cycles that the records hold."""
        cycle, self._checkpoint_cycle = self.seek(0), at.NEVER
        self._block["accessed"][:] = 0
        self.set(deadline=min(max_cycles, self.design.cycles or at.NEVER), **records)
        while self.is_running:
            self.set(records_from=cycle)
            stop = self._fault_free(cycle, cycle + PIECE_CYCLES)
            yield range(cycle, stop)
            cycle = stop
        self.set(**dict.fromkeys(records))

    def length(self, max_cycles: int) -> int:
        """Return the last cycle of the run without faults."""
        return [*self._pieces(max_cycles)][-1][-1]

    def accesses(self, max_cycles: int) -> Integers:
        """Return the key of the word at each port, or 0, in each cycle of that run."""
        keys = np.zeros((PIECE_CYCLES, self.layout.ports), dtype=np.int64)
        pieces = self._pieces(max_cycles, accesses_at=keys)
        return np.concatenate([keys[: len(cycles)].copy() for cycles in pieces])

    def trace(self, max_cycles: int) -> Iterator[Trace]:
        """Record lane 0 in that run."""
        layout, memories = self.layout, {}
        piece = np.empty((PIECE_CYCLES, layout.pool - layout.outputs), dtype=np.uint8)
        for cycles in self._pieces(max_cycles, trace_at=piece):
            if not self.is_running:
                self._save_checkpoint()
                stored = (self._base != 0).view(np.uint8)
                memories = {name: pack_bits(self._memory(stored, name)) for name in layout.memories}
            bits = np.roll(piece[: len(cycles)], layout.outputs - layout.flip_flops, axis=1)
            yield Trace.from_bits(bits, self._netlist.traced, memories, cycles.start)

    def rows(self) -> Integers:
        """Return the outcome of each lane, for `Outcomes.from_rows`, once a sweep is over."""
        wrong, latent = (_any_of(self.header[name][None]) for name in ("wrong", "latent"))
        for window in (each for each in self.design.observe if each.corrected):
            wrong |= self._misread(window)
        ended = self.lanes_of(at.DELIVERED)
        if self.design.cycles:
            counts = self._vectors[at.COUNT : self.layout.monitors]
            ended = ~_any_of(counts ^ (counts[:, :1] & 1) * _ALL)
        flags = (ended | self.lanes_of(at.WRONG), ended & ~wrong, self.lanes_of(at.ALARMED))
        numbers = (self.header[name] for name in ("recoveries", "ended_at", "detected_at"))
        return np.column_stack([*flags, latent, *numbers])

    def _misread(self, window: Window) -> Flags:
        """Tell in which lanes a decoder makes something else of these words than in lane 0."""
        width = window.bits + secded.CHECK_BITS[window.bits]
        slots = self._memory(self._block["slot_of"], window.memory)[window.words, 0]
        slots = slots[slots != 0]  # all lanes share the other words
        words = np.zeros((len(slots), at.LANES), np.int32)
        for bit in range(width):
            vectors = self._vectors[slots + bit].view(np.uint8)
            words |= np.unpackbits(vectors, axis=1, bitorder="little").astype(np.int32) << bit
        values = secded.decode(words, window.bits)
        misread: Flags = np.logical_or.reduce(values != values[:, :1], axis=0)
        return misread

    def lanes_of(self, index: int) -> Flags:
        """Return a vector's bit for each lane."""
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
