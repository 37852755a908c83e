"""Lanes that go one cycle at a time, and record all that happens in lane 1."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from miscsim.base.code import Code
from miscsim.engines._course import Course, Recorder, Word
from miscsim.engines._design import Bits, Design
from miscsim.engines._interface import PIECE_CYCLES, Trace, pack_bits
from miscsim.engines._surroundings import Session
from miscsim.engines.fast import _layout as at
from miscsim.engines.fast._lanes import Lanes
from miscsim.engines.netlist import Netlist

_LANE = 1  # which a single run gets
_SIGNALS = " "  # no port has this name
_DIGITS = bytes(b"01"[byte >> _LANE & 1] for byte in range(256))
Step = Callable[[int, int], int]


def with_signals_as_outputs(netlist: Netlist) -> Netlist:
    """Return it with every signal in view, so that one kernel serves whichever is struck."""
    outputs = netlist.outputs | {_SIGNALS: netlist.signals}
    return replace(netlist, key=f"{netlist.key} with signals", outputs=outputs)


class FollowedLanes(Lanes):
    """The sweep gets a kernel that does nothing, and so only strikes. These lanes then look at
    the state, which has that cycle's faults in it, and call the real kernel.

    Args:
        signals: the sites of those to record. If any, `netlist` has its signals as outputs.
        struck: the words that are struck in each cycle.
    """

    def __init__(
        self,
        design: Design,
        netlist: Netlist,
        kernels: tuple[Code, Code],
        stream: Bits,
        signals: Mapping[str, range],
        struck: Mapping[int, set[Word]],
    ) -> None:
        real, self._idle = kernels
        super().__init__(design, netlist, real, stream)
        layout, self._struck = self.layout, struck
        self._widths = {n: bits for n, bits in netlist.traced.items() if n != _SIGNALS}
        self._stored = len(netlist.flip_flops)
        outputs = range(layout.outputs, layout.outputs + sum(self._widths.values()) - self._stored)
        probes = [outputs.stop - self._stored + site for each in signals.values() for site in each]
        self._shown = np.array([*outputs, *probes], np.int64)
        self._widths |= {name: len(sites) for name, sites in signals.items()}
        self._first_bytes = self._vectors.view(np.uint8)[:, 0]
        self._rows = np.empty((PIECE_CYCLES, sum(self._widths.values())), np.uint8)
        self._filled = 0
        self._memories = {memory.name: memory.width for memory in netlist.memories}
        after_reset = self._after_reset.view(np.uint8)
        initial = {name: pack_bits(self._memory(after_reset, name)) for name in self._memories}
        self._recorder = Recorder(initial, self._widths)
        self._words: dict[int, Word] = {}

    def run(self, session: Session | None, runs: int, span: range, step: Step) -> int:
        self.set(plain_kernel=self._idle.address, masked_kernel=self._idle.address)
        return super().run(session, runs, span, partial(self._step, step))

    def course(self) -> Course:
        """Return what it has recorded."""
        self._flush()
        return self._recorder.course()

    def _step(self, sweep: Step, now: int, stop: int) -> int:
        bytes_, layout = self._first_bytes, self.layout
        while now < stop and sweep(now, now + 1) > now:
            if self._filled == len(self._rows):
                self._flush()
            row = self._rows[self._filled]
            if running := int(bytes_[at.RUNNING]) >> _LANE & 1:
                row[: self._stored] = bytes_[layout.flip_flops : layout.pool]
                self._note_words(now)
            now = self._kernel.run(self.address, now, now + 1)
            if running:
                row[self._stored :] = bytes_[self._shown]
                self._filled += 1
        return now

    def _note_words(self, now: int) -> None:
        """A port serves lane 0 and its likes first, so the last word that it had is lane 1's."""
        keys, slot_of = self._block["accessed"].tolist(), self._block["slot_of"]
        for memory, position in self._struck.get(now, ()):
            keys.append(self.layout.memories[memory] + position * self._memories[memory])
        self._block["accessed"][:] = 0
        for key in keys:
            if slot := int(slot_of[key]):
                word = self._words.get(key) or self._word(key)
                bits = self._first_bytes[slot : slot + self._memories[word.memory]]
                self._recorder.note(word, now, int(bits.tobytes().translate(_DIGITS)[::-1], 2))

    def _word(self, key: int) -> Word:
        first, name = max((at, name) for name, at in self.layout.memories.items() if at <= key)
        return self._words.setdefault(key, Word(name, (key - first) // self._memories[name]))

    def _flush(self) -> None:
        bits, self._filled = (self._rows[: self._filled] >> _LANE & 1).astype(np.uint8), 0
        if len(bits):
            self._recorder.add(Trace.from_bits(bits, self._widths, {}, 0).values)
