"""Each function uses one part of the installation, and returns what it found.

As a script, this runs the one that is named, and prints its state and its finding as JSON.
"""

import contextlib
import ctypes
import importlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from miscsim.engines import Design

_MODULES = {"pyvcd": "vcd", "pyosys": "pyosys.libyosys", "scipy": "scipy.stats"}
_OLDEST_ICARUS = 11
_COUNTER = """
module counter(input clk, input rst, output done);
  reg [2:0] count;
  always @(posedge clk) count <= rst ? 3'd0 : count + 3'd1;
  assign done = count == 3'd5;
endmodule
"""


class _MissingError(Exception):
    """The part is not there at all."""


def packages() -> str:
    """Import each that miscsim requires, and check its version."""
    from packaging.requirements import Requirement

    found, flaws = [], []
    for needed in map(Requirement, metadata.requires("miscsim") or ()):
        if needed.marker and not needed.marker.evaluate({"extra": ""}):
            continue
        try:
            importlib.import_module(_MODULES.get(needed.name, needed.name.replace("-", "_")))
            version = metadata.version(needed.name)
        except Exception as error:
            flaws.append(f"{needed.name}: {error}")
            continue
        found.append(f"{needed.name} {version}")
        if not needed.specifier.contains(version, prereleases=True):
            flaws.append(f"{found[-1]} is not {needed.specifier}")
    _require(not flaws, "; ".join(flaws))
    return ", ".join([f"miscsim {metadata.version('miscsim')}", *found])


def bundled_files() -> str:
    """Run the sort on the twin, and look for the rest."""
    import miscsim
    from miscsim.base.catalogue import KINDS
    from miscsim.base.files import bundled

    for kind in KINDS.values():
        _require(bool(kind.paths()), f"{bundled(kind.folder)} is empty or absent")
    _require((bundled("hdl") / "misc_system.v").is_file(), f"{bundled('hdl')} is incomplete")
    result = list(miscsim.run_firmware("bubble_sort").result)
    _require(bool(result) and result == sorted(result), "the sort gives a wrong result")
    return str(bundled("hdl").parent)


def yosys() -> str:
    """Lower a counter to gates."""
    from miscsim.engines.netlist import elaborate

    with _counter() as design:
        _require(len(elaborate(design).flip_flops) == 3, "it gives a wrong netlist")
    return metadata.version("pyosys")


def llvm() -> str:
    """Have Numba and LLVM compile a function, and call it."""
    from llvmlite import binding

    from miscsim.base.code import Code
    from miscsim.base.native import llvm_source

    source = llvm_source(lambda number: number * 6, "int64(int64)")
    with _empty_cache():
        code = Code("", lambda _: source, True, ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64))
    _require(code.run(7) == 42, "its code gives a wrong result")
    features = binding.get_host_cpu_features()
    widths = (("avx512f", "512-bit vectors (AVX-512)"), ("avx2", "256-bit vectors (AVX2)"))
    width = next((text for name, text in widths if features.get(name)), "128-bit vectors")
    version = ".".join(map(str, binding.llvm_version_info))
    return f"{version}, for {binding.get_host_cpu_name()} with {width}"


def temporary_folder() -> str:
    """Write a file there."""
    with tempfile.TemporaryFile(buffering=0) as file:
        file.write(b"miscsim")
    folder = Path(tempfile.gettempdir())
    return str(folder.parent if folder.name.startswith("miscsim-") else folder)  # the command's own


def cache() -> str:
    """Write a file there, and add up the others."""
    from miscsim.base.cache import cache_flaw, cache_folder

    flaw = cache_flaw()
    _require(not flaw, flaw)
    size = sum(path.stat().st_size for path in cache_folder().rglob("*") if path.is_file())
    return f"{cache_folder()}, {size / 1e6:,.0f} MB"


def icarus() -> str:
    """Compile and run a line of Verilog."""
    if absent := [name for name in ("iverilog", "vvp") if not shutil.which(name)]:
        raise _MissingError(f"{absent[0]} is not on PATH")
    version = re.search(r"version ((\d+)\.\d+)", _output_of("iverilog", "-V"))
    if not version:
        raise RuntimeError("`iverilog -V` tells no version")
    _require(int(version[2]) >= _OLDEST_ICARUS, f"{version[1]} is older than {_OLDEST_ICARUS}")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("t.v").write_text('module t; initial $display("%0d", 6 * 7); endmodule\n')
        _output_of("iverilog", "-g2012", "-o", "t.vvp", "t.v")
        _require(_output_of("vvp", "t.vvp").strip() == "42", "it gives a wrong result")
    return f"{version[1]}, {shutil.which('iverilog')}"


def cocotb() -> str:
    """Load Python's shared library, and run a counter on the `rtl` engine if Icarus works."""
    import find_libpython

    library = os.environ.get("LIBPYTHON_LOC") or find_libpython.find_libpython()
    if not library:
        raise _MissingError("this Python has no shared library")
    _require(Path(library).is_file(), f"there is no {library}")
    found = f"{metadata.version('cocotb')}, with {library}"
    try:
        icarus()
        yosys()
    except Exception:  # their own checks tell of that
        return f"{found}; not run, for want of Icarus or Yosys"
    from miscsim.engines.rtl import RtlEngine

    with _counter() as design:
        _require(RtlEngine(design).golden(20).cycles == 5, "the counter's run is wrong")
    return found


def pytest() -> str:
    """Import the plugin."""
    return _imported("pytest", "miscsim.testing.plugin")


def dask() -> str:
    """Import it. No cluster is asked."""
    return _imported("distributed", "miscsim.engines.cluster")


def viewers() -> str:
    """Ask each for its version."""
    found, flaws = [], []
    for name in filter(shutil.which, ("gtkwave", "surfer")):
        try:
            found.append(_output_of(name, "--version").strip().partition("\n")[0] or name)
        except (RuntimeError, OSError) as error:
            flaws.append(str(error))
    if not (found or flaws):
        raise _MissingError("neither gtkwave nor surfer is on PATH")
    _require(bool(found), "; ".join(flaws))
    return ", ".join(found)


def _require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise RuntimeError(otherwise)


def _imported(package: str, ours: str) -> str:
    try:
        version = metadata.version(package)
    except metadata.PackageNotFoundError:
        raise _MissingError(f"{package} is not installed") from None
    for module in (package, ours):
        importlib.import_module(module)
    return version


def _output_of(*command: str) -> str:
    child = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    reason = child.stderr.strip().rpartition("\n")[2] or f"status {child.returncode}"
    _require(not child.returncode, f"`{' '.join(command)}` fails: {reason}")
    return child.stdout


@contextlib.contextmanager
def _empty_cache() -> Iterator[Path]:
    """What came from the user's cache would not have been tried."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ["MISCSIM_CACHE"] = folder
        yield Path(folder)


@contextlib.contextmanager
def _counter() -> Iterator["Design"]:
    from miscsim.engines import Design, Reset

    with _empty_cache() as folder:
        (folder / "counter.v").write_text(_COUNTER)
        yield Design((folder / "counter.v",), "counter", "clk", Reset("rst"), "done")


def _outcome(name: str) -> tuple[str, str]:
    try:
        return "ok", globals()[name]()
    except _MissingError as error:
        return "missing", str(error)
    except Exception as error:
        lines = str(getattr(error, "message", error)).strip().splitlines()
        return "broken", lines[-1] if lines else type(error).__name__


if __name__ == "__main__":
    print(f"\n{json.dumps(_outcome(sys.argv[1]))}")
