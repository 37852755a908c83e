"""What the goals mean."""

import pytest

from miscsim import InputError, Measure
from miscsim.explore.hardening import Goals


@pytest.mark.parametrize(
    ("goals", "area"),
    [
        ([], 20),
        (["removed>=50%"], 10),
        (["removed>50%"], 20),
        (["dangerous_seu_fit<3"], 20),
        (["dangerous_seu_fit<0.5"], 30),
        (["added_area<=25"], 20),
        (["area_share<0.5"], 10),
        (["added_area<0"], 0),
        (["removed>=0.4", "added_area<=30"], 10),
        (["removed>=99%", "added_area<=25"], 20),
    ],
)
def test_the_cheapest_that_meets_the_goals_is_picked_or_else_the_best_affordable(goals, area):
    rows = [(0, 0, 0, 11), (10, 0.25, 0.5, 6), (20, 0.5, 0.9, 2), (30, 0.75, 1, 1)]
    names = ("added_area", "area_share", "removed", "dangerous_seu_fit")
    points = [dict(zip(names, map(Measure, row), strict=True)) for row in rows]
    assert rows[Goals(goals).pick(points)][0] == area


@pytest.mark.parametrize(
    ("goal", "remedy"),
    [
        ("remove>=90%", "did you mean removed"),
        ("sil=2", "give a limit for removed, dangerous_seu_fit"),
        ("removed<=90%", "give a lower limit"),
        ("added_area=100", "give an upper limit"),
        ("removed>=90", "as in 'removed>=90%'"),
        ("dangerous_seu_fit<low", "give a limit"),
    ],
)
def test_a_goal_that_means_nothing_is_refused(goal, remedy):
    with pytest.raises(InputError, match=f"--require {goal}: .*{remedy}"):
        Goals([goal])
