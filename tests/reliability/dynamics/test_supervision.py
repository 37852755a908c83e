"""`[supervision]` and `--lists`, as a user meets them."""

import math

import pytest

from miscsim import InputError, InputWarning
from support.estimates import agrees

PUMP = """[mission]
hours = 1
[automata.pump]
modes = ["sound", "leaking", "wet", "burst"]
arcs = [
  { from = "sound", to = "leaking", event = "cracks", rate_per_hour = 1 },
  { from = "leaking", to = "wet", event = "drips", rate_per_hour = 2 },
]
[automata.motor]
modes = ["idle", "running"]
arcs = [{ from = "idle", to = "running", event = "starts", rate_per_hour = 3 }]
[measures]
started = "motor.running"
[supervision]
unobservable = "cracks"
"""
CONTROLLED = PUMP + 'controllable = "starts"\nfaults.leak = "cracks"\n'


def product(simulate, text):
    tables = simulate(text, {"lists": True}).tables
    modes = {row["state"]: "".join(row["modes"].values()) for row in tables["product_states"]}
    return {(modes[r["from"]], r["event"], modes[r["to"]]) for r in tables["product_arcs"]}, tables


def test_the_published_product_of_two_controllers(simulate):
    """Perez Castaneda (2009), section 2.4."""
    arcs, tables = product(
        simulate,
        """
        [automata.pi]
        modes = ["p1", "p2", "p3"]
        arcs = [
          { from = "p1", to = "p2", event = "fails", rate_per_hour = 2e-5 },
          { from = "p2", to = "p3", event = "hot", when = "time >= 5" },
          { from = "p3", to = "p1", event = "mended", rate_per_hour = 1.4e-4 },
        ]
        [automata.spare]
        modes = ["s1", "s2", "s3", "s4"]
        arcs = [
          { from = "s1", to = "s2", event = "hot" },
          { from = ["s2", "s4"], to = "s1", event = "mended" },
          { from = "s2", to = "s3", event = "sticks", rate_per_hour = 8e-6 },
          { from = "s3", to = "s4", event = "out", when = "time >= 9" },
          { from = "s4", to = "s2", event = "freed", rate_per_hour = 1e-4 },
        ]
        """,
    )
    assert [len(rows) for rows in tables.values()] == [5, 7]
    assert arcs == {
        ("p1s1", "fails", "p2s1"),
        ("p2s1", "hot", "p3s2"),
        ("p3s2", "mended", "p1s1"),
        ("p3s2", "sticks", "p3s3"),
        ("p3s3", "out", "p3s4"),
        ("p3s4", "mended", "p1s1"),
        ("p3s4", "freed", "p3s2"),
    }


@pytest.mark.parametrize(
    ("guard", "origins"),
    [
        ("a.y", {"y"}),
        ("not a.y", {"x"}),
        ("a.y and time > 1", {"y"}),
        ("a.y or time > 1", {"x", "y"}),
        ("not (a.y or time > 1)", {"x"}),
        ("2 * a.y - a.x + b.u >= 3", {"y"}),
        ("time < 0", {"x", "y"}),
        ("false", set()),
    ],
)
def test_only_modes_rule_an_arc_out(simulate, guard, origins):
    arcs, tables = product(
        simulate,
        f"""
        automata.a = {{ modes = ["x", "y"], initial = {{ x = 0.5, y = 0.5 }} }}
        automata.b = {{ modes = ["u", "v"], arcs = [{{ from = "u", to = "v", when = "{guard}" }}] }}
        """,
    )
    assert arcs == {(f"{mode}u", "b: u to v", f"{mode}v") for mode in origins}
    assert [row["initial"] for row in tables["product_states"]].count(True) == 2


DRIPPED = (1 - math.exp(-1)) ** 2
BEFORE_A_DRIP = 1.5 * (1 - math.exp(-4)) - 0.6 * (1 - math.exp(-5))  # of 3 e^-3t (2 e^-t - e^-2t)


@pytest.mark.parametrize(
    ("where", "started"),
    [
        ("", 0),
        ('possibly = "fault.leak"', 0),
        ('certainly = "fault.leak"', BEFORE_A_DRIP),
        ('possibly = "pump.wet"', BEFORE_A_DRIP),
        ('possibly = "pump.leaking"', 1 - 3 * math.exp(-1) + 3 * math.exp(-2) - math.exp(-3)),
    ],
)
def test_a_rule_disables_by_what_is_known(simulate, where, started):
    text = f'{CONTROLLED}[[supervision.disable]]\nevents = "starts"\n{where}'
    assert agrees(simulate(text).measures["started"], started)
    assert agrees(simulate(text, supervisor="off").measures["started"], 1 - math.exp(-3))


