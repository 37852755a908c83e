"""The ageing study, against a closed form and a count by hand."""

import math

import numpy as np
import pytest

import miscsim
from miscsim import InputError
from miscsim.reliability.ageing import Population, lifetimes


@pytest.fixture(scope="module")
def study():
    """Only the gain drifts: by 4 % of 4 mT in ten years, in proportion to the time."""
    law = {"gain_loss_percent": 4, "threshold_shift_mV": 0, "ageing_exponent": 1}
    keys = {"noise": 0, "readings": 3, "maintenance_years": 0.5}
    return miscsim.run_ageing(units=40, checks=12, years=15, spread=0.25, overrides=law | keys)


def test_the_time_to_leave_tolerance_is_that_of_the_law(study):
    nominal = 10 * 0.1 / 0.16
    for figure, deviations in ((study["none"].median_years, 0), (study["none"].b10_years, 1.2816)):
        assert figure.low - 0.7 < nominal / math.exp(0.25 * deviations) < figure.high + 0.7
        assert figure.high - figure.low < 4


def test_a_maintained_witness_warns_in_time_and_the_others_do_not(study):
    undetected = {name: each.undetected.value for name, each in study.items()}
    assert undetected["none"] == undetected["self_test"] == undetected["three_channels"] == 1
    assert undetected["witness"] == undetected["all"] == 0 < study["witness"].undetected.high
    assert undetected["unmaintained_witness"] > 0.5
    assert study["self_test"].silent_years.value < study["none"].silent_years.value
    assert study["none"].alarm_years.value == math.inf
    assert study["witness"].median_years.value == pytest.approx(
        study["none"].median_years.value, abs=0.7
    )


def test_firmware_without_a_self_test_is_aged_too(write):
    source = write("zero.s", '.include "sensor.s"\nSLIT 0\nDLIT SENSOR_PUBLISH\nSTORE\nHALT')
    results = miscsim.run_ageing(source, units=2, checks=1, jobs=1, overrides={"field_mT": 0})
    assert "self_test" not in results
    assert (results["all"].worn_out.value, results["all"].undetected) == (0, None)


def test_the_sums_by_hand():
    # Four units, checked at 0.25, 0.75, 1.25 and 1.75 years, and then every two years.
    population = Population(units=4, years=6, checks=3, spread=0, seed=0)
    wrong = np.array([[0, 1, 1], [0, 0, 1], [0, 1, 1], [0, 0, 0]], dtype=bool)
    alarm = np.array([[0, 0, 1], [0, 1, 0], [0, 0, 0], [0, 0, 0]], dtype=bool)
    figures = lifetimes(population, wrong, alarm)
    assert (figures.b10_years.value, figures.median_years.value) == (1.25, 2.25)
    assert figures.alarm_years.value == 3.25
    assert (figures.worn_out.value, figures.undetected.value) == (3 / 4, 2 / 3)
    assert figures.silent_years.value == (2 + 4) / 4
    assert figures.curves["silent"] == [0, 0.5, 0.25]


def test_the_interval_of_a_median_covers_it():
    population, rng = Population(30, 100, 1000, 0, 0), np.random.default_rng(0)
    covered = 0
    for _ in range(300):
        wrong = population.ages() > rng.exponential(10, (30, 1))
        median = lifetimes(population, wrong, wrong).median_years
        covered += median.low <= 10 * math.log(2) <= median.high
    assert 0.92 < covered / 300 < 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"units": 1}, "--units: error: 1 is not valid here"),
        ({"overrides": {"channels": 3}}, "--set channels: error: the study sets this"),
        ({"overrides": {"settings.age_years": 3}}, "the study sets this"),
        ({"overrides": {"self_test_every": 0}}, "give self_test_every above 0"),
        ({"firmware": "bubble_sort"}, "does not use the sensor"),
        ({"report": "a.png"}, "ends in .html"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        miscsim.run_ageing(**options)
