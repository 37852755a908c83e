"""Completion in a real bash, set up as the manual says."""

import os
import subprocess
import sys
from pathlib import Path

OFFERS = {
    "miscsim ex": "examples explore export",
    "miscsim run bu": "bubble_sort buffer.s",
    "miscsim run buf": "",  # so that bash offers the files itself
    "miscsim campaign sort_s": "sort_seu",
    "miscsim evaluate oven_s": "oven_semi_markov oven_supervised",
    "miscsim examples ris": "riscv",
    "miscsim campaign sort_seu --ov": "--overwrite",
    "miscsim run crc --protection r": "rollback",
}
SCRIPT = """
eval "$(miscsim --show-completion; true)"
function=$(complete -p miscsim | cut -d' ' -f5)
for line; do
    COMP_WORDS=($line) COMP_CWORD=$(($(wc -w <<< "$line") - 1))
    $function miscsim
    echo "${COMPREPLY[*]}"
done
"""


def test_bash_completes_commands_flags_values_and_bundled_names(write, tmp_path):
    write("buffer.s", "")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    command = ["bash", "--norc", "-ec", SCRIPT, "bash", *OFFERS]
    offered = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
    assert dict(zip(OFFERS, offered.splitlines(), strict=True)) == OFFERS
