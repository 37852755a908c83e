"""A design of your own, which summer.toml describes."""

from miscsim import Mode
from miscsim.testing import Fault


def test_nothing_guards_the_count(miscsim_inject):
    outcome = miscsim_inject("summer.toml", Fault("seu", "count[0]", cycle=3))
    assert outcome.mode == Mode.SILENT_CORRUPTION


def test_parity_catches_every_upset_of_the_total(miscsim_campaign):
    results = miscsim_campaign("summer.toml", {"model": "seu", "sites": ["total[*]"]})
    assert results.measures["mode_3"].value == results.measures["faults"].value == 8 * 10


def test_on_a_bench(miscsim_cocotb):
    miscsim_cocotb("design_bench.py", "summer.toml")
