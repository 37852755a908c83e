"""Where everything lies in the block of memory that Python, the sweep and the kernel share.

A *vector* holds one bit of the design for each of the lanes. The vectors are: one that is never
used, the monitors, the inputs, the signals' fault masks, the observed signals, the outputs, the
flip-flops, and then the *pool*. A memory word gets vectors from the pool only once it is written
or struck; until then all lanes share its value in `base`, so a large memory costs by the words
that are touched.

A *key* names a vector or a memory bit for good: a fixed vector's key is its index, and memory
bits follow. `slot_of` maps a word's first key to its first vector (0 if it has none), and
`key_of` maps back.
"""

import numpy as np

from miscsim.engines._design import Design
from miscsim.engines.netlist import Netlist

LANES = 512
QUADS = LANES // 64
VECTOR_BYTES = LANES // 8
NEVER = 1 << 62

# Monitors. ARMED is 0 during reset, when `done` does not count. Those from ALARMED on are a run's
# history, which bears on its outcome as its state does. COUNT counts the values in its stream.
RUNNING, ARMED, DELIVERED, ALARMED, DETECTED, RECOVERING, WRONG, COUNT = range(1, 9)
COUNT_BITS = 27

# What the kernel reads and writes beside the vectors. An address may be 0, for none.
_KERNEL = (
    "used",  # vectors
    "deadline",  # lanes that still run in this cycle end there
    "feed_at",  # the vectors that the surroundings drive, by cycle
    "feed_from",  # the cycle with which they begin
    "records_from",  # the cycle with which the next two begin
    "trace_at",  # a byte for each output and flip-flop of lane 0, by cycle
    "accesses_at",  # the key of the word at each memory port, or 0, by cycle
    "stimulus_at",  # packed bits, by cycle
    "stimulus_rows",
    "stream_at",  # packed bits, by count
    "stream_rows",
)
_KERNEL_BY_LANE = ("ended_at", "detected_at", "recoveries")

# What only the sweep uses; `_sweep` explains them. The first three lists are addresses.
RUN_COLUMNS = ("first", "quiet", "salt", "start", "skip", "twin", "extra", "noticed")
STRIKE_COLUMNS = ("cycle", "key", "size", "bit", "width", "value")
_ARRAYS = (
    *("vectors_at", "slot_of_at", "key_of_at", "base_at", "rows_at", "result_at"),
    *("chosen_at", "holds_at", "seen_at"),
)
_SWEEP = (
    *("plain_kernel", "masked_kernel", "monitors", "keep", "invert", "flip_flops", "gates"),
    *("runs", "seen_size", "merging", "refilling", "packing"),
    *("began", "now", "occupied", "spares", "passed_over", "next_run"),
    *("admit_at", "strike_at", "inspect_at", "changed", "holds", "masked"),
)
_SWEEP_BY_LANE = ("run_in", "cursor", "due", "look_at", "spare", "hash_a", "hash_b")

HEADER = np.dtype(
    [(name, np.int64) for name in (*_KERNEL, *RUN_COLUMNS, *STRIKE_COLUMNS, *_ARRAYS, *_SWEEP)]
    + [(name, np.int64, LANES) for name in (*_KERNEL_BY_LANE, *_SWEEP_BY_LANE)]
    + [(name, np.int64, QUADS) for name in ("chosen", "wrong", "latent")]
)


class Layout:
    """The vector indices, keys and byte offsets for one design."""

    def __init__(self, design: Design, netlist: Netlist) -> None:
        self.inputs: dict[str, int] = {}
        self.monitors = index = COUNT + COUNT_BITS * design.streams
        for name, nets in netlist.inputs.items():
            self.inputs[name], index = index, index + len(nets)
        # A signal passes as `value & keep ^ invert`.
        self.keep = index
        self.invert = self.keep + len(netlist.signals)
        self.observed = self.invert + len(netlist.signals)
        self.observed_nets = [net for name in design.signals for net in netlist.outputs[name]]
        self.outputs = self.observed + (0 if design.streams else len(self.observed_nets))
        self.flip_flops = self.outputs + sum(map(len, netlist.plain_outputs.values()))
        self.pool = self.flip_flops + len(netlist.flip_flops)
        self.memories: dict[str, int] = {}
        self.keys = self.pool
        for memory in netlist.memories:
            self.memories[memory.name], self.keys = self.keys, self.keys + memory.initial.size
        self.ports = sum(len(memory.reads) + len(memory.writes) for memory in netlist.memories)

        self.block = np.dtype(
            [
                ("header", HEADER),
                ("padding", np.int8, VECTOR_BYTES - HEADER.itemsize % VECTOR_BYTES),
                ("group_lanes", np.uint64, (LANES + 1, QUADS)),  # these two are for `_groups`
                ("group_numbers", np.int64, LANES + QUADS),
                ("vectors", np.uint64, (self.keys, QUADS)),
                ("blank_from", np.int64, len(netlist.memories)),  # words of a ROM that are all 0
                ("accessed", np.int64, self.ports),
                ("slot_of", np.int32, self.keys),
                ("key_of", np.int32, self.keys),
                ("rows", np.int32, self.keys),
                ("base", np.int32, self.keys),  # 0 or -1
                ("result", np.int32, self.keys),  # -1 for a bit that is judged
            ]
        )

    def offset(self, field: str) -> int:
        """Return the byte offset of a field of the block, or of its header."""
        assert self.block.fields is not None
        assert HEADER.fields is not None
        return int({**HEADER.fields, **self.block.fields}[field][1])
