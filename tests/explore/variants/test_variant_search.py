"""Searches whose rates are typed in, against closed forms and plain enumeration."""

import itertools
import json
import math
import random
import re
import tomllib
from pathlib import Path

import pytest

import miscsim
from miscsim.base.files import bundled

VALVES = """
[mission]
hours = 87600
[parameters]
rate = 1e-6
test_hours = 8760
[safety]
demand = "low"
[tree.houses]
pair = false
[tree.gates]
stuck = "a and (b or not pair)"
[tree.common_causes.both]
members = ["a", "b"]
beta = 0.1
rate_per_hour = "rate"
test_hours = "test_hours"
"""
SEARCH = """model = "valves.toml"
cost = "valves * price + 876000 / test_hours"
require = ["sil=target"]
[parameters]
target = 3
valves = 1
price = 0
test_hours = 8760
[choices]
valve.options.plain = { rate = 2e-6, price = 300 }
valve.options.good = { rate = 2e-7, price = 1000 }
pair = [false, true]
count = { values = [2], sets = ["valves"], when = { pair = [true] } }
test_hours = [8760, 2190]
"""


@pytest.fixture
def explore(write):
    def explore(text=SEARCH, model=VALVES, require=(), best=100, **overrides):
        write("valves.toml", model)
        path = write("s.toml", text)
        return miscsim.explore_model(path, overrides=overrides, require=require, best=best, jobs=1)

    return explore


def test_a_parameter_of_both_files_has_one_value(explore):
    text = SEARCH.replace("test_hours = [8760, 2190]\n", "")
    shorter = text.replace("test_hours = 8760", "test_hours = 1000")
    assert explore(shorter).tables["front"] == explore(text, test_hours=1000).tables["front"]


def test_the_figures_are_those_of_iec_61508_and_the_cheapest_that_meets_wins(explore):
    rows = explore(SEARCH.replace('"sil=target"', '"cost>=target"')).tables["best"]
    assert len(rows) == 8
    for row in rows:
        rate, price = {"plain": (2e-6, 300), "good": (2e-7, 1000)}[row["valve"]]
        exposure, pair = rate * int(row["test_hours"]), row["pair"] == "true"
        expected = (0.9 * exposure) ** 2 / 3 + 0.1 * exposure / 2 if pair else exposure / 2
        assert row["risk"] == pytest.approx(expected, rel=0.01)
        assert row["cost"] == (1 + pair) * price + 876000 / int(row["test_hours"])
        assert row["count"] == ("2" if pair else "-")
    result = explore()
    assert result.design == {"valve": "plain", "pair": True, "count": 2, "test_hours": 8760}
    assert (result.search, result.met, result.measures["score"].value) == ("exact", True, -700)
    assert [row["cost"] for row in result.tables["winners_by_sil"]] == [400, 400, 700, 2100]


def test_set_narrows_a_choice_or_changes_a_parameter(explore):
    result = explore(valve="good", test_hours="730, 8760", target=2)
    assert result.measures["variants"].value == 4
    assert {row["test_hours"] for row in result.tables["best"]} == {"730", "8760"}
    assert result.measures["cost"].value == 1100
    assert [each.requirement for each in result.requirements] == ["sil=2"]


def test_a_markov_model_serves_too_and_a_changed_one_is_solved_anew(explore):
    chain = """
        parameters.repair_hours = 1
        [markov]
        states = ["up", "down"]
        initial = "up"
        down = ["down"]
        transitions = [
          { from = "up", to = "down", rate_per_hour = 1e-3 },
          { from = "down", to = "up", rate_per_hour = "1 / repair_hours" },
        ]"""
    text = """model = "valves.toml"\ncost = "100 / repair_hours"\nrisk = "unavailability"
        parameters.repair_hours = 1\nchoices.repair_hours = [2, 5, 20]"""
    for rate, hours in ((1e-3, 5), (4e-3, 2)):
        result = explore(text, chain.replace("1e-3", str(rate)), ["availability>=99%"])
        assert result.design == {"repair_hours": hours}
        assert result.measures["risk"].value == pytest.approx(rate / (rate + 1 / hours))


