"""Builds the harness around a design, and starts Icarus once for each list of faults."""

import contextlib
import itertools
import json
import logging
import pickle
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from importlib import resources
from pathlib import Path

import jinja2
import numpy as np
from cocotb_tools.runner import get_runner

from miscsim.base.errors import InputError
from miscsim.engines._design import Design
from miscsim.engines._interface import PIECE_CYCLES, Engine, Trace
from miscsim.engines._surroundings import Records
from miscsim.engines.netlist import elaborate
from miscsim.engines.rtl._dump import memory_words
from miscsim.faults import NOWHERE, Faults, Kind, Outcomes

_TOP = "miscsim_harness"


class RtlEngine(Engine):
    """Runs each fault from reset. Yosys supplies the names of the sites, and nothing else."""

    chunk = 128
    needs_processes = False

    def __init__(self, design: Design) -> None:
        if not (shutil.which("iverilog") and shutil.which("vvp")):
            raise InputError(
                "the rtl engine needs Icarus Verilog, and iverilog is not on PATH; install it "
                "(apt install iverilog, or brew install icarus-verilog), or use --engine fast"
            )
        self._design, self._netlist = design, elaborate(design)

    def trace(self, max_cycles: int) -> Iterator[Trace]:
        with self._simulate([], max_cycles) as folder, (folder / "trace.txt").open("rb") as file:
            memories = {}
            for index, memory in enumerate(self._netlist.memories):
                words = memory_words((folder / f"end_{index}.hex").read_text())
                memories[memory.name] = np.array([int(word, 16) for word in words])
            start = 0
            while rows := list(itertools.islice(file, PIECE_CYCLES)):
                text = np.frombuffer(b"".join(rows), dtype=np.uint8).reshape(len(rows), -1)
                bits = text[:, -2::-1] - np.uint8(ord("0"))
                if bits.max() > 1:
                    raise InputError(
                        "an output is x or z in the fault-free run; drive it in every cycle"
                    )
                final = {} if file.peek(1) else memories
                yield Trace.from_bits(bits, self._netlist.traced, final, start)
                start += len(rows)

    def run(self, faults: Faults, deadline: int) -> Outcomes:
        sites, signals = self._netlist.sites, len(self._netlist.signals)
        stored = [index for index, e in enumerate(sites.elements) if e.kind is not Kind.SIGNAL]
        jobs = []
        for site, index, word, bit, *rest in np.column_stack(
            [
                faults.site,
                *sites.locate(faults.site.clip(0)),
                faults.cycle,
                faults.value,
                faults.width,
            ]
        ).tolist():
            element = sites.elements[index]
            if site == NOWHERE:
                target = NOWHERE
            elif element.kind is Kind.SIGNAL:
                target = site - len(self._netlist.flip_flops)
            else:
                target = signals + stored.index(index)
            jobs.append([target, element.words[word], element.bits[bit], *rest])
        with self._simulate(jobs, deadline, faults.conditions) as folder:
            findings = np.load(folder / "findings.npy") if self._design.surroundings else None
            return Outcomes.from_rows(json.loads((folder / "outcomes.json").read_text()), findings)

    @contextlib.contextmanager
    def _simulate(
        self, faults: list[list[int]], deadline: int, conditions: Records | None = None
    ) -> Iterator[Path]:
        """Yield the scratch folder in which the simulator has run."""
        names = [memory.name for memory in self._netlist.memories]
        observe = [
            [names.index(window.memory), window.words.start, window.words.stop, window.bits]
            for window in self._design.observe
        ]
        job = {"faults": faults, "deadline": deadline, "memories": len(names), "observe": observe}
        with tempfile.TemporaryDirectory(prefix="miscsim-") as name:
            folder, log = Path(name), Path(name) / "log.txt"
            (folder / "job.json").write_text(json.dumps(job))
            outside = pickle.dumps((self._design.surroundings, conditions))
            (folder / "surroundings.pickle").write_bytes(outside)
            (folder / "harness.v").write_text(self._harness())
            for memory, image in self._design.images.items():
                text = "".join(f"{word:x}\n" for word in image)
                (folder / f"start_{names.index(memory)}.hex").write_text(text)
            runner = get_runner("icarus")
            runner.log = logging.Logger("cocotb runner", logging.CRITICAL)
            # The runner signals failure in several ways; the missing outcomes tell of them all.
            with contextlib.suppress(SystemExit, RuntimeError, subprocess.CalledProcessError):
                sources = [folder / "harness.v", *self._design.sources]
                runner.build(sources=sources, hdl_toplevel=_TOP, build_dir=folder, log_file=log)
                runner.test(
                    f"{__package__}._bench",
                    _TOP,
                    test_args=["-n"],  # Ctrl-C ends the run, and does not open a prompt
                    results_xml=str(folder / "results.xml"),
                    extra_env={"COCOTB_REWRITE_ASSERTION_FILES": ""},
                    log_file=log,
                )
            if not (folder / "outcomes.json").exists():
                raise InputError(f"the Icarus run failed. Its log ends:\n{log.read_text()[-2000:]}")
            yield folder

    def _harness(self) -> str:
        bits: dict[Kind, list[str]] = {Kind.FLIP_FLOP: [], Kind.SIGNAL: []}
        stored = []
        for element in self._netlist.sites.elements:
            if element.kind in bits:
                bits[element.kind] += [f"dut.{element.site_name(n)}" for n in range(element.size)]
            if element.kind is not Kind.SIGNAL:
                word = "[word]" if element.kind is Kind.MEMORY else ""
                stored.append(f"dut.{element.name}{word}{'' if element.scalar else '[index]'}")
        source = resources.files(__package__).joinpath("harness.v.jinja").read_text()
        template: jinja2.Template = jinja2.Template(source, undefined=jinja2.StrictUndefined)
        return template.render(
            design=self._design,
            netlist=self._netlist,
            flip_flops=bits[Kind.FLIP_FLOP],
            signals=bits[Kind.SIGNAL],
            stored=stored,
        )
