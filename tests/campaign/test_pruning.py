"""A record with a weight stands exactly for the faults of its cycles."""

import numpy as np
import pytest

from miscsim.report._map import site_map
from support.systems import records


def by_fault(results):
    """Return what happened to each single fault."""
    return {
        (row["group"], row["site"], row["value"], row["cycle"] + later): (
            *(row[key] for key in ("mode", "recoveries", "cycles", "delivered", "latent")),
            None if row["latency"] is None else row["latency"] - later,
        )
        for row in records(results)
        for later in range(row["weight"])
    }


@pytest.mark.parametrize("engine", ["fast", "rtl"])
def test_a_word_that_is_read_once_has_two_stretches(small, engine):
    results = small('model = "seu"\nsites = ["words[2][5]", "words[9][0]"]', engine=engine)
    assert [(r["site"], r["cycle"], r["weight"], r["mode"]) for r in records(results)] == [
        ("words[2][5]", 0, 3, 4),
        ("words[2][5]", 3, 5, 1),
        ("words[9][0]", 0, 8, 1),
    ]
    assert [results.measures[name].value for name in ("faults", "mode_1", "mode_4")] == [16, 13, 3]


@pytest.mark.usual(protection="none")
@pytest.mark.parametrize("protection", ["none", "rollback"])
def test_pruned_faults_end_as_they_do_one_by_one(campaign, protection):
    sites = 'sites = ["core.tos[1]", "dstack[1]*", "rom[3?][2]", "ram[28672]*", "ram[9][0]"]'
    tables = [
        f'model = "seu"\n{sites}',
        f'model = "mbu"\n{sites}\ncycles = [7, 60]',
        f'model = "stuck_at"\n{sites}\nonset = "any"',
    ]
    options = {"target": f'protection = "{protection}"'}
    pruned = campaign(*tables, **options)
    plain = campaign(*tables, out="plain", without=["pruning", "gating", "merging"], **options)
    assert by_fault(pruned) == by_fault(plain)
    assert pruned.measures == plain.measures
    for ours, theirs in zip(pruned.manifest.groups, plain.manifest.groups, strict=True):
        assert ours.pruned_to < ours.faults / 4
        for column in ("instruction", "line", "address", "cycle", "site"):
            assert pruned.tallies(ours, column) == plain.tallies(theirs, column)
        assert np.array_equal(site_map(pruned, ours).ranks, site_map(plain, theirs).ranks)
    assert sum(map(bool, pruned.totals[0].counts)) > 1
