"""Runs Yosys in a child process, because on an error it ends the process that it is in."""

import contextlib
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from miscsim.base.errors import InputError

SLOW_S = 10.0
# Each command is a list of words, so that no file name is ever parsed as a command.
_CHILD = """
import json, sys
from pyosys import libyosys
design = libyosys.Design()
for words in json.load(sys.stdin):
    if words[0].startswith("read_") and words[1:]:
        libyosys.run_frontend(words[-1], " ".join(words[:-1]).removeprefix("read_"), design, "")
    else:
        libyosys.run_pass(" ".join(words), design)
"""


class YosysError(InputError):
    """Yosys stopped, for this `reason`; `place` is in the file that it was reading."""

    def __init__(self, reason: str, place: str | None) -> None:
        super().__init__(f"Yosys stopped: {reason}", place)
        self.reason = reason
        self.args = (reason, place)


@contextlib.contextmanager
def scratch_folder(files: Mapping[str, str]) -> Iterator[Path]:
    """Yield a new folder that holds these files."""
    with tempfile.TemporaryDirectory(prefix="miscsim-") as name:
        for file, text in files.items():
            (Path(name) / file).write_text(text, encoding="utf-8")
        yield Path(name)


def run_yosys(commands: Sequence[Sequence[str]], files: Mapping[str, str] | None = None) -> Any:
    """Run commands in a scratch folder that holds `files`; return the one module left, as JSON."""
    with scratch_folder(files or {}) as folder:
        run_in(folder, [*commands, ["write_json", "module.json"]])
        (module,) = json.loads((folder / "module.json").read_bytes())["modules"].values()
    return module


def run_in(
    folder: Path, commands: Sequence[Sequence[str]], if_slow: Callable[[], None] | None = None
) -> str:
    """Run commands in a folder, and return the log. `if_slow` may end a long run, by an error."""
    with subprocess.Popen(
        [sys.executable, "-c", _CHILD],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        errors="replace",
        cwd=folder,
        env=os.environ | {"TMPDIR": "."},  # Yosys hands that path to a shell, and to ABC
    ) as child:
        try:
            log = _output(child, json.dumps(commands), if_slow)
        finally:
            child.kill()
    if child.returncode:
        found = re.search(r"^(?:(.*:\d+)[-.\d]*: )?ERROR: ?(.*)", log, re.MULTILINE)
        place, reason = found.groups() if found else (None, log.strip()[-500:])
        if not found and child.returncode == -signal.SIGSEGV:
            reason = "it crashed, as it does on a function that calls itself without end"
        raise YosysError(reason, place)
    return log


def _output(child: "subprocess.Popen[str]", given: str, if_slow: Callable[[], None] | None) -> str:
    with contextlib.suppress(subprocess.TimeoutExpired):
        return "".join(child.communicate(given, SLOW_S if if_slow else None))
    assert if_slow
    if_slow()
    return "".join(child.communicate())
