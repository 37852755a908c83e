"""The front end against closed forms."""

import math

import numpy as np
import pytest
from scipy.signal import welch

from miscsim.analog.ageing import wear
from miscsim.analog.failures import RULES
from miscsim.analog.field import TrueField
from miscsim.analog.front_end import FrontEnd, Stimulus
from miscsim.analog.noise import noise_during
from miscsim.analog.settings import Sensor
from support.analog import condition, duty, edges, nodes


@pytest.mark.parametrize("field", [-5, -2.5, -0.1, 0, 1.234, 5])
@pytest.mark.parametrize(
    "keys",
    [{}, {"coercivity_mT": 0.1}, {"coercivity_mT": 2}, {"sweep_hz": 7777}, {"sweep_mT": 9.5}],
    ids=str,
)
def test_without_noise_the_duty_cycle_is_the_closed_form(field, keys):
    ideal = 1 / 2 + field / (2 * keys.get("sweep_mT", 8))
    assert duty(field_mT=field, cycles=8192, **keys) == pytest.approx(ideal, rel=1e-3)


def test_the_self_test_adds_its_field():
    assert duty(field_mT=1, testing=True) == pytest.approx(1 / 2 + 2.5 / 16, rel=1e-3)


@pytest.mark.parametrize(("field", "level"), [(7.3, True), (-7.3, False), (1000, True)])
def test_beyond_the_sweep_the_pulse_stands_still(field, level):
    assert set(nodes(field_mT=field)[1]["output"][1000:]) == {level}


def test_coercivity_filter_and_hysteresis_delay_an_edge():
    ideal = {"offset_mV": 0, "hysteresis_mV": 0, "coercivity_mT": 0.5}
    tau = 10e6 / (2 * math.pi * 100e3)

    def delay(**keys):
        return edges(**ideal | keys)[0][1] - edges(**ideal)[0][1]

    assert delay(coercivity_mT=1.3) == pytest.approx(0.8 / 32 * 1000, abs=0.1)
    assert delay(filter_hz=50e3) == pytest.approx(tau * math.log(2), abs=0.05)
    assert delay(hysteresis_mV=1000) == pytest.approx(tau * math.log(2), abs=0.05)


def test_temperature_moves_each_value_by_its_coefficient():
    _, hot = nodes(temperature_C=125, offset_mV=0)
    assert hot["junction"].max() == pytest.approx(0.1 + 0.1 * 0.9)
    assert hot["coil"].max() == pytest.approx(8 * 0.995, rel=2e-3)
    assert hot["amplifier"].min() == pytest.approx(20 * (-0.05 + 0.2e-3))
    only = {"tmr_ppm_per_K": 0, "driver_ppm_per_K": 0, "offset_uV_per_K": 0}
    earlier = edges()[0][1] - edges(temperature_C=125, **only)[0][1]
    assert earlier == pytest.approx(0.2 * 0.8 / 32 * 1000, abs=0.05)


def test_wear_follows_a_power_law_and_arrhenius():
    assert wear(Sensor(), [0, 2.5, 10, 40])[:, 0] == pytest.approx([0, 0.5, 1, 2])
    # 0.7 eV from 25 to 85 degrees is the textbook acceleration of 96.
    hot = Sensor(temperature_C=85, activation_eV=0.7, ageing_exponent=1)
    assert wear(hot, 10)[0] == pytest.approx(96, rel=0.01)
    maintained = Sensor(witness=True, maintenance_years=0.1)
    assert wear(maintained, [0.3, 10.025])[:, 1] == pytest.approx([0, 0.05])


def test_a_worn_driver_reads_high():
    aged = duty(field_mT=4, age_years=40, threshold_shift_mV=0, offset_mV=0)
    assert aged == pytest.approx(1 / 2 + 4 * 1.04 / 16, rel=1e-3)


def test_jitter_spreads_the_edges():
    rises, _ = edges(cycles=400_000, noise=1, jitter_uT=64, flicker_uT=0, amplifier_noise_nV=0)
    assert np.std(rises % 1000) == pytest.approx(64e-3 / 32 * 1000, rel=0.15)


def test_thermal_noise_has_johnsons_density():
    samples = [noise_during(Sensor(amplifier_noise_nV=0), n).thermal_V for n in range(100)]
    # 1.5 kilohm at 25 degrees gives 4.97 nV per root hertz, here over 5 MHz.
    assert np.std(samples) == pytest.approx(4.97e-9 * 5e6**0.5, rel=0.02)


