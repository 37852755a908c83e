"""Icarus under cocotb's runner, for the engine and for users' benches."""

import contextlib
import logging
import shutil
import subprocess
from collections.abc import Iterator

from cocotb_tools.runner import Runner, get_runner

NO_PROMPT = ("-n",)  # for the simulator: Ctrl-C ends the run, and does not open a prompt


def has_icarus() -> bool:
    """Tell whether both of its programs are on PATH."""
    return bool(shutil.which("iverilog") and shutil.which("vvp"))


@contextlib.contextmanager
def quiet_runner() -> Iterator[Runner]:
    """Yield a runner that logs nothing, and whose failure only ends the block.

    It signals failure in several ways, and the results that are then missing tell of them all.
    """
    runner = get_runner("icarus")
    runner.log = logging.Logger("cocotb runner", logging.CRITICAL)
    with contextlib.suppress(SystemExit, RuntimeError, subprocess.CalledProcessError):
        yield runner
