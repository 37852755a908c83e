"""Starts Icarus once for each list of faults."""

import contextlib
import functools
import json
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from miscsim.base.errors import InputError, InputWarning
from miscsim.engines._course import Rerun, struck_signals, struck_words
from miscsim.engines._design import Design
from miscsim.engines._interface import Engine, Trace
from miscsim.engines._surroundings import Records
from miscsim.engines.netlist import HARNESS, Netlist, elaborate
from miscsim.engines.rtl._dump import is_two_valued, read_course, read_memories, read_rows
from miscsim.engines.rtl._gates import gate_view
from miscsim.engines.rtl._icarus import NO_PROMPT, has_icarus, quiet_runner
from miscsim.engines.rtl._job import harness, write_job
from miscsim.engines.rtl._probes import probes_of
from miscsim.engines.rtl._view import View
from miscsim.engines.rtl._written import UnsuitableError, compile_verilog, written_view
from miscsim.faults import OUTCOME_ROW, Faults, Outcomes


class RtlEngine(Engine):
    """Runs each fault from reset, on the Verilog as written.

    Yosys supplies the names of the sites and the initial state. Its gates take the place of the
    text only for a run in which Icarus cannot strike the site, or meets an x or an asynchronous
    reset; and, with a warning, for a design that Icarus cannot run at all.

    Args:
        netlist: that of the design, if the caller has it.

    Attributes:
        runs_on_gates: how many runs with faults it has made in that way.
    """

    chunk = 128
    needs_processes = False

    def __init__(self, design: Design, *, netlist: Netlist | None = None) -> None:
        if obstacle := self._open(design, netlist):
            message = f"the rtl engine runs Yosys's gates, not the Verilog as written: {obstacle}"
            warnings.warn(message, InputWarning, stacklevel=1)

    def _open(self, design: Design, netlist: Netlist | None) -> UnsuitableError | None:
        if not has_icarus():
            raise InputError(
                "the rtl engine needs Icarus Verilog, and iverilog is not on PATH; install it "
                "(apt install iverilog, or brew install icarus-verilog), or use --engine fast"
            )
        self._design, self._netlist = design, netlist or elaborate(design)
        self._written: View | None = None
        self.runs_on_gates = 0
        try:
            view = written_view(self._netlist, design.top)
            compile_verilog(f"{harness(design, self._netlist, view, [], 1)}\n{view.text}")
        except UnsuitableError as error:
            return error
        self._written = view
        return None

    def __getstate__(self) -> dict[str, Any]:
        """Another machine may have another Icarus."""
        return {"design": self._design, "netlist": self._netlist}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._open(**state)

    @functools.cached_property
    def _gates(self) -> View:
        return gate_view(self._netlist, self._design.clock)

    def trace(self, max_cycles: int) -> Iterator[Trace]:
        if self._written:
            with self._simulate(self._written, None, max_cycles) as (folder, rows):
                if rows is not None and is_two_valued(folder / "trace.txt"):
                    yield from self._pieces(folder)
                    return
        with self._simulate(self._gates, None, max_cycles) as (folder, _):
            yield from self._pieces(folder)

    def _pieces(self, folder: Path) -> Iterator[Trace]:
        memories, start = read_memories(self._netlist, folder, "end"), 0
        for bits, is_last in read_rows(folder / "trace.txt"):
            yield Trace.from_bits(bits, self._netlist.traced, memories if is_last else {}, start)
            start += len(bits)

    def follow(self, faults: Faults, deadline: int) -> Rerun:
        rerun = self._follow(self._written, faults, deadline) if self._written else None
        if not rerun:
            self.runs_on_gates += 1
            rerun = self._follow(self._gates, faults, deadline)
        assert rerun
        return rerun

    def _follow(self, view: View, faults: Faults, deadline: int) -> Rerun | None:
        """Return None if this view cannot strike a site, or meets an x."""
        netlist, first = self._netlist, len(self._netlist.flip_flops)
        signals = struck_signals(netlist.sites, faults, netlist.traced)
        paths = [view.signals[site - first] for sites in signals.values() for site in sites]
        if None in paths:
            return None
        words = struck_words(netlist.sites, faults)
        probed = replace(view, probes=probes_of(netlist, view, [*filter(None, paths)], words))
        with self._simulate(probed, faults, deadline) as (folder, rows):
            records = [*folder.glob("*.rows"), *folder.glob("*.mems"), *folder.glob("reset_*")]
            if not (rows and rows[0] and all(map(is_two_valued, records))):
                return None
            widths = netlist.traced | {name: len(sites) for name, sites in signals.items()}
            golden, faulty = (read_course(netlist, widths, folder, n) for n in ("golden", "faulty"))
            found = np.load(folder / "findings.npy") if self._design.surroundings else None
        return Rerun(golden, faulty, Outcomes.from_rows(rows[0], found))

    def run(self, faults: Faults, deadline: int) -> Outcomes:
        rows = np.zeros((len(faults), len(OUTCOME_ROW)), dtype=np.int64)
        findings: dict[int, Records] = {}
        waiting = np.ones(len(faults), dtype=bool)

        def make(view: View) -> None:
            first, strikes = len(self._netlist.flip_flops), faults.strikes()
            lacking = [site for site, path in enumerate(view.signals, first) if path is None]
            runs = np.setdiff1d(
                np.flatnonzero(waiting), strikes.run[np.isin(strikes.site, lacking)]
            )
            if not len(runs):
                return
            with self._simulate(view, faults[runs], deadline) as (folder, made):
                for position, row in enumerate(made or ()):
                    if row:
                        rows[runs[position]], waiting[runs[position]] = row, False
                if made and self._design.surroundings:
                    findings.update(
                        zip(runs.tolist(), np.load(folder / "findings.npy"), strict=True)
                    )

        if self._written:
            make(self._written)
        if waiting.any():
            self.runs_on_gates += int(waiting.sum())
            make(self._gates)
        found = np.array([findings[run] for run in range(len(faults))]) if findings else None
        return Outcomes.from_rows(rows, found)

    @contextlib.contextmanager
    def _simulate(
        self, view: View, faults: Faults | None, deadline: int
    ) -> Iterator[tuple[Path, list[list[int] | None] | None]]:
        """Yield the scratch folder in which the simulator has run, and the rows that it made."""
        with tempfile.TemporaryDirectory(prefix="miscsim-") as name:
            folder, log = Path(name), Path(name) / "log.txt"
            write_job(folder, self._design, self._netlist, view, faults, deadline)
            built = False
            with quiet_runner() as runner:
                sources = [folder / "design.v"]
                runner.build(sources=sources, hdl_toplevel=HARNESS, build_dir=folder, log_file=log)
                built = True
                runner.test(
                    f"{__package__}._bench",
                    HARNESS,
                    test_args=NO_PROMPT,
                    results_xml=str(folder / "results.xml"),
                    extra_env={"COCOTB_REWRITE_ASSERTION_FILES": ""},
                    log_file=log,
                )
            outcomes = folder / "outcomes.json"
            rows = json.loads(outcomes.read_text()) if outcomes.exists() else None
            failed = built and not outcomes.exists()
            is_written = self._written and view.text is self._written.text
            if failed or (not is_written and (rows is None or None in rows)):
                ending = log.read_text(errors="replace")[-2000:]
                raise InputError(f"the Icarus run failed. Its log ends:\n{ending}")
            yield folder, rows
