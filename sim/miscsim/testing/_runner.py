"""Builds a design on Icarus, and runs a module of cocotb tests on it."""

import contextlib
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from xml.etree import ElementTree

from miscsim.base.errors import InputError
from miscsim.base.settings import Overrides
from miscsim.base.text import read_text
from miscsim.campaign import Campaign
from miscsim.engines import Design
from miscsim.engines.netlist import list_files, verilog_literal
from miscsim.engines.rtl import NO_PROMPT, has_icarus, quiet_runner
from miscsim.testing._subject import Subject

SUBJECT_VARIABLE = "MISCSIM_BENCH"  # names the file that tells `Bench` what was built
_LOG_ENDING = 6000  # characters


def run_bench(
    bench: str | Path,
    target: str | Path,
    *,
    protection: str | None = None,
    buses: int | None = None,
    overrides: Overrides | None = None,
    hdl: str | Path | None = None,
    tests: Sequence[str] = (),
    build_dir: str | Path | None = None,
) -> list[str]:
    """Run cocotb tests, return their names, and raise `AssertionError` if one fails.

    Args:
        bench: the Python file that has them.
        target: firmware, for `misc_system` with it in the program memory, or a campaign file.
        hdl: a folder with your copy of the processor's Verilog.
        tests: the names of those to run; by default all.
        build_dir: where the build, the log and any waveform are kept; by default nowhere.
    """
    __tracebackhide__ = True
    if not has_icarus():
        raise InputError("a bench needs Icarus Verilog, and iverilog is not on PATH; install it")
    if not Path(bench).is_file():
        raise InputError("there is no such file; give the one with the cocotb tests", bench)
    names = [tests] if isinstance(tests, str) else tests
    whole_target = Path(target).resolve() if Path(target).is_file() else target
    subject = Subject(whole_target, protection, buses, overrides or {}, hdl and Path(hdl).resolve())
    loaded = subject.load()
    with tempfile.TemporaryDirectory(prefix="miscsim-") as scratch:
        folder = Path(build_dir or scratch).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "subject.pickle").write_bytes(pickle.dumps((Path.cwd(), subject)))
        _simulate(loaded, Path(bench).resolve(), names, folder)
        log = (folder / "log.txt").read_text(errors="replace")
        print(log)  # pytest shows it if the test fails
        if not (folder / "results.xml").exists():
            raise AssertionError(f"the simulation gave no results:\n{log[-_LOG_ENDING:]}")
        cases = list(ElementTree.parse(folder / "results.xml").iter("testcase"))
    failures = [
        f"{case.get('name')}: {flaw.get('message') or flaw.get('error_msg')}"
        for case in cases
        for flaw in (*case.findall("failure"), *case.findall("error"))
    ]
    if failures:
        raise AssertionError("\n".join(failures))
    ran = [case.get("name", "") for case in cases if case.find("skipped") is None]
    if (missing := set(names) - {name.partition("/")[0] for name in ran}) or not ran:
        problem = f"no cocotb test {' or '.join(sorted(missing)) or 'at all'} ran"
        raise InputError(f"{problem}; check the names and @cocotb.test()", bench)
    return ran


def _simulate(loaded: Campaign, bench: Path, tests: Sequence[str], folder: Path) -> None:
    design, log = loaded.design, folder / "log.txt"
    parameters = {
        name: verilog_literal(value) if isinstance(value, str) else value
        for name, value in design.parameters.items()
    }
    if loaded.firmware:
        loaded.firmware.require_bundled("a bench")
        parameters["FIRMWARE"] = verilog_literal(str(folder / "rom.hex"))
        (folder / "rom.hex").write_text("".join(f"{word:x}\n" for word in design.images["rom"]))
    (folder / "results.xml").unlink(missing_ok=True)
    sources, includes = _readable(design, folder / "sources")
    with quiet_runner() as runner, _importable(bench.parent):
        runner.build(
            sources=sources,
            includes=includes,
            defines=design.defines,
            parameters=parameters,
            hdl_toplevel=design.top,
            build_dir=folder,
            always=True,
            timescale=("1ns", "1ps"),
            log_file=log,
        )
        runner.test(
            bench.stem,
            design.top,
            test_args=NO_PROMPT,
            test_dir=design.folder,
            test_filter=rf"\.({'|'.join(map(re.escape, tests))})(/|$)" if tests else None,
            results_xml=str(folder / "results.xml"),
            extra_env={
                SUBJECT_VARIABLE: str(folder / "subject.pickle"),
                "COCOTB_REWRITE_ASSERTION_FILES": bench.name,  # and not all of numpy's too
            },
            timescale=("1ns", "1ps"),
            log_file=log,
        )


def _readable(design: Design, scratch: Path) -> tuple[list[Path], list[Path]]:
    """Return the sources and include folders, or plain UTF-8 copies, which Icarus needs."""

    def copy_of(path: Path) -> Path:
        return scratch.joinpath(*path.resolve().parts[1:])

    includes = [*design.includes, *dict.fromkeys(path.parent for path in design.sources)]
    texts = {path: read_text(path).encode() for path in list_files(design)}
    if all(path.read_bytes() == text for path, text in texts.items()):
        return [*design.sources], includes
    for folder in (*includes, *(path.parent for path in texts)):
        copy_of(folder).mkdir(parents=True, exist_ok=True)
    for path, text in texts.items():
        copy_of(path).write_bytes(text)
    return [*map(copy_of, design.sources)], [*map(copy_of, includes), *includes]


@contextlib.contextmanager
def _importable(folder: Path) -> Iterator[None]:
    """The runner hands `sys.path` to the simulator, which works in another folder."""
    before = sys.path[:]
    sys.path[:] = [str(folder), *map(os.path.abspath, before)]
    try:
        yield
    finally:
        sys.path[:] = before
