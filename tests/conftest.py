import os
import shutil
import subprocess
import sys
import tempfile

import pytest

import miscsim


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="compare the engines on more faults")


def pytest_configure(config):
    """Give the run an empty cache, which its workers share."""
    config.addinivalue_line("markers", "thorough: runs only with --thorough")
    if not hasattr(config, "workerinput"):
        cache = os.environ["MISCSIM_CACHE"] = tempfile.mkdtemp(prefix="miscsim-tests-")
        config.add_cleanup(lambda: shutil.rmtree(cache))


def pytest_runtest_setup(item):
    if item.get_closest_marker("thorough") and not item.config.getoption("--thorough"):
        pytest.skip("needs --thorough")


@pytest.fixture
def thorough(request):
    return request.config.getoption("--thorough")


@pytest.fixture
def write(tmp_path):
    """Write a text file in the test's folder, and return its path."""

    def write(name, text):
        path = tmp_path / name
        path.write_text(text, encoding="utf-8")
        return path

    return write


@pytest.fixture
def campaign_file(write):
    """Write a campaign on the short control task; its first `[[faults]]` table is on line 4."""

    def campaign_file(*tables, target="", rest="", firmware="control_task"):
        faults = "".join(f"[[faults]]\n{table}\n" for table in tables)
        return write("c.toml", f'[target]\nfirmware = "{firmware}"\n{target}\n{faults}{rest}')

    return campaign_file


@pytest.fixture
def campaign(campaign_file, tmp_path):
    """Run such a campaign, and return its results."""

    def campaign(*tables, out="out", target="", rest="", firmware="control_task", **options):
        path = campaign_file(*tables, target=target, rest=rest, firmware=firmware)
        return miscsim.run_campaign(path, tmp_path / out, **options)

    return campaign


@pytest.fixture
def command(tmp_path):
    """Run `miscsim` as a process in the test's folder, and check its exit status."""

    def command(line, status=0, **environment):
        done = subprocess.run(
            [sys.executable, "-m", "miscsim", *line.split()],
            capture_output=True,
            text=True,
            cwd=tmp_path,
            env=os.environ | environment,
            check=False,
        )
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return command
