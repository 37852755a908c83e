"""Runs Yosys in a child process, because on an error it ends the process that it is in."""

import contextlib
import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from miscsim.base.errors import InputError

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


def run_in(folder: Path, commands: Sequence[Sequence[str]]) -> str:
    """Run commands in a folder, and return the log."""
    child = subprocess.run(
        [sys.executable, "-c", _CHILD],
        input=json.dumps(commands),
        capture_output=True,
        text=True,
        errors="replace",
        cwd=folder,
        env=os.environ | {"TMPDIR": "."},  # Yosys hands that path to a shell, and to ABC
        check=False,
    )
    log = child.stdout + child.stderr
    if child.returncode:
        found = re.search(r"^(?:(.*:\d+)[-.\d]*: )?ERROR: ?(.*)", log, re.MULTILINE)
        place, reason = found.groups() if found else (None, log.strip()[-500:])
        raise YosysError(reason, place)
    return log
