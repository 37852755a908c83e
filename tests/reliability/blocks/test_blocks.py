"""Block diagrams: the published lists (Belhadaoui, 2011), and the probabilities that they give."""

import itertools
import math
import random
import re

import pytest

import miscsim
from miscsim.reliability.blocks import Block, BlockDiagram
from miscsim.reliability.blocks._automata import Letter, Variable, substitute
from miscsim.reliability.loading import load_model
from miscsim.reliability.model.expressions import Expression
from miscsim.reliability.model.kinds import read_model
from support.models import scram_probabilities, solve

SOME = Expression("float", (), 0.1)


def as_sets(words):
    """A flip that does not happen goes unsaid in the published lists."""
    return {frozenset(str(x) for x in word if not str(x).startswith("not ")) for word in words}


def published(text):
    return {frozenset(word.split()) for word in text.split(";")}


def test_the_lists_of_a_storage_block():
    blocks = {"p": Block("source"), "m": Block("standard", ("p",), resource="mem", chance=SOME)}
    _, lists = BlockDiagram(blocks, {"mem": dict.fromkeys("SDI", SOME)}, binary=True).local["m"]
    assert {end: as_sets(words) for end, words in lists.items()} == {
        "S": published("d(mem,S); input(p,S) d(mem,0); input(p,D) d(mem,0) bf(m)"),
        "D": published("d(mem,D); input(p,D) d(mem,0); input(p,S) d(mem,0) bf(m)"),
        "I": published("d(mem,I)"),
    }


def test_the_lists_of_two_valves():
    valves = {name: Block("source", resource=name) for name in ("V1", "V2")}
    resources = {name: dict.fromkeys("SD", SOME) for name in valves}
    both = BlockDiagram(valves | {"pair": Block("decision", tuple(valves), "any")}, resources, True)
    first, second = (BlockDiagram({n: valves[n]}, resources, True).lists() for n in valves)
    lists = both.lists()
    assert {*map(frozenset, lists["S"])} == {*map(frozenset, first["S"] + second["S"])}
    products = {frozenset(a + b) for a in first["D"] for b in second["D"]}
    assert {*map(frozenset, lists["D"])} == products
    assert "I" not in lists


def test_the_substitution_of_lists():
    def words(text, predecessor):
        return [
            tuple(
                Letter(Variable(kind, name or predecessor), state)
                for kind, name, state in re.findall(r"(\w+)\((?:(\w),)?(\w)\)", word)
            )
            for word in text.split(";")
        ]

    last = {"S": words("input(S) d(x,S) d(y,D); input(D) d(y,0)", "p")}
    earlier = {
        "S": words("input(S) d(v,0); input(D) d(v,S) d(w,D)", ""),
        "D": words("input(D) d(v,D); input(S) d(w,D)", ""),
    }
    assert [" ".join(map(str, word)) for word in substitute(last, {"p": earlier})["S"]] == [
        "input(S) d(v,0) d(x,S) d(y,D)",
        "input(D) d(v,S) d(w,D) d(x,S) d(y,D)",
        "input(D) d(v,D) d(y,0)",
        "input(S) d(w,D) d(y,0)",
    ]


CHAIN = """
[diagram]
recovery = 0.9
[diagram.resources]
sensor = { probability = 0.1, dangerous = 3, lost = 1 }
checker = { probability = 0.02, safe = 1 }
[diagram.blocks]
sensor = { kind = "source" }
memory = { kind = "standard", inputs = ["sensor"], flip = 0.05 }
checker = { kind = "test", inputs = ["memory"], coverage = 0.8 }
timer = { kind = "watchdog", inputs = ["checker"], coverage = 0.6 }
"""


def test_a_checked_chain_has_the_modes_worked_out_by_hand(write, tmp_path):
    result = miscsim.evaluate_model(
        write("m.toml", CHAIN), list_cut_sets=9, export=tmp_path / "o.xml"
    )
    right, wrong, lost = 0.9 * 0.95, 0.075 + 0.9 * 0.05, 0.025
    flagged, timed_out = wrong * (0.02 + 0.98 * 0.8), lost * (0.02 + 0.98 * 0.6)
    wanted = [
        right * 0.98,
        flagged * 0.9,
        flagged * 0.1 + timed_out,
        wrong * 0.98 * 0.2,
        right * 0.02,
        lost * 0.98 * 0.4,
    ]
    assert [result.measures[f"mode_{n}_probability"].value for n in range(1, 7)] == pytest.approx(
        wanted
    )
    assert {
        (*row["events"], round(row["probability"], 9)) for row in result.tables["mode_4_cut_sets"]
    } == {
        ("d(sensor,D)", "tf(checker)", 0.015),
        ("bf(memory)", "tf(checker)", 0.01),
    }
    assert scram_probabilities(tmp_path / "o.xml")["pfd"] == pytest.approx(
        wanted[3] + wanted[5], rel=1e-5
    )


