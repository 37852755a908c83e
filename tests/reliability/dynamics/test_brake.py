"""The anti-lock brake of A. Demri's PhD thesis (Angers, 2009), from its bundled files."""

import math

import pytest
from scipy import integrate

import miscsim
from support.estimates import agrees


def measures(model, **overrides):
    return miscsim.evaluate_model(model, overrides=overrides).measures


@pytest.mark.parametrize(
    ("speed", "before", "during", "whole", "switches"),
    [
        (20, 11.7627, 2.6684, 14.4311, 2),
        (30, 11.9138, 6.6864, 18.6002, 8),
        (40, 12.032, 10.6098, 22.6418, 14),
        (50, 12.1324, 14.6766, 26.809, 18),
    ],
)
def test_table_3_5(speed, before, during, whole, switches):
    found = measures("brake_stop_published", initial_speed=speed)
    assert found["plain_seconds"].value == pytest.approx(before, abs=0.001)
    assert found["abs_seconds"].value == pytest.approx(during, abs=0.02)
    assert found["stop_seconds"].value == pytest.approx(whole, abs=0.02)
    assert found["valve_switches"].value == switches


def tyre_force(slip):
    return 3444 * math.sin(1.65 * math.atan(8 * 3.9 * slip - 2.9 * math.atan(8 * slip)))


@pytest.mark.parametrize(
    ("speed", "torque_rate"), [(20, 100), (30, 100), (40, 100), (50, 100), (30, 5000)]
)
def test_the_physical_stop_agrees_with_eulers_method(speed, torque_rate):
    assert [*map(tyre_force, (0.05, 0.1136, 0.2, 1))] == pytest.approx(
        [2236.2, 3444, 2960.7, 1975.4], abs=0.1
    )
    v, spin, torque, change, steps, step = speed, speed / 0.387, 0, 0, 0, 1e-4
    while v > 0.001:
        force = tyre_force(slip := 1 - 0.387 * spin / v)
        v, spin = v - step * force / 300, max(spin + step * (force * 0.387 - torque) / 5, 0)
        torque, steps = min(max(torque + step * change, 0), 1500), steps + 1
        change += step * (math.copysign(torque_rate, 0.2 - slip) - change) / 0.01
    found = measures("brake_stop", initial_speed=speed, torque_rate=torque_rate)
    assert found["stop_seconds"].value == pytest.approx(steps * step, abs=0.02)
    assert (found["valve_switches"].value > 0) == (torque_rate > 100)


def test_table_3_8_and_the_series_system():
    found = measures("brake")
    assert found["histories"].value >= 1e6
    published = {
        "ecu_rate_per_hour": (1.49e-4, 1.72e-4),
        "sensor_rate_per_hour": (2.91e-4, 3.16e-4),
        "caliper_scale_hours": (3883.86, 4045.53),
        "caliper_shape": (2.61, 2.82),
        "pump_scale_hours": (37716.91, 231698.31),
        "pump_shape": (1.4, 1.6),  # the true 1.5 is the published upper bound
    }
    for name, (low, high) in published.items():
        assert low < found[name].value < high, name
    exact = {"sensor": 0.5027, "ecu": 0.2513, "caliper": 0.2434, "pump": 0.0026}
    exact |= {"reliability_500": 0.7953, "reliability_1000": 0.6219}
    exact |= {"reliability_2000": 0.3472, "reliability_4000": 0.0603, "mean_hours": 1675.5}
    for name, value in exact.items():
        assert agrees(found[name], value, 5e-5), name
    assert min(("sensor", "ecu", "caliper", "pump"), key=lambda part: found[part].value) == "pump"


def test_stop_by_stop_the_parts_age_as_on_average():
    """The lives are short here, so that a history has a few hundred stops."""
    lives = {"sensor_rate": 0.1, "caliper_scale": 3, "pump_scale": 0.5, "abs_share": 0.2}
    found = measures("brake_by_stops", stops=1, histories=2000, **lives, **{"stop.histories": 50})

    def survival(t):
        return math.exp(-0.10015 * t - (t / 3) ** 2.69 - (0.2 * t / 0.5) ** 1.5)

    assert agrees(found["mean_hours"], integrate.quad(survival, 0, 30)[0])
    assert agrees(found["abs_in_use"], 0.2, 0.001)
    assert agrees(found["caliper_scale_hours"], 3)
    assert agrees(found["pump_scale_hours"], 2.5)