@pytest.mark.parametrize("seed", range(6))
def test_front_winners_and_conflicts_equal_their_definitions(explore, seed):
    draw, names = random.Random(seed), ("price", "p", "mass", "noise")
    parts = {
        f"v{n}": dict(zip(names, (draw.randint(1, 99) for _ in names), strict=True))
        for n in range(14)
    }
    text = 'model = "valves.toml"\ncost = "price"\nparameters = { price = 0, m = 0, n = 0 }\n'
    text += 'figures = { mass = "m", noise = "n" }\n'
    for name, part in parts.items():
        text += "choices.part.options.{} = {{price={}, p={}e-2, m={}, n={}}}\n".format(
            name, *part.values()
        )
    model = 'parameters.p = 0\ntree.gates.top = "a"\ntree.events.a.probability = "p"'
    points = {(part["price"], part["p"] / 100) for part in parts.values()}

    tables = explore(text, model).tables
    beaten = {a for a in points for b in points if a != b and b[0] <= a[0] and b[1] <= a[1]}
    assert [(row["cost"], row["risk"]) for row in tables["front"]] == sorted(points - beaten)
    assert (tables["winners"][0]["from"], tables["winners"][-1]["to"]) == (0, math.inf)
    for row in tables["winners"]:
        for loss in (row["from"], min(row["to"], 1e9)):
            least = min(cost + loss * risk for cost, risk in points)
            assert row["cost"] + loss * row["risk"] == pytest.approx(least)

    limits = {"price": 25, "p": 30, "mass": 35, "noise": 12}
    goals = dict(zip(("cost<=25", "risk<=0.3", "mass<=35", "noise<=12"), names, strict=True))

    def meeting(some):
        return [p for p in parts.values() if all(p[goals[g]] <= limits[goals[g]] for g in some)]

    sets = [set(c) for size in range(1, 5) for c in itertools.combinations(goals, size)]
    least = [c for c in sets if not meeting(c) and all(meeting(c - {goal}) for goal in c)]
    result = explore(text, model, [*goals])
    assert least
    assert not result.met
    assert sum(v.met for v in result.requirements) == max(len(c) for c in sets if meeting(c))
    found = itertools.groupby(result.tables["conflicts"], lambda row: row["conflict"])
    found = [{row["requirement"]: row["part"] for row in rows} for _, rows in found]
    assert sorted(map(sorted, found)) == sorted(map(sorted, least))
    for conflict in found:
        for goal, part in conflict.items():
            others = meeting(conflict.keys() - {goal})
            assert parts[part][goals[goal]] == min(each[goals[goal]] for each in others)


def test_the_command_tells_what_conflicts_and_exits_with_1(explore, command, tmp_path):
    explore()
    done = command("explore s.toml --require cost<=500 --report r.html --json", 1)
    found = json.loads(done.stdout)
    assert found["measures"]["score"] == {"value": -700}
    conflict = [(row["requirement"], row["best_possible"]) for row in found["conflicts"]]
    assert conflict == [("sil=3", "2"), ("cost<=500", "700")]
    assert found["winners"][-1]["to"] is None
    assert "Cost against risk" in (tmp_path / "r.html").read_text()


