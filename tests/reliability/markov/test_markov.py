"""Markov and semi-Markov models against published values, closed forms and exact arithmetic."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import integrate, linalg, sparse, stats

import miscsim
from miscsim.reliability.markov import _analysis, _stationary, _transient
from miscsim.reliability.markov._long_run import mean_time_to, shares
from support.models import solve


def model(transitions, down, rest="", head=""):
    states = list(dict.fromkeys(name for row in transitions for name in row[:2]))
    rows = "".join(
        f"[[markov.transitions]]\nfrom = '{a}'\nto = '{b}'\n"
        + (law if isinstance(law, str) else f"rate_per_hour = {law}")
        + "\n"
        for a, b, law in transitions
    )
    table = f"[markov]\nstates = {states}\ninitial = '{states[0]}'\ndown = {down}"
    return f"{head}\n{table}\n{rest}\n{rows}"


def test_the_oven_has_its_published_values():
    """Perez Castaneda (2009), table 3.2, to the printed digits."""
    result = miscsim.evaluate_model("oven_markov", states=True)
    published = [0.99382664237564, 0.00613828172876, 0.00002096765749, 0.00001410823811]
    assert [row["long_run"] for row in result.tables["states"]] == pytest.approx(
        published, abs=1e-14
    )
    found = solve("oven_markov")
    assert [f"{found[n]:.4g}" for n in ("mttf_hours", "mut_hours", "mttr_hours")] == [
        "2.039e+06",
        "2.025e+06",
        "28.57",
    ]
    semi = solve("oven_semi_markov")
    assert [f"{semi[n]:.4g}" for n in ("mttf_hours", "mttr_hours")] == ["2.279e+06", "28.57"]
    assert semi["mut_hours"] == pytest.approx(2.264e6, rel=3e-4)


def test_rates_that_lie_far_apart_lose_no_digits(write):
    fail, mend = Fraction(1, 10**9), Fraction(1, 2)
    rows = [(str(n), str(n + 1), float((4 - n) * fail)) for n in range(4)]
    rows += [(str(n + 1), str(n), float(mend)) for n in range(4)]
    found = solve(write("m.toml", model(rows, ["4"], head="[mission]\nhours = 1e6")))
    weights, mttf, step = [Fraction(1)], 0, 0
    for n in range(4):
        weights.append(weights[-1] * (4 - n) * fail / mend)
        step = (1 + mend * step) / ((4 - n) * fail)
        mttf += step
    assert found["mttf_hours"] == pytest.approx(float(mttf), rel=1e-12)
    for name in ("unavailability", "pfd"):
        assert found[name] == pytest.approx(float(weights[-1] / sum(weights)), rel=1e-9, abs=0)
    assert found["unreliability"] == pytest.approx(float(10**6 / mttf), rel=1e-4, abs=0)


@pytest.mark.parametrize("seed", range(5))
def test_a_random_chain_matches_the_matrix_exponential(write, seed):
    rng = np.random.default_rng(seed)
    rates = (
        rng.random((6, 6)) * (rng.random((6, 6)) < 0.4) * (1 - np.eye(6))
        + np.roll(np.eye(6), 1, 1) / 9
    )
    rows = [(str(a), str(b), rates[a, b]) for a in range(6) for b in range(6) if rates[a, b]]
    found = solve(
        write("m.toml", model(rows, ["4", "5"], "spurious = ['3']", "[mission]\nhours = 7"))
    )
    q = rates - np.diag(rates.sum(axis=1))
    mean = integrate.quad_vec(lambda t: linalg.expm(q * t)[0], 0, 7)[0] / 7
    long_run = linalg.null_space(q.T)[:, 0]
    long_run /= long_run.sum()
    flow = long_run[:4] @ rates[:4, 4:].sum(axis=1)
    wanted = {
        "pfd": linalg.expm(7 * q)[0, 4:].sum(),
        "pfd_avg": mean[4:].sum(),
        "pfs_avg": mean[3],
        "pfh": mean[:4] @ rates[:4, 4:].sum(axis=1),
        "reliability": linalg.expm(7 * q[:4, :4])[0].sum(),
        "mttf_hours": linalg.solve(-q[:4, :4], np.ones(4))[0],
        "availability": long_run[:4].sum(),
        "mut_hours": long_run[:4].sum() / flow,
        "mttr_hours": long_run[4:].sum() / flow,
    }
    assert {name: found[name] for name in wanted} == pytest.approx(wanted, rel=1e-8)


def test_dead_ends_share_the_long_run(write):
    rows = [("ok", "safe", 3), ("ok", "bad", 1), ("bad", "worse", 1), ("worse", "bad", 4)]
    found = solve(write("m.toml", model(rows, ["worse"])))
    assert found["unavailability"] == pytest.approx(1 / 4 * 1 / 5)
    assert found["mttf_hours"] == math.inf
    found = solve(write("m.toml", model([("ok", "bad", 0.01)], ["bad"])))
    assert (found["mttf_hours"], found["availability"]) == (pytest.approx(100), 0)
    assert "mttr_hours" not in found


def test_a_test_of_partial_coverage_leaves_its_share(write):
    rest = "tests = [{ every_hours = 100, coverage = 0.75, moves = { bad = 'ok' } }]"
    found = solve(
        write("m.toml", model([("ok", "bad", 1e-3)], ["bad"], rest, "[mission]\nhours = 200"))
    )
    step = 1 - math.exp(-0.1)
    assert found["pfd"] == pytest.approx(step / 4 + (1 - step / 4) * step)
    assert found["reliability"] == pytest.approx(math.exp(-0.2))
    assert "availability" not in found


def test_ageing_with_repair_follows_its_differential_equation(write):
    rows = [("ok", "bad", "scale_hours = 800\nshape = 2.5\nsince = 'start'"), ("bad", "ok", 0.01)]
    found = solve(write("m.toml", model(rows, ["bad"], head="[mission]\nhours = 1000")))

    def slope(t, y):
        return [2.5 / 800 * (t / 800) ** 1.5 * (1 - y[0]) - 0.01 * y[0], y[0] / 1000]

    end = integrate.solve_ivp(slope, (0, 1000), [0, 0], rtol=1e-10, atol=1e-14).y[:, -1]
    assert [found["pfd"], found["pfd_avg"]] == pytest.approx(end, rel=1e-4)


@pytest.mark.usual(shape=[0.3, 3, 1])
@pytest.mark.parametrize(
    ("shape", "scale"), [(0.1, 1e6), (0.3, 1e6), (3, 1e5), (1, 1e3), (100, 20)]
)
def test_ageing_races_a_much_faster_transition(write, shape, scale):
    law = f"scale_hours = {scale}\nshape = {shape}\nsince = 'start'"
    rows = [("ok", "bad", law), ("ok", "off", 0.1)]
    found = solve(write("m.toml", model(rows, ["bad"], head="[mission]\nhours = 87600")))
    weibull = stats.weibull_min(shape, scale=scale)  # it fails if it does before it is switched off
    wanted = integrate.quad(
        lambda t: weibull.cdf(t) * 0.1 * math.exp(-0.1 * t), 0, 600, points=[20], epsabs=0
    )
    assert found["pfd"] == pytest.approx(wanted[0], rel=2e-4, abs=0)


@pytest.mark.parametrize("shape", [0.4, 1, 6])
def test_semi_markov_clocks_race(write, shape):
    rows = [
        ("ok", "bad", f"scale_hours = 100\nshape = {shape}\nsince = 'entry'"),
        ("ok", "ok", "delay_hours = 60"),  # replaced at that age
        ("bad", "ok", "delay_hours = 5"),
    ]
    found = solve(write("m.toml", model(rows, ["bad"])))
    law = stats.weibull_min(shape, scale=100)
    wanted = integrate.quad(law.sf, 0, 60)[0] / law.cdf(60)
    assert [found["mttf_hours"], found["mut_hours"], found["mttr_hours"]] == pytest.approx(
        [wanted, wanted, 5]
    )


def components(count):
    """Return the chain of so many independent repairable parts, and their rates."""
    fail, mend = 1e-3 * (1 + np.arange(count)), 0.1 + 0.02 * np.arange(count)
    states, bits = np.arange(1 << count)[:, None], 1 << np.arange(count)
    rates = np.where(states & bits, mend, fail).ravel()
    return (
        sparse.csr_array((rates, (np.repeat(states, count), (states ^ bits).ravel()))),
        fail,
        mend,
    )


@pytest.fixture
def no_dense_matrix(monkeypatch):
    plain = sparse.csr_array.toarray

    def small_only(matrix):
        assert matrix.shape[0] <= _transient.DENSE
        return plain(matrix)

    monkeypatch.setattr(sparse.csr_array, "toarray", small_only)


def test_100000_states_in_a_row_solve_from_a_file(write, no_dense_matrix):
    count, up, down = 100_000, 0.9999, 1.0
    rows = (f"s{n},s{n + 1},climb\ns{n + 1},s{n},{down}" for n in range(count - 1))
    write("t.csv", "from,to,rate_per_hour\n" + "\n".join(rows))
    text = f"[parameters]\nclimb = {up}\n[markov]\ntransitions_file = 't.csv'\ninitial = 's0'\n"
    found = solve(write("m.toml", text + f"down = ['s{count - 1}']"))
    weights = up ** np.arange(count)
    assert found["unavailability"] == pytest.approx(weights[-1] / weights.sum(), rel=1e-8, abs=0)
    assert found["mttf_hours"] == pytest.approx(
        (np.cumsum(weights) / weights)[:-1].sum() / up, rel=1e-8
    )


def test_131072_states_of_independent_parts_solve(no_dense_matrix):
    rates, fail, mend = components(17)
    start = np.eye(1, rates.shape[0])[0]
    failed = np.arange(len(start))[:, None] >> np.arange(17) & 1
    for found, hours in (
        (shares(rates, start), math.inf),
        (_transient.Mover(rates, 0 * start).advance(start, 9)[0], 9),
    ):
        each = fail / (fail + mend) * -np.expm1(-(fail + mend) * hours)
        assert np.abs(found / np.where(failed, each, 1 - each).prod(axis=1) - 1).max() < 1e-7


def test_the_sparse_methods_equal_the_dense_ones(monkeypatch):
    rates, _, _ = components(7)
    start, down = np.eye(128)[0], np.bitwise_count(np.arange(128)) >= 4
    leaks = 1e-3 * down

    def everything():
        moves = [_transient.Mover(rates, leaks).advance(start, hours) for hours in (0.1, 30, 1e6)]
        return np.concatenate(
            [shares(rates, start), [mean_time_to(rates, start, down)], np.ravel(moves)]
        )

    dense = everything()
    monkeypatch.setattr(_transient, "DENSE", 0)
    monkeypatch.setattr(_stationary, "_BLOCK", 3)
    monkeypatch.setattr(_stationary, "_HUB", 8)
    assert everything() == pytest.approx(dense, rel=1e-7, abs=0)
    monkeypatch.setattr(_stationary, "_MOST_KEPT", 0)
    assert everything() == pytest.approx(dense, rel=1e-7, abs=0)


def test_a_mission_is_the_same_from_sparse_rates(write, monkeypatch):
    rows = [("ok", "weak", 1e-3), ("ok", "weak", 2e-3), ("weak", "bad", 0.02), ("bad", "ok", 0.1)]
    path = write("m.toml", model(rows, ["bad"], head="[mission]\nhours = 500"))
    dense = solve(path)
    monkeypatch.setattr(_analysis, "DENSE", 0)
    assert dense["pfd_avg"] > 0
    assert solve(path) == pytest.approx(dense, rel=1e-10, abs=0)


def test_a_solver_that_gives_up_names_the_model(write):
    rows = [("a", "b", 1e-300), ("b", "a", 1e-300), ("b", "c", 1e-300), ("c", "b", 1e-300)]
    with pytest.raises(miscsim.InputError, match=r"m.toml:\d+: error: markov: some states"):
        solve(write("m.toml", model(rows, ["c"])))


def test_iteration_that_stalls_says_so():
    rates = components(5)[0].tolil()
    for state in range(32):
        rates[state, state ^ 16] *= 1e-13
    with pytest.raises(miscsim.InputError, match="has not settled"):
        _stationary.by_iteration(rates.tocsr())


@pytest.mark.parametrize("direction", [1, -1])
def test_shares_too_small_for_a_number_do_not_spoil_the_others(direction):
    count = 1000
    steps = [np.full(count - 1, 1e-8), np.ones(count - 1)]
    rates = sparse.diags_array(steps, offsets=[direction, -direction]).tocsr()
    found = shares(rates, np.eye(1, count)[0])[::direction]
    assert found[:20] == pytest.approx(1e-8 ** np.arange(20), rel=1e-7, abs=0)


def test_a_misspelt_state_in_a_file_is_told_of(write):
    write("t.csv", "from;to;rate_per_hour;note\nok;Worn;0,5;\nworn;bad;1;by rust\n")
    path = write("m.toml", "[markov]\ntransitions_file = 't.csv'\ninitial = 'ok'\ndown = ['bad']")
    with pytest.warns(miscsim.InputWarning) as told:
        solve(path)
    wanted = ["column 'note' is not read", "leads to the state 'worn'", "leaves the state 'Worn'"]
    assert all(text in str(each.message) for text, each in zip(wanted, told, strict=True))


PAIR = [("ok", "bad", 1), ("bad", "ok", 1)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (model(PAIR, ["bda"]), r":5: .*no state 'bda'; did you mean bad"),
        (model(PAIR, ["bad"]).replace("to = 'ok'", "to = 'fine'"), r":13: .*no state 'fine'"),
        (model([("ok", "bad", -1)], ["bad"]), r":10: .*the rate is -1; give 0 or more"),
        (model([*PAIR, ("ok", "ok", 1)], ["bad"]), "leads back to its own state"),
        (model(PAIR, ["bad"], "spurious = ['bad']"), "`down` too"),
        (model(PAIR, ["bad"]).replace("initial = 'ok'", "initial = { ok = 0.7 }"), "sum is 1"),
        (
            model([("ok", "bad", "delay_hours = 5")], ["bad"], head="mission.hours = 9"),
            "long run only",
        ),
        (model([("ok", "bad", "scale_hours = 5\nshape = 2")], ["bad"]), "`since`"),
        (
            model([("ok", "bad", "rate_per_hour = 5\nshape = 2")], ["bad"]),
            "belongs with `scale_hours`",
        ),
        (model(PAIR, ["bad"], "tests = [{ every_hours = 5, moves.bad = 'ok' }]"), "give `hours`"),
        (
            model(
                PAIR,
                ["bad"],
                "tests = [{ every_hours = 5, moves.bad = 'ok' }]",
                "mission.hours = 1e9",
            ),
            "limit is 200,000",
        ),
    ],
    ids=lambda value: value if len(value) < 60 else "",
)
def test_bad_input_is_refused(write, text, message):
    with pytest.raises(miscsim.InputError, match=message):
        solve(write("m.toml", text))