@pytest.mark.parametrize(
    ("rule", "pfd", "pfs"),
    [("any", 0.1**3, 1 - 0.8**3), ("all", 1 - 0.9**3, 0.2**3), ("vote", 0.028, 0.104)],
)
def test_three_trip_channels_have_the_binomial_figures(write, rule, pfd, pfs):
    text = "[diagram]\nsignal = 'binary'\n"
    for name in "abc":
        text += f"resources.{name} = {{ probability = 0.3, safe = 2, dangerous = 1 }}\n"
        text += f"blocks.{name}.kind = 'source'\n"
    text += f"blocks.out = {{ kind = 'decision', inputs = ['a', 'b', 'c'], rule = '{rule}' }}"
    found = solve(write("m.toml", text))
    assert (found["pfd_avg"], found["pfs_avg"]) == pytest.approx((pfd, pfs))


@pytest.mark.parametrize(
    ("rule", "right", "silent"),
    [
        ("all", 0.7**3, 0.9**3 - 0.7**3),
        ("any", 0.7 * 1.11, 0.2 * 1.11),
        ("vote", 0.784, 0.104),
        ("compare", 0.7**3, 0.2**3),
    ],
)
def test_three_words_join_by_their_rule(write, rule, right, silent):
    text = "[diagram]\n"
    for name in "abc":
        text += f"resources.{name} = {{ probability = 0.3, safe = 1, dangerous = 2 }}\n"
        text += f"blocks.{name}.kind = 'source'\n"
    text += f"blocks.out = {{ kind = 'decision', inputs = ['a', 'b', 'c'], rule = '{rule}' }}"
    found = solve(write("m.toml", text))
    assert (found["mode_1_probability"], found["mode_4_probability"]) == pytest.approx(
        (right, silent)
    )


@pytest.mark.parametrize("seed", range(15))
def test_the_global_lists_of_a_random_diagram_give_its_modes_which_sum_to_1(write, seed):
    rng, text, loose = random.Random(seed), "[diagram]\n", ["b0", "b1"]
    for name in "xyz":
        text += f"resources.{name} = {{ probability = 0.6, safe = 1, dangerous = 2, lost = 3 }}\n"
    text += "blocks.b0 = { kind = 'source', resource = 'x' }\n"
    text += "blocks.b1 = { kind = 'source', resource = 'y' }\n"
    for number in range(2, 5):
        kind, more = rng.choice(
            [("standard", "flip"), ("test", "coverage"), ("watchdog", "coverage")]
        )
        source, resource = f"b{rng.randrange(number)}", rng.choice("xyz")
        keys = f"kind = '{kind}', inputs = ['{source}'], {more} = 0.5, resource = '{resource}'"
        text += f"blocks.b{number} = {{ {keys} }}\n"
        loose = [name for name in loose if name != source] + [f"b{number}"]
    rule = rng.choice(["all", "any", "vote", "compare"])
    text += (
        f"blocks.out = {{ kind = 'decision', inputs = {loose}, rule = '{rule}', resource = 'z' }}"
    )
    path = write("m.toml", text)
    found, lists = (
        solve(path),
        load_model(read_model([path]), {}).solver.diagram.lists(),
    )

    chances = {"0": 0.4, "S": 0.1, "D": 0.2, "I": 0.3, "yes": 0.5, "no": 0.5}
    variables = list({letter.variable for words in lists.values() for w in words for letter in w})
    modes = dict.fromkeys(range(1, 7), 0)
    for states in itertools.product(
        *("0SDI" if v.kind == "d" else ("yes", "no") for v in variables)
    ):
        letters = set(zip(variables, states, strict=True))
        (end,) = (end for end, words in lists.items() if any(map(letters.issuperset, words)))
        modes[{"0": 1, "A": 5, "S": 3, "T": 3, "D": 4, "I": 6}[end]] += math.prod(
            map(chances.get, states)
        )
    assert {n: found[f"mode_{n}_probability"] for n in modes} == pytest.approx(modes)
    assert sum(found[f"mode_{n}_probability"] for n in modes) == pytest.approx(1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('inputs = ["sensor"]', 'inputs = ["timer"]', r":11: .*feeds itself|:10: .*feeds itself"),
        (
            'inputs = ["sensor"]',
            'inputs = ["sensr"]',
            r":9: .*no block 'sensr'; did you mean sensor",
        ),
        ('inputs = ["checker"]', 'inputs = ["memory"]', "there can be one output"),
        ("flip = 0.05", "flip = 1.05", r":9: .*is 1.05; give 0 to 1"),
        ("flip = 0.05", "coverage = 0.05", r":9: .*belongs with a test or a watchdog"),
        ("checker = { probability", "other = { probability", r":6: .*no block uses this"),
        (", safe = 1 }", " }", r":6: .*say how it fails"),
        ('"source"', '"source", inputs = ["timer"]', "give a source block no inputs"),
    ],
)
def test_bad_input_is_refused(write, old, new, message):
    with pytest.raises(miscsim.InputError, match=message):
        solve(write("m.toml", CHAIN.replace(old, new)))
