"""Means and frequencies over a mission, against closed forms and the Markov solver."""

import math

import pytest

import miscsim
from support.models import event, gate, open_psa, scram_probabilities, solve

PHASES = """
[mission]
hours = 1000
phases = [{ hours = 30 }, { hours = 7, parameters = { rate = 9e-3, mend = 50 } }]
[parameters]
rate = 1e-3
mend = 10
"""


def tree(top, events, head="[mission]\nhours = 10000"):
    return f'{head}\n[tree.gates]\ntop = "{top}"\n[tree.events]\n{events}\n'


def chain(transitions, head, tests="[]"):
    rows = ", ".join(f'{{ from = "{a}", to = "{b}", {law} }}' for a, b, law in transitions)
    states = list(dict.fromkeys(name for row in transitions for name in row[:2]))
    return (
        f"{head}\n[markov]\nstates = {states}\ninitial = 'ok'\ndown = {states[1:]}\n"
        f"transitions = [{rows}]\ntests = {tests}\n"
    )


def test_two_tested_channels_have_the_textbook_figures(write):
    law = "{ rate_per_hour = 1e-8, test_hours = 1000 }"
    found = solve(write("m.toml", tree("a and b", f"a = {law}\nb = {law}")))
    assert found["pfd_avg"] == pytest.approx(1e-5**2 / 3, rel=1e-4, abs=0)
    assert found["pfh"] == pytest.approx(1e-8**2 * 1000, rel=1e-4, abs=0)
    staggered = law.replace("}", ", first_test_hours = 500 }")
    head = "[mission]\nhours = 1e6"
    found = solve(write("m.toml", tree("a and b", f"a = {law}\nb = {staggered}", head)))
    assert found["pfd_avg"] == pytest.approx(5 / 24 * 1e-5**2, rel=1e-3, abs=0)


@pytest.mark.parametrize("shape", [0.1, 0.5, 1, 3])
def test_without_repair_the_frequency_adds_up_to_the_probability(write, shape):
    events = f"a = {{ scale_hours = 2e4, shape = {shape} }}\nb = {{ rate_per_hour = 1e-5 }}"
    found = solve(write("m.toml", tree("a or b", events)))
    wanted = 1 - math.exp(-(0.5**shape) - 0.1)
    assert found["probability"] == pytest.approx(wanted)
    assert found["pfh"] * 1e4 == pytest.approx(wanted, rel=1e-5)


@pytest.mark.filterwarnings("ignore:.*does not depend on this")
@pytest.mark.parametrize(
    ("law", "transitions", "tests"),
    [
        ("rate_per_hour = 'rate'", [("ok", "bad", "rate_per_hour = 'rate'")], "[]"),
        (
            "rate_per_hour = 'rate', repair_hours = 'mend'",
            [("ok", "bad", "rate_per_hour = 'rate'"), ("bad", "ok", "rate_per_hour = '1 / mend'")],
            "[]",
        ),
        (
            "rate_per_hour = 'rate', test_hours = 90",
            [("ok", "bad", "rate_per_hour = 'rate'")],
            "[{ every_hours = 90, moves = { bad = 'ok' } }]",
        ),
        (
            "rate_per_hour = 2e-3, test_hours = 90, first_test_hours = 20, repair_hours = 40",
            [("ok", "bad", "rate_per_hour = 2e-3"), ("shop", "ok", "rate_per_hour = 0.025")],
            "[{ every_hours = 90, first_hours = 20, moves = { bad = 'shop' } }]",
        ),
        (
            "rate_per_hour = 9e-3, test_hours = 90, repair_hours = 20",
            [("ok", "bad", "rate_per_hour = 9e-3"), ("shop", "ok", "rate_per_hour = 0.05")],
            "[{ every_hours = 90, moves = { bad = 'shop' } }]",
        ),
        (
            "scale_hours = '3 / rate', shape = 2",
            [("ok", "bad", "scale_hours = '3 / rate', shape = 2, since = 'start'")],
            "[]",
        ),
    ],
)
def test_an_event_equals_its_markov_chain_phase_by_phase(write, law, transitions, tests):
    as_tree = solve(write("t.toml", tree("a", f"a = {{ {law} }}", PHASES)))
    as_chain = solve(write("m.toml", chain(transitions, PHASES, tests)))
    assert as_tree["probability"] == pytest.approx(as_chain["pfd"], rel=1e-9)
    assert as_tree["pfd_avg"] == pytest.approx(
        as_chain["pfd_avg"], rel=1e-4 if "shape" in law else 1e-5
    )
    assert as_tree["pfh"] == pytest.approx(as_chain["pfh"], rel=1e-5)


