"""The choice of flip-flops, against trying every set."""

import itertools

import numpy as np
import pytest

from miscsim import InputError, Measure
from miscsim.explore.hardening import Goals
from miscsim.explore.hardening._choice import Front


@pytest.mark.parametrize("seed", range(30))
def test_the_front_is_that_of_all_subsets(seed):
    rng = np.random.default_rng(seed)
    costs = rng.choice([[6], [6, 8, 10], [3, 4, 7, 11]][seed % 3], 12)
    gains = rng.integers(0, 20, 12)
    items = np.sort(rng.choice(12, 10, replace=False))
    subsets = np.array(list(itertools.product((0, 1), repeat=10)))
    best = []
    for cost, loss in sorted(zip(subsets @ costs[items], -subsets @ gains[items], strict=True)):
        if not best or -loss > best[-1][1]:
            best.append((cost, -loss))
    sets = Front(items, costs, gains * 1e-7).sets()
    assert [(costs[each].sum(), gains[each].sum()) for each in sets] == best
    assert all(set(each) <= set(items) for each in sets)


@pytest.mark.parametrize(
    ("goals", "area"),
    [
        ([], 20),
        (["removed>=50%"], 10),
        (["removed>50%"], 20),
        (["dangerous_fit<3"], 20),
        (["dangerous_fit<0.5"], 30),
        (["added_area<=25"], 20),
        (["area_share<0.5"], 10),
        (["added_area<0"], 0),
        (["removed>=0.4", "added_area<=30"], 10),
        (["removed>=99%", "added_area<=25"], 20),
    ],
)
def test_the_cheapest_that_meets_the_goals_is_picked_or_else_the_best_affordable(goals, area):
    rows = [(0, 0, 0, 11), (10, 0.25, 0.5, 6), (20, 0.5, 0.9, 2), (30, 0.75, 1, 1)]
    names = ("added_area", "area_share", "removed", "dangerous_fit")
    points = [dict(zip(names, map(Measure, row), strict=True)) for row in rows]
    assert rows[Goals(goals).pick(points)][0] == area


@pytest.mark.parametrize(
    ("goal", "remedy"),
    [
        ("remove>=90%", "did you mean removed"),
        ("sil=2", "give a limit for removed, dangerous_fit"),
        ("removed<=90%", "give a lower limit"),
        ("added_area=100", "give an upper limit"),
        ("removed>=90", "as in 'removed>=90%'"),
        ("dangerous_fit<low", "give a limit"),
    ],
)
def test_a_goal_that_means_nothing_is_refused(goal, remedy):
    with pytest.raises(InputError, match=f"--require {goal}: .*{remedy}"):
        Goals([goal])