def test_what_changes_nothing_is_told_of(explore):
    assert "The choice colour changes no figure." in (
        explore(SEARCH + "colour.options = { red = {}, blue = {} }").notes
    )
    assert not any("changes no figure" in note for note in explore().notes)
    with pytest.warns(miscsim.InputWarning, match=r"s\.toml:5: parameters\.spare: the result"):
        explore(SEARCH.replace("target = 3", "spare = 1\ntarget = 3"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("valves.toml", "valve.toml", ":1: error: model: 'valve.toml' is neither"),
        ("valves.toml", "heated_tank", ":1: error: model: a search cannot use [automata]"),
        ("876000 /", "prise +", ":2: error: cost: 'prise' is no parameter, and no figure before"),
        ("876000 /", "uniform(1, 2) +", ":2: error: cost: a search draws no samples"),
        ("876000 /", "1 / 0 +", ":2: error: cost: this is no finite number"),
        ("require", "risk = -1\nrequire", ":3: error: risk: this is -1; give 0 or more"),
        ("require", "show = ['pfd_av']\nrequire", ":3: error: show: there is no 'pfd_av'; did"),
        ("require", "figures.pfh = 1\nrequire", ":3: error: figures.pfh: the model has this"),
        ("require", "figures.cost = 1\nrequire", ":3: error: figures.cost: this name is taken"),
        ("require", "late_share = 0.1\nrequire", ":3: error: late_share: the result does not"),
        ("sil=target", "sil", ":3: error: require[0]: this is no requirement"),
        ('"sil=target"', '"sil=target", "pfx<1"', ":3: error: require[1]: this evaluation has no"),
        ("target = 3", "target = 5", ":3: error: require[0]: write sil= and one of"),
        (
            "rate = 2e-7",
            "rat = 2e-7",
            ":10: error: choices.valve: the model has no parameter 'rat'",
        ),
        ("rate = 2e-7", "rate = -1", "-1; give 0 or more (variant valve=good, pair=false,"),
        ("price = 300", "price = 'low'", "choices.valve: the parameter price cannot be 'low'"),
        ("[false, true]", "true", ":12: error: choices.pair: True is not valid here; give a list"),
        ("[false, true]", "[]", ":12: error: choices.pair.values: [] is not valid"),
        ("[false, true]", "[true, true]", ":12: error: choices.pair: give each value once"),
        ("sets =", "set =", ":13: error: choices.count.set: unknown key; did you mean sets?"),
        ("values = [2], ", "", ":13: error: choices.count: this says too little"),
        ("{ pair = [true] }", "{ valve = ['god'] }", "valve is never god; did you mean good?"),
        ("{ pair = [true] }", "{ test_hours = [1] }", "no earlier choice is 'test_hours'"),
        ('["valves"]', '["price"]', ":13: error: choices.count: the choice valve sets price too"),
        ("valves * price", "price", ":6: error: parameters.valves: the result does not depend"),
        ("[8760, 2190]", str([*range(1, 3000)]), "there are more than 10,000 variants"),
    ],
)
def test_a_mistake_in_the_file_is_refused_with_its_place(explore, old, new, message):
    with pytest.raises(miscsim.InputError, match=re.escape(message)):
        explore(SEARCH.replace(old, new))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"valve": "god"}, "--set valve: error: there is no option 'god'; did you mean good?"),
        ({"test_hours": "1,1"}, "--set test_hours: error: give each value once"),
        ({"pair": "maybe"}, "--set pair: error: this is a house event"),
        ({"pair": "false", "count": 3}, "--set count: error: no variant has this choice"),
        ({"rate": 1e-6}, "--set rate: error: the choice valve sets this"),
        ({"target": "high"}, "--set target: error: 'high' is not valid here"),
        ({"targt": 2}, "--set targt: error: there is no 'targt'; did you mean target?"),
        ({"best": 0}, "--best: error: give 1 to"),
        ({"require": ["cost<"]}, "--require cost<: error: this is no requirement"),
    ],
)
def test_a_mistake_in_an_option_is_refused(explore, options, message):
    with pytest.raises(miscsim.InputError, match=re.escape(message)):
        explore(**options)


@pytest.mark.parametrize("option", [{"seed": 1}, {"search": "genetic"}, {"scheduler": "x"}])
def test_an_option_that_would_be_ignored_is_refused(explore, tmp_path, option):
    explore()
    with pytest.raises(miscsim.InputError, match=f"^--{next(iter(option))}: error"):
        miscsim.explore_model(tmp_path / "s.toml", **option)


def test_the_manual_has_the_assumptions_of_the_smart_sensor():
    files = (
        bundled("campaigns") / name
        for name in ("searches/smart_sensor.toml", "models/sensor_channels.toml")
    )
    ours = {n: v for f in files for n, v in tomllib.loads(f.read_text())["parameters"].items()}
    page = (Path(__file__).parents[3] / "docs" / "variants.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(\w+)` \| `?([^ `]+)", page.split("| Parameter of the")[1], re.M)
    assert len(rows) > 10
    for name, text in rows:
        assert ours[name] == (text if name == "place" else float(text))
