"""Lowers Verilog to gates with Yosys, keeping every fault site under its source name."""

from miscsim.engines.netlist._area import Area, area_of
from miscsim.engines.netlist._blif import write_blif
from miscsim.engines.netlist._elaborate import Port, elaborate, list_ports
from miscsim.engines.netlist._guards import HARNESS
from miscsim.engines.netlist._model import (
    FORMULAS,
    NAMELESS,
    ONE,
    ZERO,
    Gate,
    Memory,
    Netlist,
    Nets,
    Part,
    ReadPort,
    WritePort,
)
from miscsim.engines.netlist._rewrite import verilog_literal
from miscsim.engines.netlist._source import Module, list_files, list_modules, preprocess
from miscsim.engines.netlist._yosys import run_yosys

__all__ = [
    "FORMULAS",
    "HARNESS",
    "NAMELESS",
    "ONE",
    "ZERO",
    "Area",
    "Gate",
    "Memory",
    "Module",
    "Netlist",
    "Nets",
    "Part",
    "Port",
    "ReadPort",
    "WritePort",
    "area_of",
    "elaborate",
    "list_files",
    "list_modules",
    "list_ports",
    "preprocess",
    "run_yosys",
    "verilog_literal",
    "write_blif",
]
