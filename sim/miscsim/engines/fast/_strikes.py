"""Translates faults into the byte operations that the kernel applies."""

import numpy as np

from miscsim.engines.fast import _layout as at
from miscsim.engines.fast._lanes import NO_STRIKES
from miscsim.engines.netlist import Netlist
from miscsim.faults import NOWHERE, TRANSIENT, Faults, Integers, Kind


class StrikeTables:
    """Knows the key of every site."""

    def __init__(self, netlist: Netlist) -> None:
        self._sites, self._layout = netlist.sites, at.Layout(netlist)
        flip_flops, signals = len(netlist.flip_flops), len(netlist.signals)
        shifts = {
            Kind.FLIP_FLOP: self._layout.flip_flops,
            Kind.SIGNAL: self._layout.invert - flip_flops,
            Kind.MEMORY: self._layout.pool - flip_flops - signals,
        }
        elements = netlist.sites.elements
        self._key_shift = np.array([shifts[element.kind] for element in elements])
        self._width = np.array([len(element.bits) for element in elements])
        self._is_signal = np.array([element.kind is Kind.SIGNAL for element in elements])

    def __call__(self, faults: Faults) -> tuple[Integers, Integers]:
        """Return the strikes and the holds that put fault n into lane n + 1."""
        inside = np.flatnonzero(faults.site != NOWHERE)
        faults, lane = faults[inside], inside + 1
        element, _, bit = self._sites.locate(faults.site)
        mask = 1 << lane % 8
        signal, stuck = self._is_signal[element], faults.value != TRANSIENT
        rows = np.empty((len(faults), at.STRIKE_FIELDS), dtype=np.int64)
        rows[:, at.CYCLE] = faults.cycle
        rows[:, at.KEY] = faults.site + self._key_shift[element] - bit
        rows[:, at.WIDTH] = self._width[element]
        rows[:, at.BYTE] = bit * at.VECTOR_BYTES + lane // 8
        rows[:, at.KEEP] = np.where(stuck, ~mask, -1)
        rows[:, at.INVERT] = np.where(faults.value == 0, 0, mask)

        def shifted(which: np.ndarray, column: int, by: int) -> Integers:
            copy: Integers = rows[which]
            copy[:, column] += by
            return copy

        pulse_ends = shifted(signal & ~stuck, at.CYCLE, 1)
        cuts = shifted(signal & stuck, at.KEY, self._layout.keep - self._layout.invert)
        cuts[:, at.INVERT] = 0
        neighbours = [
            shifted(faults.width > extra, at.BYTE, extra * at.VECTOR_BYTES)
            for extra in range(1, faults.width.max(initial=1))
        ]
        held = stuck & ~signal
        return _table([rows[~held], pulse_ends, cuts, *neighbours]), _table([rows[held]])


def _table(parts: list[Integers]) -> Integers:
    rows = np.concatenate([*parts, NO_STRIKES])
    return rows[np.argsort(rows[:, at.CYCLE], kind="stable")]
