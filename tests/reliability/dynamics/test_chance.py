"""Clocks, rates, branches and shared events, against closed forms and other solvers."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import miscsim
from support.estimates import agrees


def one_arc(arc, hours=None, rest=""):
    mission = f"[mission]\nhours = {hours}" if hours else ""
    return f"""
        {rest}
        {mission}
        [outcomes]
        fired = "a.after"
        [automata.a]
        modes = ["before", "after"]
        arcs = [{{ from = "before", to = "after", {arc} }}]
    """


@pytest.mark.parametrize(
    ("law", "peer"),
    [
        ("exponential(0.2)", stats.expon(scale=5)),
        ("1 + weibull(5, 2)", stats.weibull_min(2, 1, 5)),
        ("uniform(2, 7)", stats.uniform(2, 5)),
        ("triangular(1, 2, 9)", stats.triang(1 / 8, 1, 8)),
        ("max(0, normal(6, 1))", stats.norm(6, 1)),
        ("lognormal(1, 0.5)", stats.lognorm(0.5, scale=math.e)),
        ("gamma(0.7, 4)", stats.gamma(0.7, scale=4)),
        ("10 * beta(2, 3)", stats.beta(2, 3, scale=10)),
        (
            "choice([1.05, 3.05, 7.05], [1, 0, 3])",
            stats.rv_discrete(values=([1.05, 7.05], [0.25, 0.75])),
        ),
    ],
)
def test_a_clock_follows_its_law(simulate, law, peer):
    curves = simulate(one_arc(f'delay_hours = "{law}"', 10)).curves
    assert curves["fired"] == pytest.approx(peer.cdf(curves["hours"]), abs=0.007)


@pytest.mark.parametrize("rule", ["exact", "published"])
def test_a_rate_that_flows_is_sampled_by_its_integral(simulate, rule):
    text = one_arc('rate_per_hour = "0.02 * x"', 10, "[variables]\nx = { flow = 1 }")
    result = simulate(text, rate_rule=rule)
    hours = np.array(result.curves["hours"])
    exposure = 0.02 * hours**2 / (2 if rule == "exact" else 1)
    assert result.curves["fired"] == pytest.approx(1 - np.exp(-exposure), abs=0.007)
    assert any("biased" in note for note in result.notes) == (rule == "published")


def test_flowing_and_steady_rates_race_while_their_guards_hold(simulate):
    result = simulate("""
        [mission]
        hours = 6
        [outcomes]
        first = "a.first"
        second = "a.second"
        third = "a.third"
        [automata.a]
        modes = ["none", "first", "second", "third"]
        arcs = [
          { from = "none", to = "first", rate_per_hour = "0.1 * (1 + sin(3 * time))" },
          { from = "none", to = "second", rate_per_hour = "0.05 * time", when = "time < 4" },
          { from = "none", to = "third", rate_per_hour = 0.3, when = "2 < time < 3" },
        ]
    """)

    def forward(time, shares):
        rates = np.array(
            [0.1 * (1 + math.sin(3 * time)), 0.05 * time * (time < 4), 0.3 * (2 < time < 3)]
        )
        return rates * (1 - shares.sum())

    shares = integrate.solve_ivp(forward, (0, 6), np.zeros(3), max_step=0.002).y[:, -1]
    for name, share in zip(("first", "second", "third"), shares, strict=True):
        assert agrees(result.measures[name], share)


DUTY = """
[outcomes]
worn = "part.worn"
[automata.use]
modes = ["on", "off"]
arcs = [
  {{ from = "on", to = "off", delay_hours = 2 }},
  {{ from = "off", to = "on", delay_hours = 5 {renew} }},
]
[automata.part]
modes = ["sound", "worn"]
arcs = [{{ from = "sound", to = "worn", event = "wears", {arc} }}]
[mission]
hours = 100
[measures]
end = "time"
"""


@pytest.mark.parametrize(
    ("arc", "renew", "hours"),
    [
        ("delay_hours = 4.5", "", 4.5),
        ('delay_hours = 4.5, when = "use.on"', "", 100),
        ('delay_hours = 4.5, when = "use.on", clock = "pause"', "", 14.5),
        ('delay_hours = 4.5, clock = "resample"', "", 6.5),
        ('delay_hours = 4.5, pace = "ite(use.on, 1, 0.1)"', "", 9),
        ("delay_hours = 7.5", ', renew = "wears"', 100),
    ],
)
def test_a_clock_keeps_or_loses_its_age(simulate, arc, renew, hours):
    end = simulate(DUTY.format(arc=arc, renew=renew)).measures["end"]
    assert end.value == pytest.approx(hours)


def test_branches_and_initial_modes_have_their_probabilities(simulate):
    measures = simulate("""
        [variables]
        cost = 0
        [measures]
        left = "a.left"
        mean_cost = "cost"
        consistent = "a.left == (cost == 10)"
        [automata.a]
        modes = ["start", "left", "right"]
        initial = { start = 0.8, right = 0.2 }
        [[automata.a.arcs]]
        from = "start"
        when = true
        set.cost = 1
        branches = [
          { to = "left", probability = 0.25, set.cost = 10 },
          { to = "right", probability = 0.75 },
        ]
    """).measures
    assert agrees(measures["left"], 0.2)
    assert agrees(measures["mean_cost"], 0.2 * 10 + 0.6)
    assert measures["consistent"].value == 1


def test_a_shared_event_needs_all_its_owners_and_moves_them_together(simulate):
    rows = simulate(
        """
        [variables]
        x = 1
        y = 2
        [automata.gate]
        modes = ["shut", "open", "passed"]
        arcs = [
          { from = "shut", to = "open", delay_hours = 3 },
          { from = "open", to = "passed", event = "go", when = "time >= 4", set.x = "y" },
        ]
        [automata.cart]
        modes = ["here", "there"]
        arcs = [{ from = "here", to = "there", event = "go", delay_hours = 1, set.y = "x" }]
        """,
        {"history": 0},
    ).tables["history"]
    assert [row["hours"] for row in rows] == pytest.approx([0, 3, 5, 5])
    assert rows[2]["state"] == {"gate": "passed", "cart": "there", "x": 2, "y": 1}


def random_chain(seed):
    """Return a Markov model and the same as an automaton. Every state leads on to the next."""
    random, states = np.random.default_rng(seed), [f"s{n}" for n in range(5)]
    pairs = {(n, (n + 1) % 5) for n in range(5)} | {
        tuple(random.choice(5, 2, False)) for _ in range(6)
    }
    arcs = ", ".join(
        f'{{ from = "s{a}", to = "s{b}", rate_per_hour = {random.uniform(0.1, 2)} }}'
        for a, b in sorted(pairs)
    )
    return (
        f'[markov]\nstates = {states}\ninitial = "s0"\ndown = ["s2", "s4"]\ntransitions = [{arcs}]',
        f'[simulation]\ndown = "a.s2 or a.s4"\n[automata.a]\nmodes = {states}\narcs = [{arcs}]',
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("mission", [{}, {"mission_hours": 4}])
def test_an_exponential_automaton_agrees_with_the_markov_solver(simulate, write, seed, mission):
    chain, automaton = random_chain(seed)
    exact = miscsim.evaluate_model(write("chain.toml", chain), overrides=mission)
    found = simulate(automaton, **mission)
    shared = [name for name in found.measures if name in exact.measures and "sil" not in name]
    assert len(shared) == (5 if mission else 6)
    for name in shared:
        assert agrees(found.measures[name], exact.measures[name].value), name
    if mission:
        pfd = np.interp(found.curves["hours"], exact.curves["hours"], exact.curves["pfd"])
        assert found.curves["pfd"] == pytest.approx(pfd, abs=0.007)


def test_what_never_fails_or_is_never_repaired_has_no_long_run(simulate):
    text = """
        [simulation]
        down = "a.failed"
        [automata.a]
        modes = ["sound", "failed", "safe"]
        arcs = [{ from = "sound", to = "failed", rate_per_hour = 0.5 }%s]
    """
    result = simulate(text % "")
    assert agrees(result.measures["mttf_hours"], 2)
    assert "mttr_hours" not in result.measures
    assert "come to rest" in result.notes[0]
    escaping = simulate(text % ', { from = "sound", to = "safe", rate_per_hour = 0.1 }')
    assert escaping.measures["mttf_hours"].value == math.inf


@pytest.mark.parametrize("parts", [7, 11, 17, 21, 365])
def test_rounding_moves_no_delay_across_the_end_or_another_delay(simulate, parts):
    measures = simulate(f"""
        mission.hours = 8760
        variables = {{ ticks = 0, seen = 0 }}
        measures = {{ all_ticks = "ticks", seen_ticks = "seen" }}
        [automata.a]
        modes = ["m"]
        arcs = [
          {{ delay_hours = "8760 / {parts}", set.ticks = "ticks + 1" }},
          {{ delay_hours = "8760 * {parts - 1} / {parts}", set.seen = "ticks" }},
        ]
    """).measures
    assert (measures["all_ticks"].value, measures["seen_ticks"].value) == (parts - 1, parts - 1)


def test_an_average_without_a_mission_is_that_of_the_long_run(simulate):
    measures = simulate("""
        simulation = { down = "a.failed", repairs = 2 }
        averages.failed = "a.failed"
        [automata.a]
        modes = ["sound", "failed"]
        arcs = [
          { from = "sound", to = "failed", rate_per_hour = 1 },
          { from = "failed", to = "sound", rate_per_hour = 3 },
        ]
    """).measures
    assert agrees(measures["failed"], 0.25)
