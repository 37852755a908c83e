"""Real processes that are killed, run out of room, or race for one folder."""

import random
import subprocess
import sys
import time

import pyarrow as pa
import pytest

import miscsim
from support.accumulator import write_campaign

TABLES = ('model = "seu"\nper_run = 40\nsample = 12000', 'model = "set"\ninterval = 0.2')
# The kernel refuses to let any file grow beyond a size, from the second part on.
ON_A_FULL_DISK = """
import resource, sys, miscsim
def fill(done, total):
    if done:
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
try:
    miscsim.run_campaign(*sys.argv[1:], progress=fill)
except miscsim.InputError as error:
    sys.exit(str(error))
"""


def table_of(folder):
    return pa.concat_tables(miscsim.Results(folder).tables()).to_pydict()


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    path = write_campaign(folder, *TABLES)
    return path, table_of(miscsim.run_campaign(path, folder / "out").folder)


def start(path, out):
    command = [sys.executable, "-m", "miscsim", "campaign", path, "--out", out, "--jobs", "2"]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


def test_it_can_be_killed_again_and_again(undisturbed, tmp_path):
    (path, expected), out, moments, kills = undisturbed, tmp_path / "out", random.Random(0), 0
    for _ in range(5):
        before = set(out.glob("*part*"))
        with start(path, out) as process:
            while process.poll() is None and set(out.glob("*part*")) <= before:
                time.sleep(0.001)  # until it begins to write a part
            time.sleep(moments.choice([0, 0.01, 0.1]))
            process.kill()
        kills += process.returncode < 0
    assert kills >= 2
    assert table_of(miscsim.run_campaign(path, out).folder) == expected
    assert not list(out.glob("*.tmp"))


def test_it_resumes_after_a_full_disk(undisturbed, tmp_path):
    (path, expected), out = undisturbed, tmp_path / "out"
    command = [sys.executable, "-c", ON_A_FULL_DISK, path, out]
    failed = subprocess.run(command, capture_output=True, text=True, check=False)
    assert "cannot write it" in failed.stderr
    assert "Traceback" not in failed.stderr
    (kept,) = out.glob("*part*")
    written = kept.stat().st_mtime_ns
    assert table_of(miscsim.run_campaign(path, out).folder) == expected
    assert kept.stat().st_mtime_ns == written


def test_of_two_processes_on_one_folder_one_gives_way(undisturbed, tmp_path):
    (path, expected), out = undisturbed, tmp_path / "out"
    with start(path, out) as first, start(path, out) as second:
        endings = sorted((each.wait(), each.stderr.read()) for each in (first, second))
    assert endings[0][0] == 0
    assert endings[1][0] == 0 or "another campaign is writing here" in endings[1][1]
    assert table_of(out) == expected
