"""The files from which one start of the simulator works."""

import functools
import json
import pickle
from importlib import resources
from pathlib import Path
from typing import NamedTuple

import jinja2
import numpy as np

from miscsim.engines._design import Bits, Design
from miscsim.engines._interface import pack_bits
from miscsim.engines.netlist import Netlist
from miscsim.engines.rtl._view import View, joined
from miscsim.faults import TRANSIENT, Faults, Kind


class _Target(NamedTuple):
    """A site: an expression of one bit, or the position of a `bit` in a memory's word."""

    expression: str
    forced: bool
    bit: int | None = None
    width: int = 1


def harness(design: Design, netlist: Netlist, view: View, sites: list[int], deadline: int) -> str:
    """Return the harness for faults on these sites, among which the signals come first."""
    return _template().render(
        design=design,
        netlist=netlist,
        view=view,
        joined=joined,
        deadline=deadline,
        targets=[_target(netlist, view, site) for site in sites],
        traced=[view.outputs[name] for name in netlist.plain_outputs],
        observed=[view.outputs[name] for name in design.signals],
        observed_bits=sum(len(netlist.outputs[name]) for name in design.signals),
    )


def write_job(
    folder: Path, design: Design, netlist: Netlist, view: View, faults: Faults | None, deadline: int
) -> None:
    """Write all that the simulator needs for some runs, or without `faults` for a trace."""
    deadline = min(deadline, design.cycles or deadline)
    sites, runs = _runs(netlist, faults) if faults else ([], [])
    job = {
        "runs": runs,
        "deadline": deadline,
        "fixed": design.cycles is not None,
        "memories": [memory.name for memory in netlist.memories],
    }
    (folder / "job.json").write_text(json.dumps(job))
    outside = (design.observe, design.surroundings, faults.conditions if faults else None)
    (folder / "outside.pickle").write_bytes(pickle.dumps(outside))
    text = harness(design, netlist, view, sites, deadline) + "\n" + view.text
    (folder / "design.v").write_text(text, encoding="utf-8")
    _write_bits(folder / "start.txt", np.array([[*(f.initial for f in netlist.flip_flops), 0]]))
    for index, rows in enumerate(design.stimulus.values()):
        _write_bits(folder / f"stimulus_{index}.txt", rows)
    for index, memory in enumerate(netlist.memories):
        image = design.images.get(memory.name)
        words = pack_bits(memory.initial).tolist() if image is None else image
        (folder / f"start_{index}.hex").write_text("".join(f"{word:x}\n" for word in words))


def _runs(netlist: Netlist, faults: Faults) -> tuple[list[int], list[list[tuple[int, int, int]]]]:
    """Return the sites, and each run's strikes in their order: cycle, position of site, value.

    A pulse inverts what the signal would be, so it comes after everything that it depends on.
    """
    depth = {net: position for position, net in enumerate(netlist.gates, 1)}
    ranks = {site: depth[net] for site, net in enumerate(netlist.signals, len(netlist.flip_flops))}
    strikes = [
        (run, cycle, ranks.get(site, 0) * (value == TRANSIENT), site + bit, value)
        for run, site, cycle, value, width in np.column_stack(faults.strikes()).tolist()
        for bit in range(width)
    ]
    sites = sorted({strike[3] for strike in strikes}, key=lambda site: site not in ranks)
    positions = {site: position for position, site in enumerate(sites)}
    runs: list[list[tuple[int, int, int]]] = [[] for _ in range(len(faults))]
    for run, cycle, _, site, value in sorted(strikes):
        runs[run].append((cycle, positions[site], value))
    return sites, runs


def _target(netlist: Netlist, view: View, site: int) -> _Target:
    index, word, bit = (int(each[0]) for each in netlist.sites.locate(np.array([site])))
    element = netlist.sites.elements[index]
    if element.kind is Kind.FLIP_FLOP:
        return _Target(view.flip_flops[site], forced=False)
    if element.kind is Kind.SIGNAL:
        signal = view.signals[site - len(netlist.flip_flops)]
        assert signal is not None
        return _Target(signal, forced=True)
    memory = view.memories[[memory.name for memory in netlist.memories].index(element.name)]
    return _Target(f"{memory}[{element.words[word]}]", False, bit, len(element.bits))


def _write_bits(path: Path, rows: Bits) -> None:
    digits = rows[:, ::-1].astype(np.uint8) + np.uint8(ord("0"))
    path.write_bytes(np.pad(digits, ((0, 0), (0, 1)), constant_values=ord("\n")).tobytes())


@functools.cache
def _template() -> jinja2.Template:
    source = resources.files(__package__).joinpath("harness.v.jinja").read_text()
    template: jinja2.Template = jinja2.Template(source, undefined=jinja2.StrictUndefined)
    return template
