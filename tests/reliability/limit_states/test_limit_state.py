"""FORM and PHI2 against closed forms, Rice's formula and plain sampling."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import miscsim
from miscsim.base.errors import InputError
from support.models import solve, values

NORMAL = stats.norm
PAIR = "r = { mean = 10, deviation = 2 }", "s = { mean = 4, deviation = 1 }"


@pytest.fixture
def model(write):
    def model(margin, *variables, rest=""):
        lines = "".join(f"variables.{each}\n" for each in variables)
        return write("m.toml", f'[limit_state]\nmargin = "{margin}"\n{lines}{rest}')

    return model


def correlated(coefficient):
    return f'correlations = [{{ between = ["r", "s"], coefficient = {coefficient} }}]\n'


def psi(x):
    return NORMAL.pdf(x) - x * NORMAL.cdf(-x)


@pytest.mark.parametrize("margin", ["r - s", "r / s - 1", "r**3 - s**3", "log(r) - log(s)"])
def test_the_index_does_not_depend_on_how_the_margin_is_written(model, margin):
    found = solve(model(margin, *PAIR, rest=correlated(0.5)))
    assert found["beta"] == pytest.approx(6 / np.sqrt(4 + 1 - 2), rel=1e-7)


def test_correlated_lognormals_have_their_closed_form(model):
    variables = (each.replace("{", '{ law = "lognormal",') for each in PAIR)
    first, second = np.log1p([0.2**2, 0.25**2])
    spread = np.sqrt(first + second - 2 * np.log1p(-0.6 * 0.2 * 0.25))
    beta = (np.log(10 / 4) - first / 2 + second / 2) / spread
    assert solve(model("r - s", *variables, rest=correlated(-0.6)))["beta"] == pytest.approx(beta)


@pytest.mark.parametrize("share", [1e-6, 0.2, 1 - 1e-6])
@pytest.mark.parametrize(
    ("law", "true"),
    [
        ("gumbel", stats.gumbel_r(5, 2)),
        ("weibull", stats.weibull_min(1.7, scale=3)),
        ("gamma", stats.gamma(2.5, scale=3)),
        ("uniform", stats.uniform(2, 5)),
    ],
)
def test_one_variable_gives_its_own_law(model, law, true, share):
    variable = f'x = {{ law = "{law}", mean = {true.mean()}, deviation = {true.std()} }}'
    found = solve(model(f"{true.isf(share)} - x", variable))
    assert found["beta"] == pytest.approx(NORMAL.isf(share), rel=1e-5)


def test_a_curved_limit_is_near_plain_sampling(model):
    load, random, count = stats.gumbel_r(4, 1), np.random.default_rng(1), 1_000_000
    variable = f's = {{ law = "gumbel", mean = {load.mean()}, deviation = {load.std()} }}'
    result = miscsim.evaluate_model(model("r**2 / 8 - s", PAIR[0], variable))
    plain = np.mean(random.normal(10, 2, count) ** 2 / 8 < load.rvs(count, random_state=random))
    assert values(result)["sampled_probability"] == pytest.approx(plain, rel=0.025)
    assert values(result)["probability"] == pytest.approx(plain, rel=0.15)
    assert not result.notes


def test_a_second_way_to_fail_is_noticed(model):
    result = miscsim.evaluate_model(model("16 - x**2", "x = { mean = 0, deviation = 1 }"))
    assert values(result)["sampled_probability"] == pytest.approx(2 * NORMAL.sf(4), rel=0.03)
    assert "several ways to fail" in result.notes[0]


def test_an_impossible_failure_has_probability_zero(model):
    assert solve(model("9 - x", 'x = { law = "uniform", mean = 0, deviation = 1 }')) == {
        "beta": np.inf,
        "probability": 0,
    }


@pytest.mark.parametrize("distance", [29.5, 30.5, 31.9, 32.5, 1e6])
@pytest.mark.parametrize("side", [1, -1])
def test_a_far_limit_keeps_its_side(model, distance, side):
    found = solve(model(f"{side * distance} - x", "x = { mean = 0, deviation = 1 }"))
    assert found["probability"] == pytest.approx(NORMAL.sf(side * distance), abs=1e-190)


def test_importances_and_elasticities_have_their_closed_forms(model):
    path = model("r - k * s", *PAIR, rest="[parameters]\nk = 1")
    tables, beta = miscsim.evaluate_model(path, sensitivity=True).tables, 6 / np.sqrt(5)
    assert [row["importance"] for row in tables["importance"]] == pytest.approx([0.8, 0.2])
    assert [row["design_point"] for row in tables["importance"]] == pytest.approx([5.2, 5.2])
    falls = {"r.mean": -10, "s.mean": 4, "r.deviation": 4.8, "s.deviation": 1.2, "k": 5.2}
    expected = {n: v / np.sqrt(5) * NORMAL.pdf(beta) / NORMAL.sf(beta) for n, v in falls.items()}
    found = {row["parameter"]: row["probability"] for row in tables["sensitivity"]}
    assert found == pytest.approx(expected, rel=1e-5)


def test_the_caliper_has_its_reference_values():
    result = miscsim.evaluate_model("caliper")
    curves, found = result.curves, values(result)
    assert (found["start_beta"], found["start_probability"]) == pytest.approx(
        (2.6267, 4.311e-3), 1e-4
    )
    rates = curves["outcrossings_per_hour"][::50]
    assert rates == pytest.approx([3.7763e-3, 3.1108e-2, 9.6361e-2], rel=2e-5)
    assert curves["probability"][50::50] == pytest.approx([0.14426, 0.76978], abs=6e-6)


@pytest.mark.parametrize(("length", "wear"), [(1, 2.5), (0.3, 0.5), (100, 2.5), (1, -2.5)])
def test_phi2_has_its_closed_form(length, wear):
    overrides = {"load_hours": length, "wear_MPa_per_hour": wear}
    curves = miscsim.evaluate_model("caliper", overrides=overrides).curves
    spread, pace = np.hypot(22.76, 11), 11 * np.sqrt(2) / length
    beta = (227.6 - 161.2 - wear * np.array(curves["hours"])) / spread
    rate = pace * psi(-wear / pace)
    assert curves["outcrossings_per_hour"] == pytest.approx(rate * NORMAL.pdf(beta) / spread, 1e-5)
    bound = NORMAL.sf(beta[0]) + rate / wear * (NORMAL.sf(beta) - NORMAL.sf(beta[0]))
    assert curves["probability"] == pytest.approx(bound, rel=1e-5)


def test_a_growing_lognormal_load_follows_rices_formula(model):
    load = 's = { law = "lognormal", mean = 4, deviation = 1, correlation_hours = 3 }'
    sigma, pace = np.sqrt(np.log1p(1 / 16)), np.sqrt(2) / 3

    def level(t):
        return (np.log(10 / 4 / (1 + t / 200)) + sigma**2 / 2) / sigma

    def rice(t):
        return pace * NORMAL.pdf(level(t)) * psi(-1 / (200 + t) / sigma / pace)

    found = solve(model("10 - s * (1 + t / 200)", load, rest="[mission]\nhours = 50"))
    expected = NORMAL.sf(level(0)) + integrate.quad(rice, 0, 50)[0]
    assert found["probability"] == pytest.approx(expected, rel=1e-5)


def test_a_turning_direction_is_counted(model):
    """The margin is normal, so Rice's formula holds for it once it is standardised."""

    def level(t):
        return (10 - 4 * t) / np.sqrt(4 + t * t)

    def rice(t):
        pace, rise = 2 / (4 + t * t), optimize.approx_fprime([t], lambda x: level(x[0]))[0]
        return pace * NORMAL.pdf(level(t)) * psi(rise / pace)

    found = solve(model("r - s * t", *PAIR, rest="[mission]\nhours = 2"))
    expected = NORMAL.sf(5) + integrate.quad(rice, 0, 2)[0]
    assert found["probability"] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("hours", [300, 20_000])
