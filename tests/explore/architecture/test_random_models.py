"""Diagrams, cases, bounds, constraints and searches equal plain enumeration."""

import numpy as np
import pytest

import miscsim
from miscsim.explore.architecture import _choosing
from miscsim.explore.architecture._cases import Cases
from miscsim.explore.architecture._conflicts import ConflictError, some_design
from miscsim.explore.architecture._diagrams import Diagrams
from miscsim.explore.architecture._exact import every_design
from miscsim.explore.architecture._goals import measure_forms
from miscsim.explore.architecture._rules import Budget
from support.architectures import RandomModel, as_toml, rules_of


def pytest_generate_tests(metafunc):
    if counts := getattr(metafunc.function, "seeds", None):
        metafunc.parametrize("seed", range(counts[metafunc.config.getoption("--thorough")]))


def seeds(usual, thorough):
    def mark(test):
        test.seeds = usual, thorough
        return test

    return mark


@seeds(6, 100)
def test_diagrams_and_cases_equal_enumeration(seed):
    model = RandomModel(seed)
    space, designs = rules_of(model.data).space, list(model.designs())
    designs = model.random.sample(designs, 8)
    rows, forms = np.array([space.numbered(each) for each in designs]), measure_forms(space.model)
    for evaluator in (Diagrams(space), Cases(space)):
        for design, figures in zip(designs, evaluator.figures(rows), strict=True):
            wanted = model.figures(design)
            assert {name: figures @ forms[name] for name in wanted} == pytest.approx(wanted, 1e-10)


@seeds(3, 30)
def test_no_completion_exceeds_its_bound(seed):
    model, random = RandomModel(seed), np.random.default_rng(seed)
    space = rules_of(model.data).space
    designs, cases = np.array([space.numbered(each) for each in model.designs()]), Cases(space)
    figures = cases.figures(designs)
    forms = random.normal(size=(20, figures.shape[1]))
    partial = np.where(random.random(designs.shape) < 0.4, -1, designs).astype(np.int16)
    assert (cases.highest(partial, forms) >= figures @ forms.T - 1e-9).all()
    forms[:, 0] = -abs(forms[:, 0])
    assert cases.highest(designs, forms) == pytest.approx(figures @ forms.T)


@seeds(12, 300)
def test_the_constraints_allow_just_the_feasible_designs(seed):
    model = RandomModel(seed, constrained=True)
    rules, designs = rules_of(model.data), list(model.designs())
    rows = np.array([rules.space.numbered(each) for each in designs])
    feasible = [model.is_feasible(each) for each in designs]
    assert rules.allow(rows).tolist() == feasible
    listed = [row.tobytes() for row in every_design(rules, 10_000)]
    assert sorted(listed) == sorted({r.tobytes() for r in rules.space.canonical(rows[feasible])})
    if any(feasible):
        found = some_design(rules)[0]
        assert found.tobytes() in {row.tobytes() for row in rows[feasible]}
        return
    with pytest.raises(ConflictError) as conflict:
        some_design(rules)
    assert conflict.value.args


def test_a_conflict_has_no_constraint_to_spare():
    rules = rules_of(RandomModel(0).data)
    here, there = (("d", host) for host in ("c1", "c2"))
    others = {option: 1 for option in rules.space.options if option[0] == "d"}
    rules.budgets += [
        Budget("harmless", {here: 1, there: 1}, 1),
        Budget("only c1", {option: 1 for option in others if option != here}, 0),
        Budget("beside the point", {there: 1}, 0),
        Budget("not c1", {here: 1}, 0),
    ]
    with pytest.raises(ConflictError) as conflict:
        some_design(rules)
    assert conflict.value.args == ("only c1", "not c1")


@pytest.mark.parametrize(
    "way", ["listed", "bounded", pytest.param("genetic", marks=pytest.mark.thorough)]
)
@seeds(3, 30)
def test_each_search_gives_the_best_the_front_and_the_winners(write, monkeypatch, seed, way):
    model = RandomModel(seed, constrained=seed % 2)
    every = [model.figures(d) for d in model.designs() if not seed % 2 or model.is_feasible(d)]
    path = write("m.toml", as_toml(model.data))
    monkeypatch.setattr(_choosing, "MOST_LISTED", 0 if way == "bounded" else 10_000)
    if not every:
        with pytest.raises(miscsim.InputError, match="These constraints conflict"):
            miscsim.explore_model(path)
        return
    limit = sorted(each["x"] for each in every)[-len(every) // 3] * (1 + 1e-6)
    search = "genetic" if way == "genetic" else None
    found = miscsim.explore_model(path, require=[f"x<={limit}"], search=search)
    assert {"listed": "feasible", "bounded": "Branch"}.get(way, "genetic") in found.notes[0]
    every = [each for each in every if each["x"] <= limit]
    assert found.met
    assert found.measures["score"].value == pytest.approx(max(each["score"] for each in every))

    def beats(one, other):  # at equal cost, the score tells the risk
        gain = one["score"] + one["cost"] - other["score"] - other["cost"]
        return one["cost"] <= other["cost"] and gain > (
            1e-9 if one["cost"] == other["cost"] else -1e-9
        )

    front = {d["cost"]: d["score"] for d in every if not any(beats(o, d) for o in every)}
    assert {row["cost"]: row["score"] for row in found.tables["front"]} == pytest.approx(front)
    for name, loss in model.losses.items():
        reigns = [row for row in found.tables["winners"] if row["loss"] == name]
        ends = [row[end] for row in reigns for end in ("from", "to")]
        assert (ends[0], ends[1:-1:2], ends[-1]) == (0, ends[2::2], pytest.approx(10 * loss))
        for row in reigns:
            keys = ("cost", "x", "y")
            alike = [
                d for d in every if [d[k] for k in keys] == pytest.approx([row[k] for k in keys])
            ]
            for at in (row["from"], row["to"]):
                theirs, any_one = (
                    max(d["score"] + (loss - at) * d[name] for d in some) for some in (alike, every)
                )
                assert theirs == pytest.approx(any_one)
    for name in model.losses:
        assert sum(row[name] for row in found.tables["causes"]) == pytest.approx(
            found.measures[name].value
        )
