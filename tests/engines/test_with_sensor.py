"""With the analog model in the loop, the engines still agree in every cycle and every record."""

import dataclasses
import random

import numpy as np
import pytest

from miscsim.analog.failures import FOREVER, RULES
from miscsim.engines import SHORTCUTS
from miscsim.engines.fast import FastEngine
from miscsim.engines.netlist import elaborate
from miscsim.faults import MODELS, TRANSIENT, Faults, Kind
from miscsim.target.sensor import SensorSurroundings
from miscsim.target.system import ENGINES, design_of, open_engine
from support.analog import condition
from support.systems import (
    COMPILED_VARIANTS,
    build,
    draw_faults,
    joined,
    outcome_differences,
    trace_differences,
)

BUILDS = [("none", 3, {}), ("checker", 2, {"witness": True}), ("rollback", 3, {"channels": 3})]
BUILDS += [
    pytest.param("journal", 3, {}, marks=pytest.mark.thorough),
    pytest.param("tmr", 2, {}, marks=pytest.mark.thorough),
]
SHORT = {"readings": 3, "sweep_hz": 25e3, "field_mT": 2, "sine_mT": 0.2}


def assert_lockstep(firmware):
    twin, *others = (open_engine(name, firmware).golden(100_000) for name in ENGINES)
    assert [trace_differences(twin, other) for other in others] == [[], []]
    assert twin.values["done_o"][-1]
    return twin


@pytest.mark.usual(protection="none")
@pytest.mark.parametrize(("protection", "buses", "keys"), BUILDS)
def test_lockstep_on_the_magnetometer(protection, buses, keys):
    trace = assert_lockstep(build("magnetometer", protection, buses, step_mT=2, **keys))
    assert set(trace.values["self_test_o"]) == {0, 1}


def random_accesses(seed):
    """A program that reads and writes the peripheral's addresses, and their neighbours."""
    rng, lines = random.Random(seed), ['.include "sensor.s"', ".data 0", "sum: .space 2", ".text"]
    for number in range(150):
        address = rng.choice([*range(0xFF20, 0xFF2A), *range(0xFF1E, 0xFF42)])
        if rng.random() < 0.3:
            lines += [f"DLIT {rng.getrandbits(16)}", f"DLIT {address}", "STORE"]
        lines += [f"DLIT {address}", "FETCH", "DLIT sum", "FETCH", "ADD", "DLIT sum", "STORE"]
        lines += [f"SLIT {rng.choice([1, 1, 20])}", f"w{number}: SLIT 1", "SUB", "DUP", "ZBRA 2"]
        lines += [f"SBRA w{number}", "DROP"]
    return "\n".join([*lines, "HALT"])


@pytest.mark.usual(protection="none", buses=3)
@pytest.mark.parametrize(("protection", "buses"), COMPILED_VARIANTS)
def test_lockstep_on_random_accesses_to_the_peripheral(write, protection, buses):
    keys = {"channels": 3, "witness": True, "sweep_hz": 50e3}
    trace = assert_lockstep(build(write("r.s", random_accesses(buses)), protection, buses, **keys))
    assert trace.values["alarm_o"][-1]
    assert len(set(trace.values["sequence_o"])) == 4
    assert trace.values["sensor.port.channel[3].fitted.capture.edges"].max() == 3


def mixed_faults(firmware, trace, count, stored_only=False):
    """Digital faults of each model, every third with an analog one too; then analog ones alone."""
    design, rng = design_of(firmware), np.random.default_rng(0)
    models = [model for model in MODELS if not (stored_only and model == "set")]
    digital = joined([draw_faults(design, trace, m, count, 0, stored_only) for m in models])
    conditions = []
    for _ in range(len(digital) + 3 * count):
        model = str(rng.choice(list(RULES)))
        block, severity = rng.choice(RULES[model].blocks), rng.choice(RULES[model].severities)
        span = rng.integers(trace.cycles) * rng.integers(2), rng.choice([FOREVER, 50, 2000])
        channel = rng.integers(firmware.variant.pulses)
        conditions.append(condition(firmware.sensor, model, block, severity, *span, channel))
    conditions = np.concatenate(conditions)
    alone = np.flatnonzero(np.arange(len(digital)) % 3)
    conditions[alone] = np.zeros(1, conditions.dtype)
    conditions["onset"][alone] = digital.cycle[alone]
    faults = joined([digital, Faults.outside(conditions[len(digital) :])])
    return dataclasses.replace(faults, conditions=conditions)


