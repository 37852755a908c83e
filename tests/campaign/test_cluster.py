"""A real Dask scheduler and two workers on loopback, which share no file with the command."""

import contextlib
import json
import os
import socket
import subprocess
import sys
import time

import pytest

import miscsim
from miscsim import InputError
from miscsim.engines import cluster
from support.accumulator import write_campaign
from support.systems import records

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
# The second worker takes its CPU to be one without AVX-512.
OLDER_CPU = """
from llvmlite import binding
features = binding.get_host_cpu_features()
features.update({name: False for name in features if name.startswith(("avx512", "evex512"))})
binding.get_host_cpu_features = lambda: features
"""
SEVERAL = 'model = "seu"\nper_run = 40\nsample = 12000'


@contextlib.contextmanager
def dask(folder, *arguments):
    """Run a command of Dask in its own folder, with its own cache."""
    folder.mkdir()
    own = {"MISCSIM_CACHE": str(folder / "cache"), "TMPDIR": str(folder)}
    command = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
    with (
        (folder / "log").open("w") as log,
        subprocess.Popen(
            command, cwd=folder, env=os.environ | own, stdout=log, stderr=log
        ) as child,
    ):
        try:
            yield child
        finally:
            child.kill()


def wait_for(condition):
    for _ in range(1200):
        with contextlib.suppress(OSError, ValueError):
            if found := condition():
                return found
        time.sleep(0.1)
    raise TimeoutError


@pytest.mark.filterwarnings("ignore:field.csv")  # which the job outlasts
def test_a_cluster_gives_the_local_result(tmp_path, campaign, write, thorough):
    """One test, because starting the cluster and compiling on it take most of the time."""
    (mine := tmp_path / "mine").mkdir()
    path, note = write_campaign(mine, SEVERAL), tmp_path / "scheduler.json"
    expected = records(miscsim.run_campaign(path, tmp_path / "local"))
    with contextlib.ExitStack() as stack:
        arguments = ("scheduler", "--port", 0, "--scheduler-file", note)
        scheduler = stack.enter_context(dask(tmp_path / "scheduler", *arguments))
        address = wait_for(lambda: json.loads(note.read_text())["address"])
        worker = ("worker", address, "--nthreads", 1, "--no-nanny")
        doomed = stack.enter_context(dask(tmp_path / "first", *worker))
        stack.enter_context(
            dask(tmp_path / "second", *worker, "--preload", write("c.py", OLDER_CPU))
        )
        for name in ("first", "second"):
            wait_for(lambda: "Registered to" in (tmp_path / name / "log").read_text())  # noqa: B023

        def disturb(done, total):
            (mine / "accumulator.v").unlink(missing_ok=True)
            if done > total / 4:
                doomed.kill()

        results = miscsim.run_campaign(path, tmp_path / "far", scheduler=address, progress=disturb)
        assert records(results) == expected
        assert doomed.wait() < 0
        assert all(any((tmp_path / name / "cache").glob("code-*")) for name in ("first", "second"))

        write("field.csv", "time_s,field_mT\n0,1.0\n0.0017,1.01\n")
        recorded = {"firmware": "magnetometer", "rest": '[sensor]\nrecording = "field.csv"'}
        cases = [
            ('model = "drift"\nsample = 4', recorded),
            ('model = "seu"\nsample = 8', {"engine": "rtl"}),
            ('model = "seu"\nsample = 8', {"engine": "twin"}),
        ]
        for table, options in cases if thorough else cases[-1:]:
            far = campaign(table, out="a", overwrite=True, scheduler=address, **options)
            assert records(far) == records(campaign(table, out="b", overwrite=True, **options))

        path = write_campaign(mine, SEVERAL)
        with pytest.raises(InputError, match=r"the cluster failed.*run this again to resume"):
            miscsim.run_campaign(
                path,
                tmp_path / "cut",
                scheduler=address,
                progress=lambda n, _: n and scheduler.kill(),
            )
    assert records(miscsim.run_campaign(path, tmp_path / "cut")) == expected


def test_an_address_without_a_scheduler_is_refused(small, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no scheduler answers there"):
            small('model = "seu"', scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
        with pytest.raises(InputError, match="--jobs: error: a cluster has its own workers"):
            small('model = "seu"', scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}", jobs=2)
    assert not (tmp_path / "out").exists()


def test_a_worker_with_other_code_refuses_the_work():
    with pytest.raises(InputError, match="a worker has another miscsim"):
        cluster.run_packed("another hash", b"", b"", 1)