def test_a_weibull_life_gives_its_law_back(model, hours):
    true = stats.weibull_min(2.69, scale=4000)
    life = f'life = {{ law = "weibull", mean = {true.mean()}, deviation = {true.std()} }}'
    found = solve(model("life - t", life, rest=f"[mission]\nhours = {hours}"))
    expected = true.cdf(hours), 4000, 2.69
    assert (found["probability"], found["scale_hours"], found["shape"]) == pytest.approx(
        expected, 1e-4
    )


@pytest.mark.parametrize(
    ("margin", "rest", "message"),
    [
        ("r - ss", "", "m.toml:2: .*did you mean s"),
        ("__import__('os')", "", "m.toml:2: .*no function"),
        ("r - 1", "", "m.toml:4: .*does not use this"),
        ("r - s - normal(1, 2)", "", "m.toml:2: .*one of the variables"),
        ("log(s - r)", "", "m.toml:2: .*no finite number"),
        ("1 + 0 * (r - s)", "", "m.toml:2: .*does not change"),
        ("r - s - t", "", r"m.toml:2: .*add \[mission\]"),
        ("r - s", "[mission]\nhours = 1", "m.toml:6: .*nothing depends on time"),
        ("r - s", "[parameters]\nr = 1", "m.toml:6: .*rename it"),
        ("r - s", correlated(1), "m.toml:5: .*weaken"),
        ("r - s", correlated(0.1).replace('"s"', '"r"'), "m.toml:5: .*two different"),
        ("r - s - x", "variables.x = { mean = 1, deviation = 0 }", "m.toml:5: .*more than 0"),
    ],
)
def test_errors_name_their_line(model, margin, rest, message):
    with pytest.raises(InputError, match=message):
        solve(model(margin, *PAIR, rest=rest))


def test_basquins_limit_is_the_published_one(model):
    path = model("basquin(1e7, 5.81e51, 18.99) - x", "x = { mean = 220, deviation = 1 }")
    assert 220 + solve(path)["beta"] == pytest.approx(227.64, abs=0.005)


def test_musas_rate_is_per_hour(write):
    """2 passes a second, over 24 faults, are 172,800 exposures an hour."""
    tree = '[tree]\ngates.top = "bug"\nevents.bug.rate_per_hour = "musa(2e4, 4000, 2.5, 24)"'
    found = solve(write("m.toml", f"mission.hours = 1\n{tree}"))
    assert found["probability"] == pytest.approx(-np.expm1(-172_800 * 4.2e-7))


@pytest.mark.parametrize(("law", "hours"), [("uniform", 100), ("weibull", 300)])
def test_a_design_point_that_changes_its_branch_is_followed(model, law, hours):
    """The margin only falls, so the bound is the last instant's probability, or a little more."""
    variables = (
        f'{name} = {{ law = "{law}", mean = {mean}, deviation = 1 }}'
        for name, mean in (("r", 10), ("s", 3))
    )
    found = solve(model("r - s - t / 10", *variables, rest=f"[mission]\nhours = {hours}"))
    assert found["probability"] == pytest.approx(found["sampled_weakest_probability"], rel=0.02)
