"""Fault trees against brute force, SCRAM and the public Aralia benchmark."""

import csv
import math
import os
from pathlib import Path

import numpy as np
import pytest

import miscsim
from miscsim.reliability.trees import Diagram, _diagram, read_open_psa
from miscsim.reliability.trees._circuit import Circuit
from support.models import RandomTree, event, gate, open_psa, scram, scram_probabilities, solve

ARALIA = Path(os.environ.get("MISCSIM_ARALIA", "absent"))
needs_aralia = pytest.mark.skipif(
    "MISCSIM_ARALIA" not in os.environ, reason="MISCSIM_ARALIA does not name the Aralia trees"
)


def references():
    if "MISCSIM_ARALIA" not in os.environ:
        return [{"tree": "none"}]
    return list(csv.DictReader((ARALIA / "reference.csv").read_text().splitlines()))


@needs_aralia
@pytest.mark.parametrize("row", references(), ids=lambda row: row["tree"])
def test_an_aralia_tree_has_its_reference_values(row):
    found = solve(ARALIA / f"{row['tree']}.xml", cut_sets=bool(row["cut_sets"]))
    assert found["probability"] == pytest.approx(float(row["probability"]), rel=2e-5, abs=0)
    assert str(found.get("cut_sets", "")) == row["cut_sets"]


@needs_aralia
@pytest.mark.parametrize("name", ["baobab1", "cea9601", "edf9201", "isp9604"])
def test_scram_gives_the_same_for_an_exported_aralia_tree(name, tmp_path):
    ours = solve(ARALIA / f"{name}.xml", export=tmp_path / "out.xml")["probability"]
    (theirs,) = scram_probabilities("-l", 1, tmp_path / "out.xml").values()
    assert ours == pytest.approx(theirs, rel=1e-5, abs=0)


@needs_aralia
def test_importance_measures_are_those_of_scram():
    path = ARALIA / "baobab2.xml"
    ours = {
        r["event"]: r for r in miscsim.evaluate_model(path, importance=True).tables["importance"]
    }
    theirs = scram("--importance", "true", path).find("results/importance")
    names = {"MIF": "birnbaum", "CIF": "criticality", "DIF": "diagnosis"}
    names |= {"RAW": "achievement_worth", "RRW": "reduction_worth"}
    assert len(theirs) == len(ours) == 32
    for each in theirs:
        for short, name in names.items():
            assert ours[each.get("name")][name] == pytest.approx(float(each.get(short)), rel=2e-5)


@pytest.mark.parametrize("coherent", [True, False])
def test_random_trees_match_brute_force(write, coherent):
    varied = 0
    for seed in range(200):
        tree = RandomTree(seed, coherent)
        result = miscsim.evaluate_model(
            write("t.xml", tree.xml()), top=tree.top, list_cut_sets=1000, importance=True
        )
        sets = tree.true_sets()
        minimal = {each for each in sets if not any(other < each for other in sets)}
        varied += len(minimal) > 1
        assert result.measures["probability"].value == pytest.approx(tree.probability(sets)), seed
        assert result.measures["cut_sets"].value == len(minimal), seed
        listed = result.tables["cut_sets"]
        assert {frozenset(row["events"]) for row in listed} == minimal, seed
        products = sorted(
            (math.prod(map(tree.chances.get, each)) for each in minimal), reverse=True
        )
        assert [row["probability"] for row in listed] == pytest.approx(products), seed
        for row in result.tables["importance"]:
            ends = [tree.probability(sets, **{row["event"]: p}) for p in (0, 1)]
            assert row["birnbaum"] == pytest.approx(ends[1] - ends[0]), seed
    assert varied > 50


@pytest.mark.parametrize("coherent", [True, False])
def test_exported_random_trees_give_the_same_in_scram_and_here(write, tmp_path, coherent, thorough):
    for seed in range(40 if thorough else 10):
        tree, out = RandomTree(seed, coherent), tmp_path / "out.xml"
        ours = solve(write("t.xml", tree.xml()), top=tree.top, export=out)["probability"]
        assert solve(out, top=tree.top)["probability"] == pytest.approx(ours), seed
        assert scram_probabilities(out)[tree.top] == pytest.approx(ours, rel=1e-5), seed


def test_modules_and_the_trial_of_orders_change_nothing(write, monkeypatch):
    monkeypatch.setattr(_diagram, "_TRIAL_NODES", 4)
    split = 0
    for seed in range(60):
        random_tree = RandomTree(seed, coherent=False)
        tree, _ = read_open_psa([write("t.xml", random_tree.xml())])
        plain, quick = (Circuit(tree, random_tree.top, simplify) for simplify in (False, True))
        chances = np.random.default_rng(seed).random((len(plain.events), 5))
        split += len(quick.modules) > 1
        assert Diagram(quick).probability(chances) == pytest.approx(
            Diagram(plain).probability(chances)
        )
    assert split > 10


def test_tiny_probabilities_keep_their_digits_through_negations(write):
    gates = (
        '<define-gate name="top"><not><or><not><event name="a"/></not><not><or><event name="b"/>'
        '<event name="c"/></or></not></or></not></define-gate>'
    )
    path = write(
        "t.xml", open_psa(gates, event("a", 1e-30) + event("b", 1e-25) + event("c", 3e-25))
    )
    result = miscsim.evaluate_model(path, importance=True)
    assert result.measures["probability"].value == pytest.approx(4e-55, rel=1e-12, abs=0)
    worths = {row["event"]: row["reduction_worth"] for row in result.tables["importance"]}
    assert worths == pytest.approx({"a": math.inf, "b": 4 / 3, "c": 4})


def test_a_deep_and_a_wide_tree_need_no_recursion(write):
    count = 3000
    gates = "".join(
        gate(f"g{n}", f'<{op}><event name="e{n}"/><event name="g{n + 1}"/></{op}>')
        for n, op in enumerate(["or", "and"] * (count // 2))
    )
    wide = "".join(f'<event name="e{n}"/>' for n in range(count, 2 * count))
    gates += f'<define-gate name="g{count}"><or>{wide}</or></define-gate>'
    data = "".join(event(f"e{n}", 0.5) for n in range(2 * count))
    found = solve(write("t.xml", open_psa(gates, data)), cut_sets=True)
    assert found["probability"] == pytest.approx(2 / 3)  # p = 1/2 + p/4
    assert found["cut_sets"] == count // 2 + count


def test_a_model_past_the_node_limit_stops_with_a_message(write):
    votes = "".join(f'<event name="e{n}"/>' for n in range(60))
    gates = f'<define-gate name="top"><atleast min="30">{votes}</atleast></define-gate>'
    path = write("t.xml", open_psa(gates, "".join(event(f"e{n}", 0.5) for n in range(60))))
    with pytest.raises(miscsim.InputError, match=r"limit of 500 nodes; .* --max-nodes"):
        solve(path, max_nodes=500)
    found = solve(path, max_nodes=50_000, cut_sets=True)
    assert found["probability"] == pytest.approx(0.5 + math.comb(60, 30) / 2**61)
    assert found["cut_sets"] == math.comb(60, 30)
