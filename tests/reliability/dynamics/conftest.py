import pytest

import miscsim


@pytest.fixture
def simulate(write):
    """Evaluate the text of a model. Keywords are values for `--set`."""

    def simulate(text, options=None, **overrides):
        return miscsim.evaluate_model(write("m.toml", text), overrides=overrides, **options or {})

    return simulate