@pytest.mark.parametrize("law", ["scale_hours = 3, shape = 200", "rate_per_hour = 1e6"])
def test_a_narrow_peak_of_the_frequency_is_found(write, law):
    assert solve(write("m.toml", tree("a", f"a = {{ {law} }}")))["pfh"] == pytest.approx(
        1e-4, rel=1e-5
    )


def test_a_misspelt_replacement_is_refused(write):
    write("t.xml", open_psa(gate("top", '<event name="pump"/>'), event("pump", 0)))
    for line in ("tree.events.pmup.probability = 0.5", "tree.houses.on = true", "rates.r.fit = 1"):
        with pytest.raises(miscsim.InputError, match=r"m.toml:2: .*(no gate uses|does not depend)"):
            solve(write("m.toml", f"tree.files = ['t.xml']\n{line}"))


def test_a_tree_with_not_gives_no_frequency(write):
    events = "a = { rate_per_hour = 1e-5 }\nb = { rate_per_hour = 1e-5, repair_hours = 8 }"
    result = miscsim.evaluate_model(write("m.toml", tree("a and not b", events)))
    assert "pfh" not in result.measures
    assert result.notes == ["There is no pfh, since a repair could make the top true."]
    assert "pfh" in solve(write("m.toml", tree("not (not a and not b)", events)))


def test_a_toml_tree_exports_to_scram(write, tmp_path):
    text = tree(
        "atleast(2, a, b, 'c d') or xor(a, lambda, x) and not h or x and y",
        "a = { probability = 0.1, label = 'A & B' }\nb = { scale_hours = 3e4, shape = 2 }\n"
        "'c d' = { rate_per_hour = 1e-4, repair_hours = 99 }\nlambda = { rate_per_hour = 2e-5 }",
    )
    text += "[tree.houses]\nh = false\n[tree.common_causes.both]\nmembers = ['x', 'y']\n"
    text += "beta = 0.1\nrate_per_hour = 1e-5\ntest_hours = 3000"
    ours = solve(write("m.toml", text), export=tmp_path / "o.xml")["probability"]
    theirs = scram_probabilities("--mission-time", 1e4, tmp_path / "o.xml")["top"]
    assert ours == pytest.approx(theirs, rel=1e-5)


def test_a_model_file_replaces_parameters_and_events_of_its_open_psa_files(write):
    both = gate("top", '<and><event name="a"/><event name="b"/></and>')
    timed = '<exponential><parameter name="wear"/><system-mission-time/></exponential>'
    unset = '<define-parameter name="wear"><float value="1"/></define-parameter>'
    write("t.xml", open_psa(both, event("a", timed) + event("b", "") + unset))
    text = "[rates.wear]\nfit = 1e4\n[tree]\nfiles = ['t.xml']\nevents.b.probability = 0.5"
    result = miscsim.evaluate_model(write("m.toml", text))
    assert result.mission_hours == 8760
    assert result.measures["probability"].value == pytest.approx(-math.expm1(-0.0876) / 2)


@pytest.mark.parametrize("head", ["", "mission.hours = 8760"])
def test_a_failure_in_the_first_instant_counts_once(write, head):
    found = solve(write("m.toml", tree("a", "a.rate_per_hour = 1e5", head)))
    assert found["pfh"] == pytest.approx(1 / 8760)


def test_a_beta_factor_cannot_change_by_phase(write):
    group = 'g = { members = ["a", "b"], beta = "rate * mend", rate_per_hour = 1e-5 }'
    text = f"{tree('a and b', '', PHASES)}[tree.common_causes]\n{group}"
    with pytest.raises(miscsim.InputError, match=r"g\.beta: this cannot change by phase"):
        solve(write("m.toml", text))
