"""What each part of a design is called once that is one flat module."""

import itertools
from collections.abc import Iterable

import numpy as np

from miscsim.engines.netlist import Netlist
from miscsim.faults import Element, Integers, Kind, SiteTable


class Names:
    """A register, signal or memory keeps its name, unless a port or a register has that too.

    Attributes:
        ports: those of the top module, inputs first.
        elements: the name of each of the netlist's, in their order.
        watched: the name of each of the netlist's outputs. One that is no port gets a wire, which
            shows the majority where the register of that name is only one of three copies.
        prefix: what the names of the added logic start with, and no others.
    """

    def __init__(self, netlist: Netlist, ports: Iterable[str]) -> None:
        self._sites = table = netlist.sites
        self.ports = list(ports)
        self.watched = {n: n if n in self.ports else f"{n}$watched" for n in netlist.outputs}
        taken = {*self.ports, *self.watched.values()}
        self.elements: list[str] = []
        for element, start in table:
            name = element.name
            if not (name in self.ports and _is_output(netlist, element, start)):
                while name in taken:
                    name += "$logic" if element.kind is Kind.SIGNAL else "$stored"
            taken.add(name)
            self.elements.append(name)
        prefixes = (f"tmr{n if n > 1 else ''}." for n in itertools.count(1))
        self.prefix = next(p for p in prefixes if not any(n.startswith(p) for n in taken))

    def added(self, part: str, element: int) -> str:
        """Return the name of a register's copy `b` or `c`, or of its `voter`."""
        return f"{self.prefix}{part}.{self.elements[element]}"

    def moved(self, sites: Integers, hardened: SiteTable) -> Integers:
        """Return the number that each of the original's sites has in the hardened design."""
        starts = {(element.name, element.size): start for element, start in hardened}
        elements = self._sites.locate(sites)[0]
        shifts = np.zeros(len(self.elements), np.int64)
        for index in np.unique(elements).tolist():
            key = self.elements[index], self._sites.elements[index].size
            shifts[index] = starts[key] - self._sites.starts[index]
        moved: Integers = sites + shifts[elements]
        return moved


def _is_output(netlist: Netlist, element: Element, start: int) -> bool:
    """Tell whether each site of an element is the bit of the output of the same name."""
    if element.kind is not Kind.SIGNAL or element.name not in netlist.outputs:
        return False
    indices = netlist.verilog.wires[element.name]
    bits = dict(zip(indices, netlist.outputs[element.name], strict=True))
    own = netlist.signals[start - len(netlist.flip_flops) :][: element.size]
    return own == tuple(bits.get(bit) for bit in element.bits)
