"""A design's size in Yosys's generic cells."""

from typing import NamedTuple

from miscsim.base.cache import cached
from miscsim.engines.netlist._blif import write_blif
from miscsim.engines.netlist._model import Netlist
from miscsim.engines.netlist._yosys import run_yosys


class Area(NamedTuple):
    """`gates` have one or two inputs, or are multiplexers. Memories count as macros, by the bit."""

    gates: int
    flip_flops: int
    memory_bits: int

    @property
    def cells(self) -> int:
        """Gates and flip-flops."""
        return self.gates + self.flip_flops


def area_of(netlist: Netlist) -> Area:
    """Map the logic with ABC. The flip-flops are cut out first, so that redundant ones stay."""

    def count_gates() -> bytes:
        files = {"logic.blif": write_blif(netlist.gates, netlist.sinks, ())}
        commands = [["read_blif", "logic.blif"], ["techmap"], ["opt"], ["abc"], ["opt_clean"]]
        return b"%d" % len(run_yosys(commands, files)["cells"])

    gates = int(cached("area", netlist.key, count_gates))
    return Area(gates, len(netlist.flip_flops), sum(m.initial.size for m in netlist.memories))
