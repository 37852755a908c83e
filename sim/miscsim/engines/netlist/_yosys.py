"""Runs Yosys in a child process, because on an error it ends the process that it is in."""

import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from miscsim.base.errors import InputError

# Each command is a list of words, so that no file name is ever parsed as a command.
_CHILD = """
import json, sys
from pyosys import libyosys
design = libyosys.Design()
for words in json.load(sys.stdin):
    if words[0].startswith("read_"):
        libyosys.run_frontend(words[-1], " ".join(words[:-1]).removeprefix("read_"), design, "")
    else:
        libyosys.run_pass(" ".join(words), design)
"""


def run_yosys(commands: Sequence[Sequence[str]], files: Mapping[str, str] | None = None) -> Any:
    """Run commands in a scratch folder that holds `files`; return the one module left, as JSON."""
    with tempfile.TemporaryDirectory(prefix="miscsim-") as name:
        folder = Path(name)
        for file, text in (files or {}).items():
            (folder / file).write_text(text)
        _run([*commands, ["write_json", "module.json"]], folder)
        (module,) = json.loads((folder / "module.json").read_bytes())["modules"].values()
    return module


def preprocess(sources: Sequence[Path]) -> str:
    """Return Verilog files as one text, with their macros and conditions worked out."""
    with tempfile.TemporaryDirectory(prefix="miscsim-") as name:
        commands = [["read_verilog", "-defer", "-ppdump", str(path.resolve())] for path in sources]
        log = _run(commands, Path(name))
    texts = re.findall(
        r"^-- Verilog code after preprocessor --$(.*?)^-- END OF DUMP", log, re.S | re.M
    )
    return re.sub(r"^`file_(push|pop).*", "", "".join(texts), flags=re.MULTILINE)


def _run(commands: Sequence[Sequence[str]], folder: Path) -> str:
    child = subprocess.run(
        [sys.executable, "-c", _CHILD],
        input=json.dumps(commands),
        capture_output=True,
        text=True,
        errors="replace",
        cwd=folder,
        check=False,
    )
    if child.returncode:
        log = (child.stdout + child.stderr).strip()
        found = re.search(r"^(?:(.*:\d+): )?ERROR: (.*)", log, re.MULTILINE)
        place, reason = found.groups() if found else (None, log[-500:])
        raise InputError(f"Yosys stopped: {reason}", place)
    return child.stdout
