"""Where everything lies in the block of memory that Python and the kernel share.

A *vector* holds one bit of the design for each of the lanes. The vectors are: one that is never
used, the monitors, the inputs, the signals' fault masks, the outputs, the flip-flops, and then
the *pool*. A memory word gets vectors from the pool only once it is written or struck; until
then all lanes share its value in `base`, so a large memory costs by the words that are touched.

A *key* names a vector or a memory bit for good: a fixed vector's key is its index, and memory
bits follow. `slot_of` maps a word's first key to its first vector (0 if it has none), and
`key_of` maps back.
"""

import numpy as np

from miscsim.engines.netlist import Netlist

LANES = 512
VECTOR_BYTES = LANES // 8

# Monitors. ARMED is 0 during reset, when `done` does not count.
RUNNING, ARMED, DELIVERED, ALARMED, DETECTED, RECOVERING = range(1, 7)

# A strike is one row of 64-bit integers. It changes one byte of a word's vectors to
# `byte & KEEP ^ INVERT`.
CYCLE, KEY, WIDTH, BYTE, KEEP, INVERT = range(6)
STRIKE_FIELDS = 6


class Layout:
    """The vector indices, keys and byte offsets for one netlist."""

    def __init__(self, netlist: Netlist) -> None:
        self.inputs: dict[str, int] = {}
        index = RECOVERING + 1
        for name, nets in netlist.inputs.items():
            self.inputs[name], index = index, index + len(nets)
        # A signal passes as `value & keep ^ invert`.
        self.keep = index
        self.invert = self.keep + len(netlist.signals)
        self.outputs = self.invert + len(netlist.signals)
        self.flip_flops = self.outputs + sum(map(len, netlist.plain_outputs.values()))
        self.pool = self.flip_flops + len(netlist.flip_flops)
        self.memories: dict[str, int] = {}
        self.keys = self.pool
        for memory in netlist.memories:
            self.memories[memory.name], self.keys = self.keys, self.keys + memory.initial.size

        self.block = np.dtype(
            [
                ("ended_at", np.int64, LANES),
                ("detected_at", np.int64, LANES),
                ("recoveries", np.int64, LANES),
                ("used", np.int64, VECTOR_BYTES // 8),  # vectors in use; padded for alignment
                ("vectors", np.uint64, (self.keys, VECTOR_BYTES // 8)),
                ("slot_of", np.int32, self.keys),
                ("key_of", np.int32, self.keys),
                ("base", np.int8, self.keys),  # 0 or -1
            ]
        )

    def offset(self, field: str) -> int:
        """Return the byte offset of a field of the block."""
        assert self.block.fields is not None
        return int(self.block.fields[field][1])
