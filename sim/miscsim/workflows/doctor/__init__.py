"""`doctor`: what this installation has, found by trying each part."""

import json
import os
import platform
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Literal, NamedTuple

from miscsim.workflows.doctor import _trials as trials

_PATIENCE_SECONDS = 120
_REINSTALL = "install miscsim again, into a new virtual environment"


@dataclass(frozen=True)
class Check:
    """One part of an installation.

    Attributes:
        required: whether `demo` and the default engine need it.
        found: its version or place, or else what went wrong.
        remedy: how to get it or mend it; empty if it is `ok`.
    """

    name: str
    required: bool
    state: Literal["ok", "missing", "broken"]
    found: str
    needed_for: str
    remedy: str


class _Part(NamedTuple):
    name: str
    trial: Callable[[], str]
    required: bool
    needed_for: str
    remedy: str


_PARTS = (
    _Part("packages", trials.packages, True, "everything", _REINSTALL),
    _Part("bundled files", trials.bundled_files, True, "the processor, examples", _REINSTALL),
    _Part("Yosys", trials.yosys, True, "reading Verilog", "pip install --force-reinstall pyosys"),
    _Part(
        "LLVM",
        trials.llvm,
        True,
        "the fast engine, automata, nets",
        "pip install --force-reinstall llvmlite numba",
    ),
    _Part(
        "temporary folder",
        trials.temporary_folder,
        True,
        "synthesis, simulators",
        "set TMPDIR to a folder that you can write to",
    ),
    _Part(
        "cache folder",
        trials.cache,
        False,
        "compiling a design only once",
        "set MISCSIM_CACHE to a folder that you can write to",
    ),
    _Part(
        "Icarus",
        trials.icarus,
        False,
        "--engine rtl, cocotb benches",
        "apt install iverilog, dnf install iverilog, or brew install icarus-verilog",
    ),
    _Part(
        "cocotb's library",
        trials.cocotb,
        False,
        "--engine rtl, cocotb benches",
        "it needs Python's shared library: apt install libpython3-dev, or build Python with "
        "--enable-shared; or else pip install --force-reinstall cocotb",
    ),
    _Part("pytest", trials.pytest, False, "the fixtures of miscsim.testing", "pip install pytest"),
    _Part("Dask", trials.dask, False, "--scheduler", "pip install distributed"),
    _Part(
        "waveform viewer",
        trials.viewers,
        False,
        "looking at .vcd files",
        "apt install gtkwave, or get Surfer from https://surfer-project.org",
    ),
)


def check_installation() -> list[Check]:
    """Try each part that miscsim uses, and tell how to get those that do not work.

    Each is tried in a process of its own, so that even one that crashes is reported.
    """
    python = f"{platform.python_version()}, {sys.executable}"
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        return [Check("Python", True, "ok", python, "everything", ""), *pool.map(_try, _PARTS)]


def _try(part: _Part) -> Check:
    state: Literal["ok", "missing", "broken"]
    command = [sys.executable, "-P", trials.__file__, part.trial.__name__]
    try:
        child = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_PATIENCE_SECONDS,
            check=True,
        )
        state, found = json.loads(child.stdout.splitlines()[-1])
    except subprocess.CalledProcessError as error:
        state, found = "broken", f"it crashed, with status {error.returncode}"
    except subprocess.TimeoutExpired:
        state, found = "broken", f"it gave no answer in {_PATIENCE_SECONDS} s"
    remedy = "" if state == "ok" else part.remedy
    return Check(part.name, part.required, state, found, part.needed_for, remedy)
