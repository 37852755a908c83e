"""No shortcut of the fast engine changes any field of any outcome."""

import functools

import numpy as np
import pytest

from miscsim.engines import SHORTCUTS
from miscsim.engines.fast import FastEngine
from miscsim.engines.netlist import elaborate
from miscsim.faults import MODELS, FaultSpace, SeveralFaults, suitable_sites
from miscsim.target.system import design_of, open_engine
from support.systems import build, draw_faults, joined, outcome_differences

PLAIN = SHORTCUTS[:-1]  # compiling without AVX-512 is tried on its own


@functools.cache
def case(protection):
    """Return the sort, faults far apart and close together, and their plain outcomes."""
    design = design_of(build("bubble_sort", protection))
    plain, table = FastEngine(design, without=PLAIN), elaborate(design).sites
    trace = plain.golden(10_000)
    lists = [draw_faults(design, trace, model, 2500, seed) for seed, model in enumerate(MODELS)]
    dense = FaultSpace(suitable_sites(table, table.match("core.*"), "seu"), range(1200, 1260))
    faults = joined([*lists, dense.faults(np.arange(len(dense)))])
    return design, faults, 2 * trace.cycles, plain.run(faults, 2 * trace.cycles)


@pytest.mark.usual(protection="none")
@pytest.mark.parametrize("protection", ["none", "rollback"])
def test_each_shortcut_can_be_turned_off(protection):
    design, faults, deadline, expected = case(protection)
    work = {}
    for off in ("", *(SHORTCUTS if protection == "none" else PLAIN)):
        engine = FastEngine(design, without=[off])
        assert outcome_differences(design, faults, engine.run(faults, deadline), expected) == []
        work[off] = engine.lane_cycles
    assert len(set(expected.mode)) > 2
    for saving in ("checkpoints", "merging", "refill"):  # and so they are in fact taken
        assert work[saving] > work[""]


def test_hung_runs_are_packed_together():
    design, faults, deadline, expected = case("none")
    chosen = np.flatnonzero((expected.mode != 6) | (np.arange(len(faults)) % 20 == 0))
    engines = [FastEngine(design, without=off) for off in ([], ["packing"])]
    outcomes = [engine.run(faults[chosen], 5 * deadline) for engine in engines]
    assert outcome_differences(design, faults[chosen], *outcomes) == []
    assert engines[0].lane_cycles < engines[1].lane_cycles


@pytest.mark.usual(protection="none")
@pytest.mark.parametrize("protection", ["none", "rollback"])
@pytest.mark.parametrize(
    ("model", "values"), [("seu", (-1,)), ("set", (-1,)), ("stuck_at", (0, 1))]
)
def test_several_faults_in_a_run(protection, model, values):
    firmware = build("bubble_sort", protection)
    design, _, deadline, _ = case(protection)
    table = elaborate(design).sites
    sites = suitable_sites(table, np.append(table.match("core.*"), table.match("dstack*")), model)
    single = FaultSpace(np.sort(sites), range(900, 930), values)
    faults = SeveralFaults(single, 2, poisson=True, seed=1).faults(np.arange(3000))
    outcomes = [FastEngine(design, without=off).run(faults, deadline) for off in ([], PLAIN)]
    assert outcome_differences(design, faults, *outcomes) == []
    if model == "seu":
        few = faults[:30]
        engines = (open_engine(name, firmware) for name in ("fast", "twin"))
        assert outcome_differences(design, few, *(e.run(few, deadline) for e in engines)) == []
