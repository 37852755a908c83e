"""Small models with closed forms, the command, and bad input."""

import json

import pytest

import miscsim
from miscsim.explore.architecture import _choosing

VALVES = """\
[parameters]
leak = 100

[gains]
ok = 1
open = 0
closed = 0

[losses]
shut_off = 1
blocked_open = "leak"
blocked_closed = 2
opening = "leak"

[components.valve]
copies = ["valve1", "valve2"]
cost = 30
states = { ok = "rest", stuck_open = 0.1, stuck_closed = 0.02 }
failures = { sticks_open = 3, sticks_closed = 0.5 }
capacity = { seats = 1 }
fails_from = ["ok"]
[functions.inlet]
hosts = ["valve"]
needs = { seats = 1 }
states = ["host.ok -> ok", "host.stuck_closed -> closed", "otherwise -> open"]
events = ["host.sticks_open -> opens", "host.sticks_closed -> closes"]

[functions.outlet]
like = "inlet"
optional = true

[functions.pair]
of = ["inlet", "outlet"]
modes = { flow = 0.7, shut = "rest" }
states = ["any.closed -> closed", "all.open -> open", "otherwise -> ok"]
events = [
  "not self.ok or (any.opens and not any.open) -> nothing",
  "any.closes and mode.flow -> shut_off",
  "any.closes -> blocked_closed",
  "mode.flow -> blocked_open",
  "mode.shut -> opening",
]
"""


@pytest.fixture
def valves(write):
    def valves(old="", new="", **options):
        assert old in VALVES
        return miscsim.explore_model(write("m.toml", VALVES.replace(old, new, 1)), **options)

    return valves


def test_two_valves_in_series(valves):
    found, closings, openings = valves(), 2 * 0.5 * 0.88 * 0.98, 2 * 3 * 0.88 * 0.1
    wanted = {"closed": 1 - 0.98**2, "open": 0.01, "cost": 60}
    wanted |= {"shut_off": 0.7 * closings, "blocked_closed": 0.3 * closings}
    wanted |= {"blocked_open": 0.7 * openings, "opening": 0.3 * openings}
    assert {name: found.measures[name].value for name in wanted} == pytest.approx(wanted)
    assert found.design == {"inlet": "valve1", "outlet": "valve2"}
    alone = found.tables["best"][1]
    assert (alone["cost"], alone["ok"], alone["opening"]) == pytest.approx(
        (30, 0.88, 0.3 * 3 * 0.88)
    )
    assert found.tables["changes"] == [{"design": "D2", "unlike_D1": {"outlet": "absent"}}]


def test_a_smaller_loss_changes_the_winner(valves):
    assert valves(overrides={"leak": 1}).design["outlet"] == "absent"
    cheap = {"losses.blocked_open": 0, "losses.opening": "0"}
    with pytest.warns(miscsim.InputWarning, match="parameters.leak: the result does not depend"):
        assert valves(overrides=cheap).design["outlet"] == "absent"


def test_a_rare_event_keeps_its_digits(valves):
    found = valves("stuck_open = 0.1", "stuck_open = 1e-14", overrides={"outlet": "present"})
    assert found.measures["open"].value == pytest.approx(1e-28, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("require", "cost", "met", "note"),
    [
        (["cost<=30"], 30, [True], "All 2"),
        (["cost<60", "open<=0.1"], 30, [True, True], "All 2"),
        (["open<0.1%"], 60, [False], "No design meets open<0.1%. D1 comes nearest."),
        (["ok>0.5", "open<0.1%"], 60, [True, False], "No design meets open<0.1%. D1"),
        (["cost<50", "open<0.05"], 30, [True, False], "open<0.05 together with cost<50"),
    ],
)
@pytest.mark.parametrize("listed", [0, 100])
def test_requirements(valves, monkeypatch, listed, require, cost, met, note):
    monkeypatch.setattr(_choosing, "MOST_LISTED", listed)
    found = valves(require=require)
    assert (found.measures["cost"].value, [v.met for v in found.requirements]) == (cost, met)
    assert note in found.notes[-1] or (not listed and all(met))


def test_beyond_its_effort_the_search_is_genetic_and_depends_on_the_seed_alone(valves, monkeypatch):
    exact = valves()
    monkeypatch.setattr(_choosing, "MOST_LISTED", 0)
    monkeypatch.setattr(_choosing, "MOST_EFFORT", 0)
    found = valves(seed=3)
    assert (exact.search, found.search) == ("exact", "genetic")
    assert (found.measures, found.tables) == (exact.measures, exact.tables)
    assert "seed 3" in found.notes[0]
    assert valves(search="exact").search == "exact"


def test_the_command(command, write, tmp_path):
    write("m.toml", VALVES)
    found = json.loads(command("explore m.toml --json --report r.html --require cost<1", 1).stdout)
    assert (found["search"], found["measures"]["cost"]) == ("exact", {"value": 30})
    assert found["requirements"] == [{"requirement": "cost<1", "met": False, "found": "30"}]
    assert "Cost against risk" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "m, by exact search" in command("explore m.toml").stdout


