"""A cycle-accurate Python model of the system, written from the instruction set."""

from miscsim.twin._datapath import WORD
from miscsim.twin._journal import JournalMachine
from miscsim.twin._machine import Machine
from miscsim.twin._steps import Cycle
from miscsim.twin._tmr import TmrMachine
from miscsim.twin._variant import ERROR_VECTOR, IDEAL_SITE, PROTECTIONS, Protection, Variant

Machine.kinds.update(journal=JournalMachine, tmr=TmrMachine)

__all__ = [
    "ERROR_VECTOR",
    "IDEAL_SITE",
    "PROTECTIONS",
    "WORD",
    "Cycle",
    "Machine",
    "Protection",
    "Variant",
]
