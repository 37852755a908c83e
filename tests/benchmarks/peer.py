"""The peer of the fast engine: a design under Verilator 5, with a harness that injects upsets."""

import json
import re
import shutil
from pathlib import Path

import jinja2
import numpy as np
from timing import ONE_CORE, measure

from miscsim.engines.netlist import elaborate
from miscsim.faults import Outcomes, draw_sample

TEMPLATE = Path(__file__).with_name("peer.cpp.jinja")
VERILATOR = [
    *("verilator", "--cc", "--top-module", "bench", "--Mdir", "."),
    *("-O3", "--flatten", "--x-assign", "0", "--x-initial", "0", "--no-timing"),
    *("-Wno-fatal", "-Wno-lint", "-Wno-style", "--timescale", "1ns/1ps"),
]
FLAGS = ["-O3", "-march=native", "-fno-stack-protector", "-fcf-protection=none"]
TRAINING_FAULTS = 1000

# The reset is made inside, so that no logic hangs on an input that might have changed.
BENCH = """
module bench (input clk, output done, output alarm, output recovered);
  reg [{last}:0] released = 0;
  always @(posedge clk) released <= released << 1 | 1;
  {top} #({parameters}) dut ({pins});
endmodule
"""


class Peer:
    """A harness for these upsets of flip-flops, which GCC may optimise by a profile of some."""

    def __init__(self, design, faults, deadline, folder, profiled):
        self._folder, self._deadline = folder, deadline
        table = elaborate(design).sites
        elements, _, positions = table.locate(faults.site)
        struck, numbers = np.unique(elements, return_inverse=True)
        registers = [table.elements[index] for index in struck]
        bits = [table.elements[e].bits[p] for e, p in zip(elements, positions, strict=True)]
        self._order = np.argsort(faults.cycle, kind="stable")
        rows = np.column_stack([numbers, bits, faults.cycle]).astype(np.int32)[self._order]
        folder.mkdir(parents=True)
        rows.tofile(folder / "faults")
        rows[draw_sample(len(rows), min(len(rows), TRAINING_FAULTS), 0)].tofile(folder / "training")
        for image in design.folder.glob("*.hex") if design.folder else ():
            shutil.copy(image, folder)
        (folder / "bench.v").write_text(_bench(design))
        (folder / "bench.vlt").write_text(_kept(design, table, registers))
        self._call(*VERILATOR, "bench.vlt", "bench.v", *design.sources)
        model = sorted(folder.glob("Vbench*.cpp"))
        (folder / "peer.cpp").write_text(_harness(design, registers, model))
        self._compile(profiled)

    def run(self, start):
        """Return the seconds and the outcomes, with each run from `reset` or a `checkpoint`."""
        seconds = self._call("./peer", start, self._deadline, "faults", "verdicts").seconds
        verdicts = np.fromfile(self._folder / "verdicts", dtype=np.int32).reshape(-1, 5)
        delivered, correct, alarm, recoveries, cycles = verdicts[np.argsort(self._order)].T
        unknown = np.zeros_like(cycles)
        columns = [delivered, correct, alarm, unknown, recoveries, cycles, unknown]
        return seconds, Outcomes.from_rows(np.column_stack(columns))

    def _compile(self, profiled):
        root = Path(self._call("verilator", "--getenv", "VERILATOR_ROOT").output.strip())
        compiler = ["g++", "-w", "-pthread", f"-I{root}/include", f"-I{root}/include/vltstd"]
        runtime = ("verilated", "verilated_threads")  # of which no cycle calls anything
        self._call(*compiler, "-c", *(root / "include" / f"{name}.cpp" for name in runtime))
        build = [*compiler, *FLAGS, "peer.cpp", *(f"{name}.o" for name in runtime), "-o", "peer"]
        if profiled:
            self._call(*build, "-fprofile-generate")
            self._call("./peer", "reset", self._deadline, "training", "verdicts")
        self._call(*build, *["-fprofile-use"] * profiled)

    def _call(self, *command):
        return measure(*command, cores=ONE_CORE, program=[], folder=self._folder)


def _bench(design):
    last = design.reset.cycles - 1
    pins = dict.fromkeys(elaborate(design).inputs, "0")
    pins[design.clock] = "clk"
    pins[design.reset.signal] = f"{'!' * design.reset.active}released[{last}]"
    flags = ("done", "alarm", "recovered")
    pins |= {getattr(design, flag): flag for flag in flags if getattr(design, flag)}
    return BENCH.format(
        last=last,
        top=design.top,
        parameters=", ".join(f".{n}({json.dumps(v)})" for n, v in design.parameters.items()),
        pins=", ".join(f".{name}({net})" for name, net in pins.items()),
    )


def _kept(design, table, registers):
    """Keep only what is struck, loaded or compared.

    `public_flat_rw` would have Verilator work out all that follows from these in every cycle once
    more. The harness does so itself, after each write.
    """
    memories = {*design.images, *(window.memory for window in design.observe)}
    elements = [*registers, *(each for each in table.elements if each.name in memories)]
    kept = {(_module(design, each.source), each.name.rpartition(".")[2]) for each in elements}
    kept |= {(design.top, name) for name in design.signals}
    lines = [f'public_flat_rd -module "{module}" -var "{name}"' for module, name in sorted(kept)]
    return "\n".join(["`verilator_config", *lines, ""])


def _module(design, place):
    file, line = place.rsplit(":", 1)
    (source,) = (path for path in design.sources if path.name == file)
    above = "\n".join(source.read_text().split("\n")[: int(line)])
    return re.findall(r"^module\s+(\w+)", above, re.MULTILINE)[-1]


def _copies(model):
    """Return what each mere copy is a copy of. An `output reg` is stored in the wire outside."""
    code = "".join(path.read_text() for path in model)
    logic = "".join(re.findall(r"^\S.*___stl_\w+\(.*\{$(?s:.*?)^\}", code, re.MULTILINE))
    return dict(re.findall(r"^    vlSelf->(\w+)\s+= vlSelf->(\w+);", logic, re.MULTILINE))


def _harness(design, registers, model):
    copies = _copies(model)

    def member(name):
        name = f"bench.dut.{name}".replace(".", "__DOT__")
        while name in copies:
            name = copies[name]
        return name

    return jinja2.Template(TEMPLATE.read_text(), trim_blocks=True).render(
        design=design,
        registers=[member(each.name) for each in registers],
        signals=[member(name) for name in design.signals],
        windows=[(member(each.memory), each.words, each.bits) for each in design.observe],
        images=[(member(name), list(words)) for name, words in design.images.items()],
        model=[path.name for path in model],
    )
