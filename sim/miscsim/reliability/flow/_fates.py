"""What becomes of a wrong bit anywhere, in any cycle, from one pass backward over the run.

A stored bit has the fate of everything that it changes in its cycle. A word with an odd number of
wrong bits is seen wherever one of them alone would be, as with parity; an even number is not.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import numpy.typing as npt

from miscsim.engines import Design
from miscsim.faults import Element, Integers, Kind
from miscsim.reliability.flow._effects import (
    FLAGS,
    PROGRAM_COUNTER,
    SEEN,
    WRONG,
    Effect,
    Probe,
    Prober,
)
from miscsim.reliability.flow._golden import PIECE, GoldenFlow

Flags = npt.NDArray[np.uint8]
LEVEL = 16  # beside the flags: the bit's right value
_SEVERAL = 1 << 62  # stands for two bits or more, which can outvote the copies of a voted register
_BITS = np.array(FLAGS, np.uint8)


@dataclass
class Usage:
    """What each element changes in the cycles of one kind.

    Attributes:
        reaches: the elements that it changes, and after a `'` the stored ones that it writes.
        written: the registers and memories that do not merely keep their contents.
    """

    reaches: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    written: set[str] = field(default_factory=set)


@dataclass
class Fates:
    """The flags of each fault, and what is used.

    Attributes:
        bits: for a register or signal and a width, the flags by lowest wrong bit and cycle.
        reads: for a memory, a row for each access, latest first: the cycle, the word, its value,
            and for each flag the bits that have it: by this access alone, then by all from it on.
        usage: for each kind of cycle.
    """

    bits: dict[tuple[str, int], Flags]
    reads: dict[str, Integers]
    usage: list[Usage]


def fates_of(
    golden: GoldenFlow,
    design: Design,
    elements: Mapping[str, Element],
    widths: Collection[int],
    kinds: Integers,
) -> Fates:
    """Follow single bits, and adjacent bits of registers in these widths, by kind of cycle."""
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
        self._golden, self._prober, self._kinds = golden, Prober(golden, design), kinds
        self._elements, graph = elements, golden.graph
        self._named = {graph.named[name]: name for name in elements if name in graph.named}
        self._usage = [Usage() for _ in range(kinds.max() + 1)]

        # All stored words in one row, with a spare after each element for addresses beyond it.
        stored = [e for e in elements.values() if e.kind is not Kind.SIGNAL]
        starts = np.cumsum([0, *(len(each.words) + 1 for each in stored)]).tolist()
        self._starts = {each.name: start for each, start in zip(stored, starts, strict=False)}
        self._masks = np.zeros((starts[-1], len(FLAGS)), np.int64)  # the bits that have each flag
        for window in design.observe:
            words = self._starts[window.memory] + np.array(window.words)
            self._masks[words, FLAGS.index(WRONG)] = (1 << window.bits) - 1

        # Each mask of each probe is a row. The probes of what is stored come first.
        self._probes: list[Probe] = []
        for each in stored:
            single = 1 << np.array(each.bits)
            if each.kind is Kind.FLIP_FLOP:
                masks = np.append(single, single.sum())
                self._probes.append(Probe(each.name, graph.named[each.name], masks))
            else:
                ports = (
                    n for n, node in enumerate(graph.nodes) if node[::2] == ("read", each.name)
                )
                self._probes += [Probe(each.name, node, single) for node in ports]
        self._stored = self._probes[:]
        self._keys = {
            (p.element, 1): n for n, p in enumerate(self._probes) if p.node in self._named
        }
        for node, name in self._named.items():
            bits = np.array(elements[name].bits)
            own = [w for w in widths if 1 < w <= len(bits)] if name in self._starts else [1]
            for width in own:
                self._keys[name, width] = len(self._probes)
                self._probes.append(
                    Probe(name, node, (1 << width) - 1 << bits[: len(bits) - width + 1])
                )
        self._rows = np.cumsum([0, *(len(probe.masks) for probe in self._probes)])
        weights = [
            np.append(p.masks[:-1], _SEVERAL) if p.node in self._named else p.masks
            for p in self._stored
        ]
        self._weights = np.concatenate(weights)[:, None]

    def run(self) -> Fates:
        end = self._golden.cycles + 1
        flags, log = np.zeros((self._rows[-1], end), np.uint8), []
        result = np.flatnonzero(self._masks.any(axis=1))
        for name, start in self._starts.items():  # the result is read once the run is over
            words = result[(result >= start) & (result < start + len(self._elements[name].words))]
            if len(words):
                cycles, masks = np.full(len(words), end - 1), self._masks[words]
                values = self._golden.memories[name].read(words - start, cycles)
                log.append(np.column_stack([cycles, words, values, masks, masks]))
        for start in reversed(range(0, end, PIECE)):
            cycles = np.arange(start, min(start + PIECE, end))
            flags[:, cycles], accesses = self._piece(cycles)
            log.append(accesses)
        table, reads = np.vstack(log), {}
        for name in self._golden.memories:
            words = table[:, 1] - self._starts[name]
            reads[name] = table[(words >= 0) & (words < len(self._elements[name].words))]
            reads[name][:, 1] -= self._starts[name]
        bits = {}
        for (name, width), number in self._keys.items():
            sites = len(self._elements[name].bits) - width + 1
            bits[name, width] = flags[self._rows[number] :][:sites, :-1]
        return Fates(bits, reads, self._usage)

    def _piece(self, cycles: Integers) -> tuple[Flags, Integers]:
        golden, graph = self._golden, self._golden.graph
        right = golden.values(cycles)
        golden.check(cycles, right)
        flags, found = np.zeros((self._rows[-1], len(cycles)), np.uint8), []
        for probe, first in zip(self._probes, self._rows, strict=False):
            effect = self._prober.effect(probe, cycles, right)
            levels = (right[probe.node] & probe.masks[:, None] != 0) * np.uint8(LEVEL)
            flags[first : first + len(probe.masks)] = effect.flags | levels
            for target, address, bits in effect.changes:
                row, column = np.nonzero(bits)
                word = self._word(target, np.broadcast_to(address, bits.shape)[row, column])
                found.append((column, first + row, word, bits[row, column]))
            if probe.masks[0].bit_count() == 1:
                self._note_usage(probe, effect, cycles)
        for name, node in graph.next_values.items():
            self._mark(name, right[node] != right[graph.named[name]], cycles)
        for name, port in graph.writes.items():
            self._mark(name, right[port.enable] != 0, cycles)

        def words(pairs: list[tuple[str, int]]) -> Integers:
            return np.array(
                [np.broadcast_to(self._word(n, right[node]), cycles.shape) for n, node in pairs]
            ).T

        ports = [p for p in self._stored if p.node not in self._named]
        read = words([(p.element, graph.nodes[p.node].args[0]) for p in ports])
        written = words([(name, port.address) for name, port in graph.writes.items()])
        enabled = (
            np.array(
                [np.broadcast_to(right[p.enable], cycles.shape) for p in graph.writes.values()]
            ).T
            != 0
        )
        own, onward = self._backward(
            flags,
            [np.concatenate(each) for each in zip(*found, strict=True)],
            read,
            written,
            enabled,
        )
        values = np.array(
            [np.broadcast_to(right[p.node], cycles.shape) for p in ports]
            + [0 * cycles] * written.shape[1]
        ).T
        accessed = np.hstack([read, written])
        when = np.broadcast_to(cycles[:, None], accessed.shape)
        table = np.dstack([when, accessed, values, own, onward])
        return flags, table[::-1].reshape(-1, table.shape[2])

    def _backward(
        self,
        flags: Flags,
        edges: list[Integers],
        read: Integers,
        written: Integers,
        enabled: Integers,
    ) -> tuple[Integers, Integers]:
        """Complete the flags, from the last cycle back. Return the masks of each memory access."""
        order = np.argsort(edges[0].astype(np.int16), kind="stable")
        column, row, word, bits = (each[order] for each in edges)
        count = np.bitwise_count(bits)
        tests = np.repeat((bits | (count > 1) * _SEVERAL)[:, None], len(FLAGS), axis=1)
        tests[:, FLAGS.index(SEEN)] *= count & 1
        bounds = np.searchsorted(column, np.arange(flags.shape[1] + 1)).tolist()
        is_register = np.array([probe.node in self._named for probe in self._stored])
        registers = np.array([self._starts[probe.element] for probe in self._stored])[is_register]
        firsts, masks = self._rows[: len(self._stored)], self._masks
        accessed = np.hstack([read, written])
        own, onward = np.zeros((2, *accessed.shape, len(FLAGS)), np.int64)
        by_cycle = np.ascontiguousarray(flags.T)
        for cycle in reversed(range(flags.shape[1])):
            here, now = slice(bounds[cycle], bounds[cycle + 1]), by_cycle[cycle]
            np.bitwise_or.at(now, row[here], (masks[word[here]] & tests[here] != 0) @ _BITS)
            new = np.add.reduceat(
                (now[: len(self._weights), None] & _BITS != 0) * self._weights, firsts
            )
            singly = new & ~_SEVERAL
            masks[registers] = np.where(singly.any(axis=1, keepdims=True), singly, new)[is_register]
            # Where a wrong address leads is settled on the spot, by `Prober`.
            masks[self._starts[PROGRAM_COUNTER]] *= _BITS == SEEN
            masks[written[cycle][enabled[cycle]]] = 0
            own[cycle, : read.shape[1]] = new[~is_register]
            np.bitwise_or.at(masks, read[cycle], new[~is_register])
            onward[cycle] = masks[accessed[cycle]]
        flags[:] = by_cycle.T
        return own, onward

    def _word(self, name: str, address: Integers) -> Integers:
        return np.asarray(self._starts[name] + np.minimum(address, len(self._elements[name].words)))

    def _note_usage(self, probe: Probe, effect: Effect, cycles: Integers) -> None:
        changed: dict[str, Any] = {
            self._named[node]: when for node, when in effect.wires.items() if node in self._named
        }
        single = len(self._elements[probe.element].bits)
        for target, _, bits in effect.changes:
            key = f"{target}'"
            changed[key] = changed.get(key, False) | bits[:single].any(axis=0)
            if target == probe.element and probe.node in self._named:
                self._mark(target, (bits != probe.masks[:, None])[:single].any(axis=0), cycles)
        for name, when in changed.items():
            for usage in self._during(when, cycles):
                usage.reaches[probe.element].add(name)

    def _mark(self, name: str, when: npt.NDArray[np.bool_], cycles: Integers) -> None:
        for usage in self._during(when, cycles):
            usage.written.add(name)

    def _during(self, when: npt.NDArray[np.bool_], cycles: Integers) -> list[Usage]:
        kinds = self._kinds[cycles[when & (cycles < self._golden.cycles)]]
        return [self._usage[kind] for kind in np.flatnonzero(np.bincount(kinds))]
