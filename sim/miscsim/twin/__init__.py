"""A cycle-accurate Python model of the system, written from the instruction set."""

from miscsim.twin._machine import Cycle, Machine
from miscsim.twin._variant import ERROR_VECTOR, IDEAL_SITE, PROTECTIONS, Protection, Variant

__all__ = ["ERROR_VECTOR", "IDEAL_SITE", "PROTECTIONS", "Cycle", "Machine", "Protection", "Variant"]
