"""Lowers Verilog to gates with Yosys, keeping every fault site under its source name."""

from miscsim.engines.netlist._elaborate import elaborate
from miscsim.engines.netlist._model import ONE, ZERO, Gate, Memory, Netlist, ReadPort, WritePort
from miscsim.engines.netlist._yosys import preprocess, run_yosys

__all__ = [
    "ONE",
    "ZERO",
    "Gate",
    "Memory",
    "Netlist",
    "ReadPort",
    "WritePort",
    "elaborate",
    "preprocess",
    "run_yosys",
]
