"""The ideal detector's one bit is an error in the cycle in which it is set, in every engine."""

import numpy as np
import pytest

import miscsim
from miscsim.engines.netlist import elaborate
from miscsim.faults import TRANSIENT, Faults
from miscsim.target.system import ENGINES, design_of, open_engine
from miscsim.twin import IDEAL_SITE
from support.systems import build, outcome_differences


@pytest.mark.usual(protection="rollback")
@pytest.mark.parametrize(("protection", "mode"), [("checker", 5), ("rollback", 2)])
def test_the_bit_is_an_error_for_one_cycle(protection, mode):
    firmware = build("control_task", protection, detector="ideal")
    design, cycles = design_of(firmware), np.array([0, 17, 60])
    site = elaborate(design).sites.match(IDEAL_SITE)
    faults = Faults(site.repeat(3), cycles, np.full(3, TRANSIENT), np.ones(3, int))
    twin, *others = (open_engine(name, firmware).run(faults, 3000) for name in ENGINES)
    assert [outcome_differences(design, faults, twin, other) for other in others] == [[], []]
    assert twin.detected_at.tolist() == cycles.tolist()
    assert twin.mode.tolist() == [mode] * 3
    assert twin.recoveries.tolist() == [int(mode == 2)] * 3


def test_it_changes_nothing_without_faults():
    real, ideal = (
        miscsim.run_firmware("control_task", protection="rollback", overrides={"detector": name})
        for name in ("real", "ideal")
    )
    assert real == ideal


def test_it_needs_a_checker():
    with pytest.raises(miscsim.InputError, match=r"none has no checker.*one of checker, rollback"):
        miscsim.run_firmware("control_task", overrides={"detector": "ideal"})