def test_a_conflict_is_named(valves):
    with pytest.raises(miscsim.InputError) as error:
        valves(overrides={"inlet": "valve2", "outlet": "valve2"})
    assert error.value.message.split("\n  - ")[1:] == [
        "inlet is set to valve2",
        "outlet is set to valve2",
        "valve2 has a capacity of 1 for seats",
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            ', "otherwise -> ok"',
            ', "all.ok -> ok"',
            r":35: .*states of pair has no row for inlet.ok and outlet.open;",
        ),
        (
            '  "mode.shut -> opening",\n',
            "",
            r":36: .*events of pair has no row for .*opens.* and mode.shut; add one",
        ),
        (
            '"otherwise -> open"',
            '"host.stuck_open -> open"',
            "states of outlet has no row for host.absent",
        ),
        (
            ', "host.sticks_closed -> closes"',
            "",
            "events of inlet has no row for host.sticks_closed",
        ),
        (
            'of = ["inlet", "outlet"]',
            'of = ["inlet", "outlet", "pair"]',
            ":33: .*itself, pair -> pair",
        ),
        (
            'of = ["inlet", "outlet"]',
            'of = ["inlet"]',
            ":28: .*outlet, pair are each part of no function",
        ),
        ('"inlet", "outlet"]', '"inlet", "outlt"]', "has no 'outlt'; did you mean outlet"),
        (
            'hosts = ["valve"]',
            'hosts = ["valve"]\nlike = "outlet"',
            "inlet -> outlet -> inlet is a circle",
        ),
        ('hosts = ["valve"]', 'hosts = ["valve3"]', r"\[components\] has no 'valve3'"),
        ('ok = "rest"', "ok = 0.9", ":18: .*sum to 1.02"),
        ("stuck_open = 0.1", "stuck_open = -0.1", "this is -0.1; give 0 to 1"),
        ('fails_from = ["ok"]', "", ":18: .*unclear in which of these it can fail"),
        (
            '"host.ok -> ok"',
            '"not (host.stuck_open or host.stuck_closed) -> ok"',
            "if outlet is left out it would be 'ok'",
        ),
        ("sticks_open = 3", "stuck_open = 3", "a state has this name too"),
        ("needs = { seats", "needs = { seat", "no host of inlet has this; did you mean seats"),
        ("all.open -> open", "all.opn -> open", "inlet has no state 'opn'; did you mean open"),
        ("all.open -> open", "all.opens -> open", "'opens' is an event"),
        (
            "all.open -> open",
            "valve.open -> open",
            "'valve' is not one of this function's children",
        ),
        ("all.open -> open", "all.open", 'write a row as "CONDITION -> NAME"'),
        ("all.open -> open", "count.open -> open", "cannot use 'count.open'"),
        ("all.open -> open", "__import__('os').getpid -> open", "is not one of this function's"),
        (
            '"all.open -> open"',
            '"all.open -> open", "all.closed -> open"',
            r"states\[2\]: this row never decides",
        ),
        ('modes = { flow = 0.7, shut = "rest" }', "", "has no operating mode"),
        (
            "optional = true",
            "optional = true\nmodes = { a = 1 }",
            "no row of outlet, or below it, asks",
        ),
        ("modes = {", "work = 1\nmodes = {", "this is for a leaf"),
        ("shut_off = 1\n", "", "'shut_off' of pair is missing"),
        ("shut_off = 1", "shutoff = 1", "did you mean shut_off"),
        ("[gains]", '[switches]\nway = ["a", "b"]\n[gains]', "no row asks for it"),
        ("[functions.outlet]", "[functions.any]", "'any' has a meaning of its own"),
    ],
)
def test_a_bad_model_is_refused_by_name(valves, old, new, message):
    with pytest.raises(miscsim.InputError, match=message):
        valves(old, new)


def test_a_cycle_that_gets_faster_with_more_work_is_refused(valves):
    with pytest.raises(miscsim.InputError, match=r":22: .*never rises with `work`"):
        valves(
            "\n[functions.inlet]",
            '\ncycle_hz = "9 + work"\n[functions.inlet]\nwork = 1\nfrequency_hz = 1',
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"overrides": {"lek": 1}}, "--set lek: .*did you mean leak"),
        ({"overrides": {"inlet": "absent"}}, "it cannot be 'absent'; choose from valve1, valve2"),
        ({"overrides": {"leak": -1}}, "give 0 or more"),
        ({"require": ["costs<1"]}, "did you mean cost"),
        ({"require": ["cost=1"]}, "give a limit"),
        ({"search": "genetc"}, "did you mean genetic"),
        ({"search": "exact", "seed": 1}, "only for a genetic search"),
        ({"best": 0}, "give 1 to"),
        ({"jobs": 2}, "runs no campaigns"),
    ],
)
def test_a_bad_option_is_refused(valves, options, message):
    with pytest.raises(miscsim.InputError, match=message):
        valves(**options)
