"""With faults, the engines return the same record, field by field."""

import numpy as np
import pytest

from miscsim import InputError
from miscsim.engines.netlist import elaborate
from miscsim.faults import MODELS, TRANSIENT, Faults, Kind
from miscsim.target.system import design_of, open_engine
from support.programs import random_program
from support.systems import COMPILED_VARIANTS, build, draw_faults, joined, outcome_differences


def compare(firmware, other, models, count, **options):
    design, fast = design_of(firmware), open_engine("fast", firmware)
    trace = fast.golden(10_000)
    lists = [draw_faults(design, trace, m, count, seed, **options) for seed, m in enumerate(models)]
    faults, deadline = joined(lists), 2 * trace.cycles
    outcomes = fast.run(faults, deadline)
    assert outcome_differences(design, faults, outcomes, other.run(faults, deadline)) == []
    assert len(set(outcomes.mode)) > 1, "the faults should make a difference"


@pytest.mark.usual(protection="none", buses=3)
@pytest.mark.parametrize(("protection", "buses"), COMPILED_VARIANTS)
def test_fast_and_rtl_on_the_sort(thorough, protection, buses):
    firmware = build("bubble_sort", protection, buses)
    compare(firmware, open_engine("rtl", firmware), MODELS, 100 if thorough else 10)


@pytest.mark.usual(protection="rollback", buses=3)
@pytest.mark.parametrize(("protection", "buses"), COMPILED_VARIANTS)
def test_fast_and_rtl_on_a_random_program(write, thorough, protection, buses):
    firmware = build(write("random.s", random_program(1)), protection, buses)
    compare(firmware, open_engine("rtl", firmware), MODELS, 100 if thorough else 8)


@pytest.mark.usual(name="random", buses=3)
@pytest.mark.parametrize("name", ["bubble_sort", "random"])
@pytest.mark.parametrize(("protection", "buses"), COMPILED_VARIANTS)
def test_fast_and_twin_on_stored_bits(write, thorough, name, protection, buses):
    source = write("random.s", random_program(2)) if name == "random" else name
    firmware = build(source, protection, buses)
    count = 200 if thorough else 25
    compare(
        firmware, open_engine("twin", firmware), ["seu", "mbu", "stuck_at"], count, stored_only=True
    )


@pytest.mark.usual(protection="none", buses=3)
@pytest.mark.parametrize(("protection", "buses"), COMPILED_VARIANTS)
def test_each_signal_is_the_same_site_in_fast_and_rtl(write, thorough, protection, buses):
    """A pulse, then a defect; on every bit if thorough, and else on one of each signal."""
    firmware = build(write("random.s", random_program(3)), protection, buses)
    design, rng = design_of(firmware), np.random.default_rng(0)
    sites = [
        start + offset
        for element, start in elaborate(design).sites
        if element.kind is Kind.SIGNAL
        for offset in (range(element.size) if thorough else [rng.integers(element.size)])
    ]
    fast, count = open_engine("fast", firmware), 2 * len(sites)
    cycles = fast.golden(10_000).cycles
    values = np.where(np.arange(count) % 2, rng.integers(0, 2, count), TRANSIENT)
    faults = Faults(
        np.repeat(sites, 2), rng.integers(0, cycles, count), values, np.ones(count, int)
    )
    ours, reference = (e.run(faults, cycles + 50) for e in (fast, open_engine("rtl", firmware)))
    assert outcome_differences(design, faults, ours, reference) == []


def test_the_twin_refuses_a_signal_by_name():
    firmware = build("control_task")
    site = elaborate(design_of(firmware)).sites.match("core.alu.sum[3]")
    faults = Faults(site, np.array([5]), np.array([TRANSIENT]), np.array([1]))
    with pytest.raises(InputError, match=r"cannot strike 'core\.alu\.sum\[3\]'"):
        open_engine("twin", firmware).run(faults, 1000)
