import json

import pytest

from miscsim import InputWarning
from miscsim.base.cache import cached
from support import accumulator


def test_a_product_is_built_once_and_again_if_it_is_damaged(tmp_path, monkeypatch):
    monkeypatch.setenv("MISCSIM_CACHE", str(tmp_path))
    assert cached("kind", "key", lambda: b"first") == b"first"
    assert cached("kind", "key", lambda: b"second") == b"first"
    (stored,) = tmp_path.iterdir()
    stored.write_bytes(stored.read_bytes()[:-1])
    assert cached("kind", "key", lambda: b"third") == b"third"


def test_a_cache_that_cannot_be_written_is_no_error(write, monkeypatch):
    monkeypatch.setenv("MISCSIM_CACHE", str(write("file", "")))
    with pytest.warns(InputWarning, match="set MISCSIM_CACHE"):
        assert cached("kind", "key", lambda: b"product") == b"product"
    assert cached("kind", "key", lambda: b"built again") == b"product"


@pytest.mark.thorough
def test_a_model_runs_its_campaign_without_a_cache(command, write, tmp_path):
    accumulator.write_campaign(tmp_path, 'model = "seu"\nsites = ["total[*]"]')
    write(
        "m.toml",
        '[mission]\nhours = 1e6\n[campaigns.c]\nfile = "c.toml"\n'
        '[rates.r]\ncampaign = "c"\nmodes = [4]\n'
        '[tree.gates]\ntop = "e"\n[tree.events]\ne = { rate_per_hour = "r" }\n',
    )
    done = command("evaluate m.toml --json", MISCSIM_CACHE=str(write("file", "")))
    assert "set MISCSIM_CACHE" in done.stderr
    probability = json.loads(done.stdout)["measures"]["probability"]["value"]
    assert probability == pytest.approx(8 * 1e-3 * 1e-9 * 1e6, rel=1e-4)
