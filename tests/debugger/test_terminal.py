"""The prompt, through a real terminal."""

import os
import re
import signal
import sys
import time
from pathlib import Path

import pexpect
import pytest

PROMPT = "(miscsim) "


@pytest.fixture
def start(tmp_path):
    children = []

    def start(*arguments):
        child = pexpect.spawn(
            sys.executable,
            ["-m", "miscsim", "debug", *arguments],
            cwd=tmp_path,
            env=os.environ | {"TERM": "dumb"},
            encoding="utf-8",
            timeout=120,
            # Tests that run in the background would hand down a Ctrl-C that is ignored.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        children.append(child)
        child.expect_exact(PROMPT)
        return child

    yield start
    for child in children:
        child.close(force=True)


def ask(child, line):
    child.sendline(line)
    child.expect_exact(PROMPT)
    return child.before


def wait_until_idle(child):
    while Path(f"/proc/{child.pid}/stat").read_text().rpartition(") ")[2][0] != "S":
        time.sleep(0.05)


def leave(child):
    child.sendeof()
    child.expect(pexpect.EOF)
    return child.wait()


def test_mistakes_lose_nothing_and_keys_work(start):
    child = start("bubble_sort")
    assert "cycle 0 " in child.before
    assert "Breakpoint 1: " in ask(child, "brea\tin_or\t")
    assert "Watchpoint 2: 0xC000 swapped" in ask(child, "watch swapped")
    assert "swapped was 0, is 1" in ask(child, "continue")
    assert "Fault 3: " in ask(child, "inject seu ram[array/2][14]")
    before = ask(child, "where"), ask(child, "info")

    assert "did you mean continue?" in ask(child, "contniue")
    assert "did you mean order?" in ask(child, "break odrer")
    assert "did you mean core.tos[0]?" in ask(child, "inject seu core.tso[0]")
    assert "'9' is no breakpoint" in ask(child, "delete 1 9")
    child.send("half a li")
    child.expect_exact("half a li")
    wait_until_idle(child)  # Python's readline misses a signal that comes while it handles a key
    child.sendintr()
    child.expect_exact(PROMPT)
    assert (ask(child, "where"), ask(child, "info")) == before

    cycle = int(re.search(r"cycle (\d+)", before[0])[1])
    assert f"cycle {cycle - 1} " in ask(child, "reverse-cycle")
    assert f"cycle {cycle - 2} " in ask(child, "")
    assert f"cycle {cycle - 3} " in ask(child, "\x10")  # Ctrl-P: the line before
    ask(child, "delete 1 2")
    assert "Mode 4 silent corruption" in ask(child, "continue")
    assert leave(child) == 0


def test_ctrl_c_stops_a_run_and_keeps_its_state(start, write):
    write("count.s", "SLIT 0\nloop: SLIT 1\nADD\nSBRA loop\nnever: HALT\n")
    child = start("count.s", "--set", "max_cycles=100000000")
    ask(child, "break never")
    child.sendline("continue")
    child.expect_exact("continue\r\n")
    time.sleep(1)
    child.sendintr()
    child.expect(r"Interrupted\s+cycle (\d+) ")
    cycle = int(child.match[1])
    child.expect_exact(PROMPT)
    assert "Breakpoint 1: " in ask(child, "info")
    rounds = (cycle - 1) // 3
    assert rounds > 0
    assert f"data  {rounds % 0x10000:04X}\r" in ask(child, f"goto {3 * rounds + 1}")
    assert leave(child) == 0
