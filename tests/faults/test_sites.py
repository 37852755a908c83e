import numpy as np
import pytest

from miscsim.faults import (
    Element,
    FaultSpace,
    Kind,
    Outcomes,
    SiteTable,
    draw_sample,
    suitable_sites,
)

TABLE = SiteTable(
    [
        Element("a.r", Kind.FLIP_FLOP, (0, 1, 2, 10), False, "a.v:1"),
        Element("a.run", Kind.FLIP_FLOP, (0,), True, "a.v:2"),
        Element("a.sum", Kind.SIGNAL, (1, 2), False, "a.v:3"),
        Element("m", Kind.MEMORY, (0, 1), False, "a.v:4", range(4, 6)),
    ]
)


@pytest.mark.parametrize(
    ("pattern", "model", "names"),
    [
        ("a.r[1]", "seu", "a.r[1]"),
        ("a.r[?]", "seu", "a.r[0] a.r[1] a.r[2]"),
        ("a.r[12]", "seu", ""),
        ("a.r", "seu", ""),
        ("a.run", "seu", "a.run"),
        ("a.*", "seu", "a.r[0] a.r[1] a.r[2] a.r[10] a.run"),
        ("*", "set", "a.sum[1] a.sum[2]"),
        ("*[1]", "stuck_at", "a.r[1] a.sum[1] m[4][1] m[5][1]"),
        ("m[5]*", "seu", "m[5][0] m[5][1]"),
        ("*", "mbu", "a.r[0] a.r[1] m[4][0] m[5][0]"),
    ],
)
def test_a_pattern_selects_the_sites_that_suit_the_model(pattern, model, names):
    sites = suitable_sites(TABLE, TABLE.match(pattern), model, 2 if model == "mbu" else 1)
    assert TABLE.names(sites) == names.split()


def test_a_space_holds_each_fault_once():
    space = FaultSpace(np.array([3, 8]), range(5, 7), (0, 1))
    faults = space.faults(np.arange(len(space)))
    expected = [(c, s, v) for c in (5, 6) for s in (3, 8) for v in (0, 1)]
    assert list(zip(faults.cycle, faults.site, faults.value, strict=True)) == expected


def test_samples_have_no_repeats_and_favour_no_fault():
    samples = [draw_sample(20, 10, seed) for seed in range(2000)]
    assert all(len(set(sample)) == 10 for sample in samples)
    # Each count is binomial, with mean 1000 and standard deviation 22.
    assert np.abs(np.bincount(np.concatenate(samples)) - 1000).max() < 90


@pytest.mark.parametrize(
    ("delivered", "correct", "recoveries", "quiet", "alarmed"),
    [(1, 1, 0, 1, 5), (1, 1, 2, 2, 5), (1, 0, 0, 4, 3), (1, 0, 1, 4, 3), (0, 0, 1, 6, 3)],
)
def test_the_six_modes(delivered, correct, recoveries, quiet, alarmed):
    rows = [[delivered, correct, alarm, 0, recoveries, 9, -1] for alarm in (0, 1)]
    assert list(Outcomes.from_rows(rows).mode) == [quiet, alarmed]
