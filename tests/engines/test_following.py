"""One run in full: the engines against each other, and against their own plain runs."""

import numpy as np
import pytest

from miscsim.engines import Word
from miscsim.engines.fast import FastEngine
from miscsim.engines.rtl import RtlEngine
from miscsim.faults import MODELS
from miscsim.target.system import design_of, open_engine
from miscsim.twin import PROTECTIONS
from support.designs import random_design, several_faults
from support.systems import build, draw_faults, joined, outcome_differences


def pytest_generate_tests(metafunc):
    thorough = metafunc.config.getoption("--thorough")
    if "seed" in metafunc.fixturenames:
        metafunc.parametrize("seed", range(12) if thorough else [1])
    if "protection" in metafunc.fixturenames:
        metafunc.parametrize("protection", PROTECTIONS if thorough else ["rollback"])


def changes(course):
    waves = {**course.waves, **course.words}
    return course.cycles, {name: [*map(list, wave)] for name, wave in waves.items()}


def check(design, engines, trace, faults, deadline):
    """The first engine has made the trace."""
    first, *others = (engine.follow(faults, deadline) for engine in engines)
    plain = engines[0].run(faults, deadline)
    for rerun in (first, *others):
        assert outcome_differences(design, faults, rerun.outcomes, plain) == []
        assert changes(rerun.golden) == changes(first.golden)
        assert changes(rerun.faulty) == changes(first.faulty)
    golden, cycles = first.golden, np.arange(trace.cycles + 1)
    assert (golden.cycles, first.faulty.cycles) == (trace.cycles, plain.cycles[0])
    for name, values in trace.values.items():
        assert golden.wave(name).at(cycles).tolist() == values.tolist()
    for name, words in trace.memories.items():
        ends = [golden.wave(Word(name, n)).values[-1] for n in range(len(words))]
        assert ends == words.tolist()


def test_the_processor_is_followed_alike(protection, thorough):
    firmware = build("control_task", protection)
    design = design_of(firmware)
    engines = [open_engine(name, firmware) for name in ("fast", "rtl", "twin")]
    trace, count = engines[0].golden(10_000), 4 if thorough else 1
    for model in MODELS if thorough else ("stuck_at", "set"):
        faults = draw_faults(design, trace, model, count, 2, stored_only=model != "set")
        for n in range(count):
            able = engines[:2] if model == "set" else engines
            check(design, able, trace, faults[n : n + 1], 2 * trace.cycles)


@pytest.mark.parametrize("several", [False, True])
def test_a_random_design_is_followed_alike(seed, several, tmp_path, thorough):
    design = random_design(seed, tmp_path / "design")
    engines = [FastEngine(design), RtlEngine(design)]
    trace = engines[0].golden(100)
    if several:
        faults = several_faults(design, trace.cycles, 3 if thorough else 1, seed)
    else:
        models = MODELS if thorough else ["set"]
        faults = joined([draw_faults(design, trace, model, 1, seed) for model in models])
    for n in range(len(faults)):
        check(design, engines, trace, faults[n : n + 1], design.cycles or 2 * trace.cycles)
