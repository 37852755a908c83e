import functools

import pytest

from support import accumulator


@pytest.fixture
def small(tmp_path):
    """Run a campaign with some `[[faults]]` tables on the accumulator, and return its results."""
    return functools.partial(accumulator.run, tmp_path)
