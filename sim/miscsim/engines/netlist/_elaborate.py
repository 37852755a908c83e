"""From Verilog sources to a `Netlist`, through the cache."""

import pickle
from collections.abc import Callable
from importlib.resources import files as resources
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from miscsim.base.cache import cached, code_digest, digest, installed_version
from miscsim.engines._design import Design
from miscsim.engines.netlist._files import Files, Probes
from miscsim.engines.netlist._model import Netlist
from miscsim.engines.netlist._source import read_source

if TYPE_CHECKING:  # what builds is imported only when the cache lacks something
    from miscsim.engines.netlist._circuit import Circuit

_Product = TypeVar("_Product")


class Port(NamedTuple):
    """A port of the top module.

    Attributes:
        direction: "input", "output" or "inout".
        clocks: how many flip-flops and write ports it clocks.
        resets: the level at which it is an asynchronous reset, if it is one.
    """

    direction: str
    width: int
    clocks: int
    resets: int | None


def elaborate(design: Design) -> Netlist:
    """Return the design's netlist. Those that only watch other signals share a synthesis."""
    reset = design.reset and design.reset.signal
    settings = ascii((design.clock, reset, design.watched, design.gates))

    def build() -> tuple[Probes, Netlist]:
        from miscsim.engines.netlist._build import build_netlist

        probes, (circuit, hashes) = _circuit(design)
        key = digest(_key(design), settings, ascii(hashes))
        return probes, build_netlist(circuit, design, key, hashes)

    return _current(design, "netlist", digest(_key(design), settings), build)[1]


def list_ports(design: Design) -> dict[str, Port]:
    """Return the top module's ports. The design's clock, reset and watched signals play no part."""
    circuit = _circuit(design)[1][0]

    def origin(net: int, level: int) -> tuple[int, int]:
        for _ in circuit.gates:  # a bound, in case of a loop
            gate = circuit.gates.get(net)
            if gate is None or gate.kind not in ("site", "not"):
                break
            net, level = gate.inputs[0], level ^ (gate.kind == "not")
        return net, level

    clocks = [origin(each.clock, 1)[0] for each in circuit.clocked]
    overrides = {each[:2] for _, inputs in circuit.registers.values() for each in inputs}
    resets = dict(origin(*each) for each in sorted(overrides))
    return {
        name: Port(direction, len(nets), clocks.count(nets[0]), resets.get(nets[0]))
        for direction, ports in circuit.ports.items()
        for name, nets in ports.items()
    }


def _circuit(design: Design) -> tuple[Probes, tuple["Circuit", dict[str, str]]]:
    from miscsim.engines.netlist._circuit import Circuit
    from miscsim.engines.netlist._lower import lower

    def build() -> tuple[Probes, tuple[Circuit, dict[str, str]]]:
        files = _files(design)
        source = read_source(design, files)
        circuit = Circuit(*lower(source, design.top, files), source)
        return files.probes, (circuit, files.hashes)

    return _current(design, "circuit", _key(design), build)


def _files(design: Design) -> Files:
    return Files(design.sources, design.includes, design.folder)


def _key(design: Design) -> str:
    files = _files(design)
    settings = (design.top, sorted(design.parameters.items()), sorted(design.defines.items()))
    folders = (len(design.includes), design.folder is None)
    return digest(
        code_digest("base", "engines/netlist", "faults"),
        resources(__package__).joinpath("cells.v").read_bytes(),
        installed_version("pyosys"),
        ascii((settings, folders, files.probe(files.sources))),
    )


def _current(
    design: Design, kind: str, key: str, build: Callable[[], tuple[Probes, _Product]]
) -> tuple[Probes, _Product]:
    """Return the cached product of the files as they are now.

    Only a build tells which files the sources name. So each product lists those that it looked
    for, and if they differ now, what is there instead leads to the next key.
    """
    while True:
        probes, product = pickle.loads(cached(kind, key, lambda: pickle.dumps(build())))
        now = _files(design).probe(probes)
        if now == probes:
            return probes, product
        key = digest(key, ascii(now))
