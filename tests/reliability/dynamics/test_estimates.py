"""Intervals, the stop at a width, sensitivity, and the workers."""

import json
import math

import numpy as np
import pytest

import miscsim
from miscsim import InputWarning
from miscsim.base.measure import RISK
from miscsim.reliability.dynamics import Simulation, load_dynamic, sampling
from miscsim.reliability.dynamics._moments import Moments
from miscsim.reliability.model.kinds import read_model
from miscsim.reliability.model.values import Scenarios
from support.estimates import agrees

PART = """
[parameters]
fails = 0.02
mends = 0.5
[simulation]
down = "part.failed"
[automata.part]
modes = ["sound", "failed"]
arcs = [
  { from = "sound", to = "failed", rate_per_hour = "fails" },
  { from = "failed", to = "sound", rate_per_hour = "mends" },
]
"""


def truth(fails, mends, hours):
    """Return the closed forms of that part."""
    both = fails + mends
    if not hours:
        long_run = {"unavailability": fails / both, "failures_per_hour": fails * mends / both}
        return long_run | {"mttf_hours": 1 / fails, "mut_hours": 1 / fails, "mttr_hours": 1 / mends}
    mean = fails / both * (1 + math.expm1(-both * hours) / (both * hours))
    ends = {
        "pfd": -fails / both * math.expm1(-both * hours),
        "reliability": math.exp(-fails * hours),
    }
    return ends | {"pfd_avg": mean, "pfh": fails * (1 - mean)}


@pytest.mark.usual(histories=[10, 30])
@pytest.mark.parametrize(
    ("fails", "hours", "histories"),
    [(0.02, 0, 10), (0.02, 0, 200), (0.02, 20, 30), (0.02, 20, 1000), (1e-4, 20, 1000)],
)
def test_intervals_hold_the_truth_as_often_as_they_say(write, fails, hours, histories):
    overrides = {"fails": fails} | ({"mission_hours": hours} if hours else {})
    simulation = Simulation(load_dynamic(read_model([write("m.toml", PART)]), overrides))
    expected, rounds = truth(fails, 0.5, hours), 2000
    samples = [
        simulation.run(range(n * histories, (n + 1) * histories)).moments for n in range(rounds)
    ]
    for name, value in expected.items():
        figure = simulation.questions.figures[name]
        bounds = np.array([figure.measure(each, RISK).bounds for each in samples])
        held = np.mean((bounds[:, 0] <= value) & (value <= bounds[:, 1]))
        assert held > 0.935, name  # 0.95, less three standard errors
        assert held < 0.98 or fails * hours * histories < 100 * bool(hours) or histories == 10, name


def test_a_run_stops_at_the_width_that_is_asked_and_keeps_its_confidence(simulate):
    expected, held = truth(0.02, 0.5, 20)["reliability"], 0
    for seed in range(100):
        measures = simulate(PART, mission_hours=20, interval=0.08, seed=seed).measures
        low, high = measures["reliability"].bounds
        assert 0.06 < high - low <= 0.08
        held += low <= expected <= high
    assert held >= 92
    found = simulate(PART, relative_interval=0.05, stop_on="mttr_hours").measures
    assert np.ptp(found["mttr_hours"].bounds) <= 0.1 < np.ptp(found["mttf_hours"].bounds) / 25
    with pytest.warns(InputWarning, match="after 500 histories, the interval of .*mttf_hours"):
        simulate(PART, relative_interval=0.001, histories=500)


def test_what_no_history_showed_gets_a_bound_or_a_note(simulate):
    text = PART + '[measures]\nloss = "1e6 * part.failed"'
    result = simulate(text, fails=1e-12, mission_hours=10, histories=1000)
    for name in ("unreliability", "pfd_avg"):
        assert result.measures[name].bounds == (0, pytest.approx(0.0037, abs=1e-4))
    assert result.measures["sil_low_demand"].value == 2
    assert not miscsim.check_requirements(result.measures, ["loss<1"])[0].met
    assert "Every history gave the same loss" in result.notes[0]


