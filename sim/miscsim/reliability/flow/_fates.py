"""What becomes of a wrong bit anywhere, in any cycle, from one pass backward over the run.

A stored bit has the fate of everything that it changes in its cycle. A word with an odd number of
wrong bits is seen wherever one of them alone would be. An even number passes a parity check, and is
at most suspect: where one of them would be seen together with the top bit, which is the parity.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from miscsim.engines import Design
from miscsim.faults import Element, Integers, Kind
from miscsim.reliability.flow._effects import (
    FLAGS,
    PROGRAM_COUNTER,
    SEEN,
    SUSPECT,
    WRONG,
    Probe,
    Prober,
)
from miscsim.reliability.flow._golden import PIECE, GoldenFlow, Values
from miscsim.reliability.flow._usage import Observer, Usage

Flags = npt.NDArray[np.uint8]
LEVEL = 32  # beside the flags: the bit's right value
_SEVERAL = 1 << 62  # stands for two bits or more, which do all the harm that the word can
_ALL, _WITH_TOP = 0, -1  # as widths: every bit at once, and each bit together with the top one
_BITS = np.array(FLAGS, np.uint8)


class Port(NamedTuple):
    """A memory's read port: its word in each cycle, and the `flags` of what it reads."""

    words: Integers
    flags: Mapping[int, Flags]


@dataclass(frozen=True)
class Fates:
    """The flags of every fault, by its width, then by its lowest bit and its cycle.

    They include the cycle in which the run is done.

    Attributes:
        bits: those of each register and signal.
        ports: the read ports of each memory.
        usage: for each kind of cycle.
    """

    bits: dict[str, dict[int, Flags]]
    ports: dict[str, list[Port]]
    usage: list[Usage]


def fates_of(
    golden: GoldenFlow,
    design: Design,
    elements: Mapping[str, Element],
    widths: Collection[int],
    kinds: Integers,
) -> Fates:
    """Follow single bits, and adjacent stored bits in these widths. `kinds` has each cycle's."""
    return _Pass(golden, design, elements, widths, kinds).run()


