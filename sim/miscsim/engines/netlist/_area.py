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
    ports = [port for memory in netlist.memories for port in memory.writes]
    sinks = {net for nets in netlist.outputs.values() for net in nets}
    sinks |= {flip_flop.d for flip_flop in netlist.flip_flops}
    sinks |= {net for port in ports for nets in port for net in nets}
    sinks |= {net for memory in netlist.memories for port in memory.reads for net in port.address}

    def count_gates() -> bytes:
        files = {"logic.blif": write_blif(netlist.gates, sorted(sinks), ())}
        commands = [["read_blif", "logic.blif"], ["techmap"], ["opt"], ["abc"], ["opt_clean"]]
        return b"%d" % len(run_yosys(commands, files)["cells"])

    gates = int(cached("area", netlist.key, count_gates))
    return Area(gates, len(netlist.flip_flops), sum(m.initial.size for m in netlist.memories))
