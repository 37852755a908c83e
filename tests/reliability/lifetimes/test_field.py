"""Field data from a CSV file, as a user evaluates it."""

import json

import numpy as np
import pytest
from scipy import stats

import miscsim
from miscsim.base.errors import InputError
from support.models import solve, values

ROWS = "hours,failed,count\n115,1,1\n190,1,2\n200,0,3\n310,1,1\n400,0,2\n"
CENSORED = stats.CensoredData([115, 190, 190, 310], right=[200] * 3 + [400] * 2)


def test_the_command_fits_plots_and_judges(write, command, tmp_path):
    write("d.csv", ROWS)
    line = "evaluate d.csv --set mission_hours=100 --json --report d.html --sensitivity"
    printed = json.loads(command(f"{line} --require reliability>=0.9", status=1).stdout)
    shape, _, scale = stats.weibull_min.fit(CENSORED, floc=0)
    reliability = printed["measures"]["reliability"]
    assert reliability["value"] == pytest.approx(np.exp(-((100 / scale) ** shape)), rel=1e-5)
    assert reliability["low"] < 0.9 < reliability["value"]
    assert [row["aic"] for row in printed["laws"]] == sorted(row["aic"] for row in printed["laws"])
    by_scale, by_shape = printed["sensitivity"]
    assert (by_scale["mttf_hours"], by_scale["b10_hours"]) == pytest.approx((1, 1))
    assert by_shape["b10_hours"] == pytest.approx(-np.log(-np.log(0.9)) / shape, rel=1e-4)
    assert "Probability plot" in (tmp_path / "d.html").read_text(encoding="utf-8")


def test_a_model_names_the_file_and_the_law(write):
    write("d.csv", "Returns\n\nFailed;Hours\nYes;1,5\nno;4\n1,0;2,5\n")
    path = write("m.toml", '[life_data]\nfile = "d.csv"\nlaw = "exponential"')
    assert solve(path)["mttf_hours"] == pytest.approx(8 / 2)


def test_points_that_may_group_thousands_are_refused(write):
    with pytest.raises(InputError, match=r"d.csv:3: .*the point in '1.150' may group thousands"):
        solve(write("d.csv", "hours;failed\n900;1\n1.150;1\n"))


@pytest.mark.parametrize("flags", ["0 1 0", "no yes no", "failed censored failed"])
def test_censored_is_the_opposite_of_failed(write, flags):
    rows = map(",".join, zip(["100", "200", "500"], flags.split(), strict=True))
    path = write("d.csv", "\n".join(["Hours,Censored", *rows]))
    assert solve(path, overrides={"law": "exponential"})["mttf_hours"] == pytest.approx(800 / 2)


def test_a_complete_sample_is_plotted_at_hazens_positions(write):
    path = write("d.csv", "hours,failed\n30,1\n10,1\n20,1\n40,1\n")
    line, points = miscsim.evaluate_model(path, overrides={"law": "normal"}).plots[0].lines
    assert points.x == [10, 20, 30, 40]
    assert stats.norm.cdf(points.y) == pytest.approx([0.125, 0.375, 0.625, 0.875])
    assert line.y == pytest.approx((np.array(line.x) - 25) / np.sqrt(125))


@pytest.mark.parametrize(
    ("rows", "rate", "note"),
    [("500,0\n500,0", 0, "these are bounds"), ("100,1\n900,0", 1e-3, "two different times")],
)
def test_too_few_failures_give_the_exponential_law(write, tmp_path, rows, rate, note):
    path = write("d.csv", f"hours,failed\n{rows}")
    result = miscsim.evaluate_model(path, sensitivity=True, report=tmp_path / "d.html")
    assert values(result)["rate_per_hour"] == pytest.approx(rate)
    high = result.measures["rate_per_hour"].high
    assert stats.poisson.cdf(rate * 1000, high * 1000) == pytest.approx(0.025)
    assert note in " ".join(result.notes)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("5,F,1", "d.csv:2: .*whether it failed"),
        ("5,10,1", "d.csv:2: .*whether it failed"),
        ("#DIV/0!,1,1", "d.csv:2: .*not a plain number"),
        ("#N/A,1,1", "d.csv:2: .*not a plain number"),
        ("-5,1,1", "d.csv:2: .*0 or more"),
        ("5,1,1.5", "d.csv:2: .*whole number"),
        ("", "d.csv: .*no unit has worked"),
    ],
)
def test_a_wrong_row_is_named(write, rows, message):
    with pytest.raises(InputError, match=message):
        solve(write("d.csv", f"hours,failed,count\n{rows}"))


@pytest.mark.parametrize(
    "options", [{"overrides": {"law": "gamma"}}, {"overrides": {"shape": 2}}, {"samples": 100}]
)
def test_what_would_be_ignored_is_refused(write, options):
    with pytest.raises(InputError, match=r"^--(set|samples)"):
        solve(write("d.csv", ROWS), **options)
