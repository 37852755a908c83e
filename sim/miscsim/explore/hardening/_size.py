"""The cells of a hardened design, by Yosys."""

from dataclasses import replace
from typing import NamedTuple

from miscsim.base.cache import digest
from miscsim.base.graph import dependency_order
from miscsim.engines.netlist import Netlist, Nets, area_of


class Size(NamedTuple):
    """Gates and flip-flops.

    Attributes:
        whole: of the design, mapped as one. Any edit moves that by a percent or two, either way.
        added: of the copies and the voters, mapped on their own, and so free of that noise.
    """

    whole: int
    added: int


def size_of(hardened: Netlist, prefix: str) -> Size:
    """Return the size of a design in which the added logic's names start with `prefix`."""
    sites, stored = hardened.sites.match(f"{prefix}*"), len(hardened.flip_flops)
    voters = tuple(hardened.signals[site - stored] for site in sites[sites >= stored])
    values = {each.value for each in hardened.asynchronous.values()}

    def inputs_of(net: int) -> Nets:
        return hardened.gates[net].inputs if net in hardened.gates and net not in values else ()

    gates = {
        net: hardened.gates[net] for net in dependency_order(voters, inputs_of) if inputs_of(net)
    }
    alone = replace(hardened, key=digest(hardened.key, prefix), gates=gates, outputs={"": voters})
    voting = area_of(replace(alone, flip_flops=(), memories=())).gates if voters else 0
    return Size(area_of(hardened).cells, voting + int((sites < stored).sum()))
