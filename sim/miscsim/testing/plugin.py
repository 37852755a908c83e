"""The pytest fixtures. pytest loads this whenever it starts, so it imports nothing heavy.

Each is a function of `miscsim.testing` that looks for files beside the test first, and keeps what
it writes in the test's temporary folder.
"""

import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest

from miscsim import testing


def _bound(
    function: Callable[..., Any], request: pytest.FixtureRequest, output: str | None = None
) -> Callable[..., Any]:
    """`output` is the function's keyword for the folder that it writes to."""
    numbers = itertools.count(1)

    def beside(name: Any, exists: Callable[[Path], bool] = Path.is_file) -> Any:
        found = isinstance(name, str | Path) and exists(request.path.parent / name)
        return request.path.parent / name if found else name

    def call(*arguments: Any, **options: Any) -> Any:
        __tracebackhide__ = True
        for key in options.keys() & {"bench", "target", "hdl"}:
            options[key] = beside(options[key], Path.is_dir if key == "hdl" else Path.is_file)
        if output and output not in options:
            folder = request.getfixturevalue("tmp_path")
            options[output] = folder / f"{function.__name__}-{next(numbers)}"
        return function(*map(beside, arguments), **options)

    return call


@pytest.fixture
def miscsim_lockstep(request: pytest.FixtureRequest) -> Callable[..., Any]:
    """Run firmware on the twin and the Verilog, and fail where they first differ."""
    return _bound(testing.lockstep, request)


@pytest.fixture
def miscsim_inject(request: pytest.FixtureRequest) -> Callable[..., Any]:
    """Make one run of firmware or of a design with some faults, and return its outcome."""
    return _bound(testing.inject, request)


@pytest.fixture
def miscsim_campaign(request: pytest.FixtureRequest) -> Callable[..., Any]:
    """Run a campaign on firmware or on a design, and return its results."""
    return _bound(testing.campaign, request, "out")


@pytest.fixture
def miscsim_cocotb(request: pytest.FixtureRequest) -> Callable[..., Any]:
    """Build the processor or a design on Icarus, and run a file of cocotb tests on it."""
    return _bound(testing.run_bench, request, "build_dir")