class _Pass:
    def __init__(
        self,
        golden: GoldenFlow,
        design: Design,
        elements: Mapping[str, Element],
        widths: Collection[int],
        kinds: Integers,
    ) -> None:
        self._golden, self._elements, graph = golden, elements, golden.graph
        names = {graph.named[name]: name for name in elements if name in graph.named}
        self._prober, self._observer = Prober(golden, design), Observer(graph, names, kinds)
        self._registers = {n: name for n, name in names.items() if name in graph.next_values}
        self._ports = {n: node.detail for n, node in enumerate(graph.nodes) if node.op == "read"}

        # All stored words in one row, with a spare after each element for addresses beyond it.
        stored = [each for each in elements.values() if each.kind is not Kind.SIGNAL]
        starts = np.cumsum([0, *(len(each.words) + 1 for each in stored)]).tolist()
        self._starts = {each.name: start for each, start in zip(stored, starts, strict=False)}
        self._masks = np.zeros((starts[-1], len(_BITS)), np.int64)  # the bits that have each flag
        for window in design.observe:
            words = self._starts[window.memory] + np.array(window.words)
            self._masks[words, FLAGS.index(WRONG)] = (1 << window.bits) - 1

        # Each mask of each probe is a row. Those from which `_masks` is renewed come first.
        holders = self._registers | self._ports
        keys = [(node, width) for width in (1, _WITH_TOP) for node in holders]
        keys += [(node, _ALL) for node in self._registers]
        self._renewing = len(keys)
        keys += [(node, 1) for node in names if node not in holders]
        keys += [(node, width) for node in holders for width in set(widths) - {1}]
        probes = (((n, w), self._probe((names | holders)[n], n, w)) for n, w in keys)
        self._probes = {key: probe for key, probe in probes if len(probe.masks)}
        self._rows = np.cumsum([0, *(len(probe.masks) for probe in self._probes.values())])

    def _probe(self, name: str, node: int, width: int) -> Probe:
        bits = np.array(self._elements[name].bits)
        if width == _ALL:
            return Probe(name, node, (1 << bits).sum(keepdims=True))
        if width == _WITH_TOP:
            return Probe(name, node, 1 << bits[: max(len(bits) - 1, 1)] | 1 << bits[-1])
        return Probe(name, node, (1 << width) - 1 << bits[: max(len(bits) - width + 1, 0)])

    def run(self) -> Fates:
        end, nodes = self._golden.cycles + 1, self._golden.graph.nodes
        flags = np.zeros((self._rows[-1], end), np.uint8)
        addresses = {node: np.zeros(end, np.int64) for node in self._ports}
        for start in reversed(range(0, end, PIECE)):
            cycles = np.arange(start, min(start + PIECE, end))
            right = self._golden.values(cycles)
            self._golden.check(cycles, right)
            self._observer.note_run(right, cycles)
            flags[:, cycles] = self._backward(*self._forward(cycles, right), right)
            for node, words in addresses.items():
                words[cycles] = right[nodes[node].args[0]]
        by_node: dict[int, dict[int, Flags]] = {node: {} for node, _ in self._probes}
        for (node, width), rows in zip(self._probes, np.split(flags, self._rows[1:]), strict=False):
            by_node[node][width] = rows
        ports: dict[str, list[Port]] = {name: [] for name in self._golden.memories}
        for node, name in self._ports.items():
            ports[name].append(Port(addresses[node], by_node.pop(node)))
        return Fates(
            {nodes[n].detail: each for n, each in by_node.items()}, ports, self._observer.usage
        )

    def _forward(self, cycles: Integers, right: Values) -> tuple[Flags, Integers]:
        """Return what is certain at once, by cycle and row; and each change of a stored word.

        A change is a column of its cycle's position, its row, the word and the wrong bits.
        """
        flags, changes = np.zeros((len(cycles), self._rows[-1]), np.uint8), []
        for ((_, width), probe), first in zip(self._probes.items(), self._rows, strict=False):
            effect = self._prober.effect(probe, cycles, right)
            levels = (right[probe.node] & probe.masks[:, None] != 0) * np.uint8(LEVEL)
            flags[:, first : first + len(probe.masks)] = (effect.flags | levels).T
            for target, address, bits in effect.changes:
                row, column = np.nonzero(bits)
                word = self._word(target, np.broadcast_to(address, bits.shape)[row, column])
                changes.append([column, first + row, word, bits[row, column]])
            if width == 1:
                self._observer.note_effect(probe, effect, cycles)
        table = np.hstack(changes)
        return flags, table[:, np.argsort(table[0].astype(np.int16), kind="stable")]

    def _backward(self, flags: Flags, changes: Integers, right: Values) -> Flags:
        """Complete the flags, from the last cycle back, and return them by row and cycle."""
        graph, masks, (column, row, word, bits) = self._golden.graph, self._masks, changes
        count = np.bitwise_count(bits)
        tests = np.repeat((bits | (count > 1) * _SEVERAL)[:, None], len(_BITS), axis=1)
        seen, suspect = FLAGS.index(SEEN), FLAGS.index(SUSPECT)
        tests[:, seen] *= count & 1
        bounds = np.searchsorted(column, np.arange(len(flags) + 1)).tolist()

        def by_cycle(columns: list[Integers]) -> Integers:
            return np.column_stack([np.broadcast_to(each, len(flags)) for each in columns])

        registers = [self._starts[name] for name in self._registers.values()]
        read = by_cycle(
            [self._word(m, right[graph.nodes[n].args[0]]) for n, m in self._ports.items()]
        )
        written = by_cycle([self._word(m, right[p.address]) for m, p in graph.writes.items()])
        enabled = by_cycle([right[port.enable] for port in graph.writes.values()]) != 0
        renewing = [*self._probes.items()][: self._renewing]
        lowest = [p.masks & -p.masks if width else [_SEVERAL] for (_, width), p in renewing]
        weights, holders = np.concatenate(lowest), len(registers) + len(self._ports)
        for cycle in reversed(range(len(flags))):
            here, now = slice(bounds[cycle], bounds[cycle + 1]), flags[cycle]
            np.bitwise_or.at(now, row[here], (masks[word[here]] & tests[here] != 0) @ _BITS)
            flagged = (now[: len(weights), None] & _BITS != 0) * weights[:, None]
            new = np.add.reduceat(flagged, self._rows[: self._renewing])
            paired = new[holders : 2 * holders]
            new[:holders, suspect] = paired[:, seen] | paired[:, suspect]
            new[: len(registers)] |= new[2 * holders :] * (_BITS != SEEN)
            new[:holders] |= (new[:holders] != 0) * (_BITS != SEEN) * _SEVERAL
            masks[registers] = new[: len(registers)]
            # Where a wrong address leads is settled on the spot, by `Prober`.
            masks[self._starts[PROGRAM_COUNTER]] *= _BITS == SEEN
            masks[written[cycle][enabled[cycle]]] = 0
            np.bitwise_or.at(masks, read[cycle], new[len(registers) : holders])
        return flags.T

    def _word(self, name: str, address: Integers) -> Integers:
        return np.asarray(self._starts[name] + np.minimum(address, len(self._elements[name].words)))
