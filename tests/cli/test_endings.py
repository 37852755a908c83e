"""Ctrl-C, closed pipes, and progress on and off a terminal."""

import contextlib
import os
import signal
import subprocess
import sys
import time

import pexpect
import psutil
import pyarrow as pa
import pytest

import miscsim
from support import accumulator

MISCSIM = [sys.executable, "-m", "miscsim"]
ADVICE = "Interrupted. To resume, run it again (without --overwrite).\n"


def wait_until(condition):
    for _ in range(20_000):
        if condition():
            return
        time.sleep(0.01)
    pytest.fail("waited in vain")


def still_running(session):
    found = []
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error, OSError):
            if os.getsid(process.pid) == session and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


@pytest.fixture
def interrupt(tmp_path):
    """Press Ctrl-C once a command is ready, check how it ends, and return its standard error."""

    def interrupt(line, ready, send=os.killpg, program=MISCSIM):
        (temporary := tmp_path / "temporary").mkdir()
        with subprocess.Popen(
            [*program, *line.split()],
            cwd=tmp_path,
            env=os.environ | {"TMPDIR": str(temporary)},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as child:
            try:
                wait_until(lambda: child.poll() is not None or ready(psutil.Process(child.pid)))
                send(child.pid, signal.SIGINT)  # a terminal tells the whole group
                printed, errors = child.communicate(timeout=60)
                wait_until(lambda: not still_running(child.pid))
            finally:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(child.pid, signal.SIGKILL)
        assert (child.returncode, printed) == (130, ""), errors
        assert not list(temporary.iterdir())
        return errors

    return interrupt


def test_an_interrupted_campaign_resumes_to_the_same_records(interrupt, tmp_path):
    path = accumulator.write_campaign(tmp_path, 'model = "seu"\nper_run = 40\nsample = 12000')

    def parts(*_):
        return {part: part.stat().st_mtime_ns for part in tmp_path.glob("out/part*")}

    def records(out):
        tables = miscsim.run_campaign(path, tmp_path / out, jobs=1).tables()
        return pa.concat_tables(tables).to_pydict()

    assert interrupt("campaign c.toml --out out --jobs 1", parts) == ADVICE
    kept = parts()
    assert records("out") == records("undisturbed")
    assert kept.items() < parts().items()


@pytest.mark.parametrize("send", [os.killpg, pytest.param(os.kill, marks=pytest.mark.thorough)])
def test_workers_that_are_just_starting_end_silently(interrupt, send):
    def starting(process):
        with contextlib.suppress(psutil.Error):
            return any("popen_loky" in " ".join(each.cmdline()) for each in process.children())

    line = "campaign control_task --engine twin --jobs 2 --out out"
    assert interrupt(line, starting, send) == ADVICE


def test_work_that_takes_no_interrupt_is_ended(interrupt, tmp_path):
    script = """
import pathlib, subprocess, time
from miscsim.cli._endings import guarded
with guarded():
    subprocess.Popen(["sleep", "600"])
    while True:
        try:
            pathlib.Path("ready").touch()
            time.sleep(600)
        except KeyboardInterrupt:
            pass
"""
    program, ready = [sys.executable, "-c", script], lambda _: (tmp_path / "ready").exists()
    assert interrupt("", ready, os.kill, program) == ""


@pytest.mark.thorough
@pytest.mark.parametrize(
    "line",
    [
        "demo",
        "campaign sort_seu --engine rtl --out out",
        "sweep sort_all --over protection=none,tmr --out out",
        "study overhead --out out",
        "age",
        "evaluate brake_by_stops",
        "explore smart_sensor",
    ],
)
def test_each_long_command_stops_cleanly(interrupt, line):
    start = time.monotonic()
    assert interrupt(line, lambda _: time.monotonic() > start + 3) in ("", ADVICE)


@pytest.mark.parametrize("line", ["examples", "--help", "export design"])
def test_a_closed_pipe_is_no_error_to_report(line, request):
    reader, writer = os.pipe()
    os.close(reader)
    folder = request.path.parents[1] / "stability" / "format-1"
    with os.fdopen(writer) as pipe:
        done = subprocess.run(
            [*MISCSIM, *line.split()], cwd=folder, stdout=pipe, stderr=subprocess.PIPE, check=False
        )
    assert (done.returncode, done.stderr) == (141, b"")


def test_a_terminal_shows_progress(tmp_path):
    accumulator.write_campaign(tmp_path, 'model = "seu"\nsites = ["total[*]"]')
    line = f"{sys.executable} -m miscsim campaign c.toml --out out"
    shown = pexpect.run(line, cwd=tmp_path, env=os.environ | {"TERM": "xterm"}, timeout=200)
    assert b"64 of 64 runs" in shown
