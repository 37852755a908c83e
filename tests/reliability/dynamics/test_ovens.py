"""The bundled ovens, against Perez Castaneda (2009) and an independent recomputation."""

import math

import pytest

import miscsim
from support.estimates import agrees


def test_the_oven(thorough):
    histories = 10_000 if thorough else 500
    found = miscsim.evaluate_model("oven", overrides={"histories": histories}).measures
    assert agrees(found["mttf_hours"], 2.268e6, 0.010e6)
    assert agrees(found["mut_hours"], 2.252e6, 0.010e6)
    assert agrees(found["mttr_hours"], 28.59, 0.13)
    assert agrees(found["availability"], 0.9999873, 1e-7)
    # Table 3.2 has means of about 100 exponential times, whose standard error is a tenth.
    for name, published in {"mttf_hours": 2.191e6, "mut_hours": 2.175e6}.items():
        assert agrees(found[name], published, 0.1 * published)
    assert agrees(found["mttr_hours"], 28.48, 0.13)
    assert math.floor(found["availability"].value * 1e4) == 9999


@pytest.mark.parametrize(
    ("resample_spare", "mttf", "availability", "mttr"),
    [
        (0, (57_700, 140), (0.398, 0.002), (46_480, 240)),
        (1, (174_260, 560), (0.570, 0.002), (104_820, 510)),
    ],
)
def test_the_ageing_oven(thorough, resample_spare, mttf, availability, mttr):
    def measures(**overrides):
        overrides["resample_spare"] = resample_spare
        return miscsim.evaluate_model("oven_ageing", overrides=overrides).measures

    assert agrees(measures(histories=100_000 if thorough else 3000, repairs=0)["mttf_hours"], *mttf)
    found = measures(histories=2000 if thorough else 60)
    assert agrees(found["availability"], *availability)
    assert agrees(found["mttr_hours"], *mttr)


def test_the_supervised_oven_has_the_published_observer_and_no_danger():
    result = miscsim.evaluate_model("oven_supervised", overrides={"histories": 200}, lists=True)
    modes = {row["state"]: row["modes"]["oven"] for row in result.tables["product_states"]}
    disabled = {row["state"]: row["disables"] for row in result.tables["supervisor"]}
    found = {
        frozenset(modes[each] for each in row["members"]): disabled.get(row["state"])
        for row in result.tables["observer_states"]
    }
    assert found == {
        frozenset({"pi", "pi_unseen", "danger"}): ["hot_sensor_fails"],
        frozenset({"cooling", "stuck_off", "danger"}): ["cold_sensor_fails"],
        frozenset({"both_failed"}): None,
        frozenset({"heating", "stuck_on", "danger"}): ["hot_sensor_fails"],
        frozenset({"pi_alone", "pi_alone_unseen", "danger"}): ["hot_sensor_fails"],
    }
    assert result.measures["observer_states"].value == 5
    assert result.measures["observer_arcs"].value == 11
    assert result.measures["danger"].value == 0


def test_without_its_supervisor_the_oven_is_in_danger():
    overrides = {"histories": 1000, "supervisor": "off"}
    danger = miscsim.evaluate_model("oven_supervised", overrides=overrides).measures["danger"]
    unseen = 1500 * math.log((300 - 190) / (300 - 240))  # the hours for which a sensor is needed
    failures = 5e5 / (1 / 1.3e-4 + unseen + 1 / 0.021)
    assert agrees(danger, 1 - math.exp(-1e-5 * unseen * failures), 0.01)