def test_moments_join_to_those_of_the_whole():
    rows, divisors = np.random.default_rng(1).lognormal(size=(1000, 3)) + 1e6, (0, 2, 0)
    joined = Moments.of(rows[:300], divisors).joined(Moments.of(rows[300:], divisors))
    covariance = np.cov(rows.T) * 999
    assert joined.squares == pytest.approx(covariance.diagonal())
    assert joined.products == pytest.approx(covariance[[0, 1, 2], divisors])


def test_sensitivity_and_states_have_their_closed_forms(simulate):
    options = {"sensitivity": True, "states": True}
    tables = simulate(PART, options, mission_hours=20, histories=50_000).tables
    for row in tables["sensitivity"]:
        ends = [
            truth(**{"fails": 0.02, "mends": 0.5, "hours": 20} | change) for change in _nudged(row)
        ]
        for name in ("pfd_avg", "pfh"):
            elasticity = math.log(ends[0][name] / ends[1][name]) / math.log(1.1**2)
            assert agrees(row[name], elasticity)
            assert np.ptp(row[name].bounds) < 0.2
    assert [row["parameter"] for row in tables["sensitivity"]] == ["fails", "mends"]
    assert tables["sensitivity"][1]["reliability"] == "no change seen"
    assert agrees(tables["states"][1]["mean"], truth(0.02, 0.5, 20)["pfd_avg"])
    assert agrees(tables["states"][1]["at_the_end"], truth(0.02, 0.5, 20)["pfd"])


def _nudged(row):
    usual = {"fails": 0.02, "mends": 0.5}[row["parameter"]]
    return [{row["parameter"]: usual * factor} for factor in (1.1, 1 / 1.1)]


def test_a_history_depends_on_the_seed_and_its_number_alone():
    simulation = Simulation(load_dynamic(read_model(["heated_tank"]), {}))
    whole = simulation.run(range(300), keeps_rows=True).rows
    assert simulation.run(range(123, 124), True, log_rows=1000).rows.tolist() == [
        whole[123].tolist()
    ]
    with sampling(simulation, jobs=3) as sampler:
        parts = [batch.rows for batch in sampler.batches(Scenarios(), range(300), rows=True)]
    assert np.concatenate(parts).tolist() == whole.tolist()


def test_the_draws_are_numpys(write):
    text = '[variables]\nx = "normal(3, 2)"\n[measures]\nm = "x"\n[automata.a]\nmodes = ["m"]'
    simulation = Simulation(load_dynamic(read_model([write("m.toml", text)]), {"seed": 7}))
    bits = np.random.SFC64()
    words = np.append(np.random.PCG64(7).random_raw(6)[3:], np.uint64(1))
    bits.state = bits.state | {"state": {"state": words}}
    assert simulation.run(range(1, 2), True).rows[0, -1] == np.random.Generator(bits).normal(3, 2)


def test_workers_change_no_figure():
    import distributed

    def evaluate(**options):
        return miscsim.evaluate_model("heated_tank", overrides={"histories": 1000}, **options)

    alone = evaluate(jobs=1)
    assert evaluate(jobs=3) == alone != evaluate(jobs=1, seed=1)
    options = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    with distributed.LocalCluster(host="127.0.0.1", **options) as cluster:
        assert evaluate(scheduler=cluster.scheduler_address) == alone


def test_the_command_runs_from_cached_code_and_writes_its_report(command, tmp_path):
    command("evaluate heated_tank --set histories=50")
    line = "evaluate heated_tank --set histories=50 --history 3 --report t.html --json"
    found = json.loads(command(f"{line} --require overflow<0.01", status=1).stdout)
    assert found["curves"]["overflow"][-1] == found["measures"]["overflow"]["value"]
    assert found["curves"]["overflow_high"][-1] == found["measures"]["overflow"]["high"]
    assert found["history"][0]["state"]["pump2"] == "off"
    page = (tmp_path / "t.html").read_text()
    assert "Over the mission" in page
    assert "History 3: level" in page
