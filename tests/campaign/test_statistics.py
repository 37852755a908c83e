import math
from collections import Counter

import pytest
from scipy import stats

from miscsim import Measure, Mode
from miscsim.campaign import Tally, proportion, weighted_share
from support.systems import records


@pytest.mark.parametrize("count", [0, 1, 37, 200])
def test_an_interval_is_the_exact_binomial_one(count):
    share, expected = proportion(count, 200, False), stats.binomtest(count, 200).proportion_ci()
    assert (share.low, share.high) == pytest.approx(tuple(expected))


def test_a_sum_of_samples_keeps_its_confidence():
    """Over every pair of counts that two samples can have, weighted by its probability."""
    truths, weights, size = (0.03, 0.4), (5.0, 1.0), 40
    truth, covered = sum(map(math.prod, zip(truths, weights, strict=True))), 0
    for first in range(size + 1):
        for second in range(size + 1):
            tallies = [Tally((size - n, 0, 0, n, 0, 0), False) for n in (first, second)]
            total = weighted_share(tallies, weights, [Mode.SILENT_CORRUPTION])
            chance = stats.binom.pmf([first, second], size, truths).prod()
            covered += chance * (total.low <= truth <= total.high)
    assert 0.95 <= covered < 1


@pytest.mark.parametrize("column", ["instruction", "line", "element", "site"])
def test_tallies_are_a_plain_count_of_the_records(campaign, column, thorough):
    protection = "checker" if thorough else "none"
    results = campaign(
        'model = "set"', 'model = "seu"\nsample = 300', target=f'protection = "{protection}"'
    )
    expected = Counter((row["group"], row[column], row["mode"]) for row in records(results))
    counted = {
        (index, name, mode): tally.count([mode])
        for index, group in enumerate(results.manifest.groups)
        for name, tally in results.tallies(group, column).items()
        for mode in Mode
    }
    assert +Counter(counted) == expected


@pytest.mark.parametrize(
    ("measure", "form", "text"),
    [
        (Measure(0), ".1%", "0"),
        (Measure(0, 0, 0.03), ".1%", "< 3.0%"),
        (Measure(0.5, 0.4, 0.6), ".1%", "50.0% (40.0% to 60.0%)"),
        (Measure(0.00002), ".1%", "0.002%"),
        (Measure(0.99998), ".1%", "99.998%"),
        (Measure(1), ".1%", "100.0%"),
        (Measure(math.inf), ".3g", "never"),
        (Measure(math.inf, 2e9, math.inf), ".3g", "> 2e+09"),
    ],
)
def test_a_printed_figure_claims_no_more_than_is_known(measure, form, text):
    assert measure.text(form) == text