def test_formulas_know_each_fault_and_its_diagnosis(simulate):
    asked = '[measures]\ncracked = "fault.leak"\nknown = "diagnosed.leak"\nrun = "diagnosed.start"'
    text = PUMP.replace("[measures]", asked) + 'faults = { leak = "cracks", start = "starts" }'
    result = simulate(text, {"lists": True, "history": 0})
    assert agrees(result.measures["cracked"], 1 - math.exp(-1))
    assert agrees(result.measures["known"], DRIPPED)
    assert result.measures["run"] == result.measures["started"]
    assert result.tables["history"][0]["state"]["diagnoser"] == "D1"
    assert result.tables["diagnoser_states"][0]["faults"] == {"leak": "possible", "start": "absent"}
    assert all(row["diagnosable"] for row in result.tables["faults"])


@pytest.mark.parametrize(
    ("text", "line", "problem"),
    [
        (CONTROLLED + 'disable = [{ events = "drips" }]', 18, "cannot disable 'drips'"),
        (CONTROLLED + 'disable = [{ events = "start" }]', 18, "did you mean starts"),
        (CONTROLLED + 'force = ["starts"]', 18, "force: unknown key"),
        (CONTROLLED + 'avoid = "pump.wet"', 18, "'cracks', then 'drips' can lead here"),
        (CONTROLLED + 'avoid = "motor.idle"', 18, "can hold at the start"),
        (CONTROLLED + 'avoid = "pump.wett"', 18, "did you mean pump.wet"),
        (CONTROLLED + 'avoid = "motor.running and time > 3"', 18, "knows only of modes"),
        (CONTROLLED + 'avoid = "diagnosed.leak"', 18, "knows only of modes"),
        (CONTROLLED, 16, "belongs with `avoid` or `disable`"),
        (PUMP + 'supervisor = "off"', 16, "belongs with `avoid` or `disable`"),
        (PUMP + "faults.leak = []", 16, "has no event"),
        (PUMP + 'faults."a leak" = "cracks"', 16, "cannot be a name"),
        (PUMP + "max_states = 5", 16, "product of the automata has more than 5 states"),
        (PUMP + "max_arcs = 3", 16, "the observer has 4 arcs"),
        (PUMP + "[variables]\nobserver = 1", 17, "needs this name"),
        (PUMP.replace('unobservable = "cracks', 'unobservable = "crack'), 15, "no arc has"),
    ],
)
def test_bad_input_is_refused_by_its_line(simulate, text, line, problem):
    with pytest.raises(InputError, match=problem) as caught:
        simulate(text)
    assert caught.value.place.endswith(f"m.toml:{line}")


def test_a_rule_without_effect_is_told_of(simulate):
    with pytest.warns(InputWarning, match="m.toml:18.*disables nothing"):
        simulate(CONTROLLED + 'avoid = "pump.burst"')


def test_the_observer_has_a_limit_too(simulate):
    """It must remember the last eight events, since any `a` may have started the chain."""
    chain = [("a", 0, 0), ("b", 0, 0), ("a", 0, 1)]
    chain += [(event, n, n + 1) for event in "ab" for n in range(1, 8)]
    arcs = (f'{{from="m{m}", to="m{to}", event="{e}", rate_per_hour=1}}' for e, m, to in chain)
    text = f"""
        supervision.unobservable = []
        automata.a = {{ modes = {[f"m{n}" for n in range(9)]}, arcs = [{", ".join(arcs)}] }}
    """
    assert simulate(text, {"lists": True}).measures["observer_states"].value == 2**8
    with pytest.raises(InputError, match=r"more than 1,000 members in all.*raise max_states"):
        simulate(text, {"lists": True}, max_states=1000)


def test_a_large_product_is_built_only_when_asked_for(simulate):
    unit = 'modes = ["up", "down"]\narcs = [{ from = "up", to = "down", rate_per_hour = 1 }]'
    text = 'mission.hours = 1\nmeasures.first = "u0.up"\n'
    text += "\n".join(f"[automata.u{n}]\n{unit}" for n in range(30))
    assert agrees(simulate(text, histories=1000).measures["first"], math.exp(-1))
    with pytest.raises(InputError, match="more than 500 states"):
        simulate(text, {"lists": True}, max_states=500)