def compare(firmware, other, faults):
    fast = open_engine("fast", firmware)
    deadline = 2 * fast.golden(100_000).cycles
    ours, theirs = fast.run(faults, deadline), other.run(faults, deadline)
    assert outcome_differences(design_of(firmware), faults, ours, theirs) == []
    assert len(set(ours.findings.tolist())) > 5, "the faults should make a difference"
    return ours


@pytest.mark.usual(protection="none")
@pytest.mark.parametrize("engine", ["twin", "rtl"])
@pytest.mark.parametrize(("protection", "buses", "keys"), BUILDS)
def test_mixed_faults(thorough, engine, protection, buses, keys):
    firmware = build("magnetometer", protection, buses, **SHORT, **keys)
    trace = open_engine("fast", firmware).golden(100_000)
    count = (50 if engine == "rtl" else 150) if thorough else 3
    faults = mixed_faults(firmware, trace, count, stored_only=engine == "twin")
    compare(firmware, open_engine(engine, firmware), faults)


@pytest.mark.thorough
@pytest.mark.parametrize("engine", ["twin", "rtl"])
def test_each_element_of_the_peripheral_is_the_same_site(thorough, engine):
    firmware = build("magnetometer", "checker", 2, witness=True, **SHORT | {"readings": 1})
    rng, cycles = np.random.default_rng(0), open_engine("fast", firmware).golden(100_000).cycles
    sites = [
        start + offset
        for element, start in elaborate(design_of(firmware)).sites
        if "sensor" in element.name and (engine == "rtl" or element.kind is not Kind.SIGNAL)
        for offset in (range(element.size) if thorough else [rng.integers(element.size)])
    ]
    count = 2 * len(sites)
    values = np.where(np.arange(count) % 2, rng.integers(0, 2, count), TRANSIENT)
    faults = Faults(
        np.repeat(sites, 2), rng.integers(0, cycles, count), values, np.ones(count, int)
    )
    compare(firmware, open_engine(engine, firmware), faults)


def test_fast_gives_the_same_without_its_shortcuts(thorough):
    firmware = build("magnetometer", "none", 3, witness=thorough, **SHORT)
    around = SensorSurroundings(firmware.surroundings.stimulus, firmware.limits, share=False)
    design = dataclasses.replace(design_of(firmware), surroundings=around)
    trace = open_engine("fast", firmware).golden(100_000)
    faults = mixed_faults(firmware, trace, 400 if thorough else 80)
    without = [name for name in SHORTCUTS[:-1] if thorough or name != "gating"]  # another kernel
    compare(firmware, FastEngine(design, without=without), faults)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_fault_after_the_end_of_a_run_does_nothing(write, engine):
    source = '.include "sensor.s"\n.result 10, 1\nwait: DLIT SENSOR_READY\nFETCH\nZBRA wait\nHALT'
    firmware = build(write("wait.s", source))
    early_end = condition(firmware.sensor, "wrong_frequency", "output", 9).repeat(2)
    sites = elaborate(design_of(firmware)).sites.match("ram[5][0]").repeat(2)
    faults = Faults(sites, np.array([20, 700]), np.full(2, TRANSIENT), np.ones(2, int), early_end)
    simulator = open_engine(engine, firmware)
    outcomes = simulator.run(faults, 5000)
    assert outcomes.cycles[1] < 700 < simulator.golden(5000).cycles
    assert outcomes.correct.tolist() == [False, True]
