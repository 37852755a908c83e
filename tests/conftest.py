import gc
import os
import shutil
import subprocess
import sys
import tempfile

import pytest

import miscsim


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="run every test at its full size")


def pytest_configure(config):
    """Give the run an empty cache, which its workers share."""
    config.addinivalue_line("markers", "thorough: runs only with --thorough")
    config.addinivalue_line(
        "markers",
        "usual(**values): without --thorough, runs only the cases in which each of these "
        "parameters has this value, or one in this list",
    )
    # As in the command itself: threads that only spin, and a search for garbage where little is.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)
    if not config.getoption("--thorough"):
        os.environ["LOKY_MAX_CPU_COUNT"] = "1"  # workers start only where a test asks for `jobs`
    if not hasattr(config, "workerinput"):
        cache = os.environ["MISCSIM_CACHE"] = tempfile.mkdtemp(prefix="miscsim-tests-")
        config.add_cleanup(lambda: shutil.rmtree(cache))


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--thorough"):
        config.hook.pytest_deselected(items=[item for item in items if not is_usual(item)])
        items[:] = filter(is_usual, items)


def is_usual(item):
    return not item.get_closest_marker("thorough") and all(
        item.callspec.params[name] in (values if isinstance(values, list) else [values])
        for marker in item.iter_markers("usual")
        for name, values in marker.kwargs.items()
    )


@pytest.fixture(scope="session")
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