def test_flicker_noise_has_the_same_power_in_each_decade():
    def decades(seed):
        sensor = Sensor(noise_seed=seed)
        signal = np.concatenate([noise_during(sensor, n).flicker_mT[0] for n in range(1024)])
        hz, density = welch(signal, 10e6, nperseg=len(signal))
        return [density[(hz >= low) & (hz < 10 * low)].sum() * hz[1] for low in (1e3, 1e4)]

    assert np.mean([decades(0), decades(1)], axis=0) == pytest.approx(0.003**2 / 5, rel=0.2)


def test_noise_depends_on_the_seed_and_the_channel():
    first, again, other = (nodes(noise=1, noise_seed=seed)[1]["filter"] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    alone, four = (noise_during(Sensor(**keys), 3) for keys in ({}, {"channels": 3, "witness": 1}))
    assert np.array_equal(alone.thermal_V[0], four.thermal_V[0])
    assert len({row.tobytes() for row in four.thermal_V}) == 4


EVERY_FAULT = [(m, block, s) for m, r in RULES.items() for block in r.blocks for s in r.severities]


def test_every_fault_changes_the_chain_from_its_onset_only(thorough):
    _, sound = nodes(testing=True, field_mT=1, cycles=8192)
    for fault in EVERY_FAULT[:: 1 if thorough else 5]:
        _, faulty = nodes(*fault, 1300, 6000, testing=True, field_mT=1, cycles=8192)
        differences = np.any([faulty[name] != sound[name] for name in sound], axis=0)
        assert not differences[:1300].any(), fault
        # The logic nodes restore a level that is only a little off.
        harmless = fault[0] == "transient" and fault[1] in ("comparator", "output")
        harmless = harmless and abs(fault[2]) < 0.5
        harmless |= fault == ("stuck", "self_test", 1)  # it is on already
        harmless |= fault == ("spurious_edges", "output", 0.1) and not differences.any()
        assert differences.any() != harmless, fault


@pytest.mark.parametrize(
    ("fault", "level"),
    [
        (("supply_loss", "supply", 1), False),
        (("open", "junction", 1), True),
        (("short", "junction", 1), False),
        (("open", "coil", 1), True),  # only the measured field is left
        (("stuck", "generator", 0), False),
        (("stuck", "shaper", 1), True),
        (("open", "output", 1), True),
        (("stuck", "output", 0), False),
    ],
)
def test_a_hard_fault_silences_the_pulse(fault, level):
    assert set(nodes(*fault, field_mT=2.5)[1]["output"]) == {level}


@pytest.mark.parametrize("block", ["generator", "output"])
def test_a_wrong_frequency(block):
    pulse = nodes("wrong_frequency", block, 0.25)[1]["output"]
    assert set(np.diff(np.flatnonzero(np.diff(pulse.astype(int)) == 1))) <= {799, 800, 801}


def test_spurious_edges_come_at_their_rate():
    sound, faulty = (
        nodes(*f, cycles=204_800)[1]["output"] for f in ((), ("spurious_edges", "output", 5))
    )
    assert (sound != faulty).sum() / 4 == pytest.approx(5 * 204.8, rel=0.1)


def test_a_bandwidth_that_changes_within_a_step():
    _, signals = nodes("drift", "filter", -0.9, 270, 20, cycles=1024)
    level, expected = signals["filter"][0], []
    for cycle, volts in list(enumerate(signals["junction"]))[1:]:
        rate = 2 * math.pi * 0.01 * (0.1 if 270 <= cycle < 290 else 1)
        level = volts + (level - volts) * math.exp(-rate)
        expected.append(level)
    assert signals["filter"][1:] == pytest.approx(expected, rel=1e-9)
    assert np.abs(signals["filter"] - nodes(cycles=1024)[1]["filter"]).max() > 1e-3


def test_a_run_is_the_same_alone_and_among_others():
    sensor, rng = Sensor(field_mT=2, channels=3, witness=True), np.random.default_rng(0)
    stimulus = Stimulus(TrueField(sensor))
    spans = [(0, 1 << 52), (0, 300), (700, 1 << 52), (1000, 30)]
    conditions = np.concatenate(
        [condition(sensor, *f, *spans[rng.integers(4)], rng.integers(4)) for f in EVERY_FAULT]
    )
    testing = rng.random((10, len(conditions))) < 0.2

    def pulses(runs, share):
        front_end = FrontEnd(stimulus, len(conditions[runs]), conditions[runs], share=share)
        return np.concatenate([front_end.advance(step[runs]) for step in testing], axis=2)

    together = pulses(slice(None), share=True)
    assert np.array_equal(together, pulses(slice(None), share=False))
    for run in range(0, len(conditions), 7):
        assert np.array_equal(together[run], pulses(slice(run, run + 1), share=False)[0])
