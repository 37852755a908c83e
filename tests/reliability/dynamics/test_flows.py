"""Flows and guards without any chance, against closed forms."""

import math

import pytest


def when(simulate, condition, variables, rest=""):
    """Return the hour at which a condition first holds."""
    text = f'[variables]\n{variables}\n[outcomes]\nmet = "{condition}"\n[automata.a]\nmodes = ["m"]'
    measures = simulate(f"{rest}\n{text}").measures
    assert (measures["met"].value, measures["histories"].value) == (1, 1)
    return measures["mean_hours"].value


@pytest.mark.parametrize(
    ("condition", "variables", "hours"),
    [
        ("x >= 240", 'x = { initial = 190, flow = "(300 - x) / 1500" }', 1500 * math.log(110 / 60)),
        ("x < 1e-8", 'x = { initial = 1, flow = "-x" }', 8 * math.log(10)),
        ("x > 3e-12", 'x = { flow = "1e-12 * cos(time / 10)" }', 10 * math.asin(0.3)),
        ("x <= 0", 'x = { initial = 1, flow = "v" }\nv = { flow = "-x" }', math.pi / 2),
        ("x >= 2", 'x = { flow = "ite(time > 5, 1, 0)" }', 7),
        ("x >= 1", 'x = { flow = "ite(500 < time < 500.002, 1000, 0)" }', 500.001),
        ("y >= 1 and time > 2", 'y = { flow = "ite(time < 1, 3 * sqrt(1 - time), 0)" }', 2),
        ("x >= 729", 'x = { flow = "time - 24 * floor(time / 24) < 2" }', 364 * 24 + 1),
        ("x >= 4000", 'x = { flow = "ceil(time / 100)" }', 800 + 400 / 9),
        ("x >= 5", 'x = { flow = "interpolate(time, [5000, 5010, 5020], [0, 1, 0])" }', 5010),
        ("x >= 0.5", 'x = { flow = "max(0, 1 - abs(time - 7000))" }', 7000),
        ("floor(-time / 7) <= -100", "", 693),
        ("900 <= x <= 900.001", "x = { flow = 2 }", 450),
        ("(time - 700) * (time - 700.5) * (time - 2000) >= 0", "", 700),
        ("sin(time) * time / 1000 >= 1", "", 1000.5658),
        ("interpolate(time, [0, 10, 20], [0, 1, 5]) >= 3", "", 15),
    ],
)
def test_a_crossing_is_located(simulate, condition, variables, hours):
    assert when(simulate, condition, variables) == pytest.approx(hours, rel=5e-6)


@pytest.mark.parametrize("gap", [1e-2, 1e-4, 1e-7])
def test_a_guard_that_is_only_grazed_is_seen(simulate, gap):
    thrown = 'x = { flow = "v" }\nv = { initial = 100, flow = -1 }'
    hours = when(simulate, f"x >= {5000 - gap!r}", thrown)
    assert hours == pytest.approx(100 - math.sqrt(2 * gap), abs=1e-6)


def test_a_smaller_tolerance_gives_a_smaller_error(simulate):
    swing = 'x = { initial = 1, flow = "v" }\nv = { flow = "-x" }'
    errors = [
        abs(
            when(simulate, "time > 62 and x <= 0", swing, f"[simulation]\ntolerance = {t}")
            - 20.5 * math.pi
        )
        for t in (1e-4, 1e-11)
    ]
    assert errors[1] < 1e-9 < errors[0]


def test_the_longest_step_finds_a_pulse_that_no_guard_marks(simulate):
    pulse = 'x = { flow = "exp(-((time - 900) / 0.1) ** 2)" }'
    hours = when(
        simulate, "x >= 0.05 * sqrt(3.14159265359)", pulse, "[simulation]\nmax_step_hours = 0.1"
    )
    assert hours == pytest.approx(900, abs=1e-5)


BALL = """
[simulation]
time_unit = "seconds"
[variables]
height = { initial = 5, flow = "speed" }
speed = { flow = -10 }
bounces = 0
[outcomes]
third = "bounces == 3"
[measures]
seconds = "time"
[averages]
mean_height = "height"
is_rising = "speed > 0"
[automata.ball]
modes = ["flying"]
[[automata.ball.arcs]]
when = "height <= 0 and speed < 0"
set = { speed = "-speed / 2", bounces = "bounces + 1" }
"""


def test_a_ball_bounces_in_its_own_unit_of_time(simulate):
    result = simulate(BALL, {"history": 0})
    found = {name: each.value for name, each in result.measures.items()}
    area = 2 / 3 * (5 * 1 + 5 / 4 * 1 + 5 / 16 * 0.5)
    expected = {
        "seconds": 2.5,
        "mean_hours": 2.5 / 3600,
        "mean_height": area / 2.5,
        "is_rising": 0.3,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-6)
    rows = result.tables["history"]
    assert [row["seconds"] for row in rows] == pytest.approx([0, 1, 2, 2.5, 2.5])
    assert [row["state"]["speed"] for row in rows[1:4]] == pytest.approx([5, 2.5, 1.25])
    assert max(result.plots[0].lines[0].y) == 5


def test_modes_have_their_own_flows_and_ties_go_to_the_first_arc(simulate):
    result = simulate("""
        [mission]
        hours = 10
        [variables]
        x = { flow = 1 }
        [measures]
        x_at_the_end = "x"
        [automata.a]
        modes = ["rising", "falling", "other"]
        flows.falling.x = -2
        arcs = [
          { from = "rising", to = "falling", when = "x >= 4" },
          { from = "rising", to = "other", when = "x >= 4" },
        ]
    """)
    assert result.measures["x_at_the_end"].value == pytest.approx(4 - 2 * 6)


def test_an_outcome_is_seen_though_a_reset_undoes_it_at_once(simulate):
    result = simulate("""
        [variables]
        x = { flow = 1 }
        [outcomes]
        hot = "x >= 4"
        [automata.a]
        modes = ["m"]
        arcs = [{ when = "x >= 4", set.x = 0 }]
    """)
    assert result.measures["mean_hours"].value == pytest.approx(4)
