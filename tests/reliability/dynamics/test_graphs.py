"""Product, observer, diagnoser and supervisor of random automata, against brute force."""

import itertools
import json
import random
import warnings
from collections import Counter

import numpy as np
import pytest
from scipy import linalg

from miscsim import InputError, InputWarning
from miscsim.reliability.dynamics import load_dynamic
from miscsim.reliability.model.kinds import read_model
from support.estimates import agrees

MODES = ("m0", "m1", "m2")


class Plant:
    """Random automata, each with some of the events. The first that has an event gives its rate."""

    def __init__(self, seed):
        luck = random.Random(seed)
        self.automata = {}
        for name in "abc"[: luck.randint(1, 3)]:
            pairs = [*itertools.product(MODES, luck.sample("uvwxyz", 3))]
            self.automata[name] = {
                pair: luck.choices(MODES, k=luck.choice([1, 1, 1, 2]))
                for pair in luck.sample(pairs, luck.randint(4, 7))
            }
        self.events = sorted({event for arcs in self.automata.values() for _, event in arcs})
        self.hidden = luck.sample(self.events, luck.randint(0, 2))
        self.controllable = luck.sample(self.events, len(self.events) - 1)
        self.fault = luck.choice(self.hidden or self.events)
        self.start = ("m0",) * len(self.automata)
        every = [*itertools.product(MODES, repeat=len(self.automata))]
        self.chances = {
            move: chance
            for move in itertools.product(every, self.events, every)
            if (chance := self.chance(*move))
        }
        self.moves = {state: [] for state in every}
        for state, event, after in self.chances:
            self.moves[state].append((event, after))

    def chance(self, state, event, after):
        chance = 1
        for arcs, old, new in zip(self.automata.values(), state, after, strict=True):
            targets = arcs.get((old, event), []) if any(e == event for _, e in arcs) else [old]
            chance *= targets.count(new) / max(len(targets), 1)
        return chance

    def text(self, supervision=""):
        lines, timed = [f"[supervision]\nunobservable = {json.dumps(self.hidden)}", supervision], []
        for name, arcs in self.automata.items():
            lines += [f"[automata.{name}]", f"modes = {json.dumps(MODES)}", "arcs = ["]
            for (mode, event), targets in arcs.items():
                ways = ", ".join(f'{{to="{t}", probability={1 / len(targets)}}}' for t in targets)
                rate = "" if event in timed else ", rate_per_hour=1"
                lines.append(f'{{from="{mode}", event="{event}", branches=[{ways}]{rate}}},')
            lines.append("]")
            timed += [event for _, event in arcs]
        return "\n".join(lines)

    def avoiding(self):
        return f'controllable = {json.dumps(self.controllable)}\navoid = "a.m2"'

    def explains(self, word):
        """Return where each run ends that shows this word, and whether it had the fault."""

        def onward(node):
            state, faulty, shown = node
            for event, after in self.moves[state]:
                if event in self.hidden or word[shown : shown + 1] == (event,):
                    yield after, faulty or event == self.fault, shown + (event not in self.hidden)

        runs = reached([(self.start, False, 0)], onward)
        return {(state, faulty) for state, faulty, shown in runs if shown == len(word)}

    def is_diagnosable(self):
        """By the twin plant: no faulty run goes on for ever, or ends, beside a sound look-alike."""

        def first_moves(node):
            one, faulty, other = node
            for event, after in self.moves[one]:
                twins = [to for e, to in self.moves[other] if e == event != self.fault]
                for twin in [other] if event in self.hidden else twins:
                    yield after, faulty or event == self.fault, twin

        def onward(node):
            yield from first_moves(node)
            for event, after in self.moves[node[2]]:
                if event in self.hidden and event != self.fault:
                    yield *node[:2], after

        return not any(
            not self.moves[node[0]] or node in reached(first_moves(node), onward)
            for node in reached([(self.start, False, self.start)], onward)
            if node[1]
        )

    def closed_loop(self, tables):
        """Return the arcs of the plant beside the listed observer, without the disabled ones."""
        follows = {(row["from"], row["event"]): row["to"] for row in tables["observer_arcs"]}
        barred = {(row["state"], e) for row in tables["supervisor"] for e in row["disables"]}

        def arcs(node):
            state, view = node
            return [
                (event, (after, view if event in self.hidden else follows[view, event]))
                for event, after in self.moves[state]
                if (view, event) not in barred
            ]

        nodes = reached([(self.start, "O1")], lambda node: (to for _, to in arcs(node)))
        return {node: arcs(node) for node in sorted(nodes)}


def reached(starts, onward):
    found, new = set(), set(starts)
    while new:
        found |= new
        new = {each for node in new for each in onward(node)} - found
    return found


@pytest.fixture
def listed(write):
    def listed(text):
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            tables = load_dynamic(read_model([write("m.toml", text)]), {}).system.lists()
        return tables, {r["state"]: tuple(r["modes"].values()) for r in tables["product_states"]}

    return listed


def test_product_observer_and_diagnoser(listed, thorough):
    verdicts = Counter()
    for seed in range(1000 if thorough else 80):
        plant = Plant(seed)
        tables, modes = listed(plant.text(f'faults.f = "{plant.fault}"'))
        states = reached([plant.start], lambda s, plant=plant: (to for _, to in plant.moves[s]))
        assert sorted(modes.values()) == sorted(states)
        arcs = [(modes[r["from"]], r["event"], modes[r["to"]]) for r in tables["product_arcs"]]
        assert sorted(arcs) == sorted(move for move in plant.chances if move[0] in states)
        seen = [event for event in plant.events if event not in plant.hidden]
        for kind in ("observer", "diagnoser"):
            follows = {(r["from"], r["event"]): r["to"] for r in tables[f"{kind}_arcs"]}
            members = {r["state"]: r["members"] for r in tables[f"{kind}_states"]}
            assert len({tuple(each) for each in members.values()}) == len(members)
            for word in (w for n in range(4) for w in itertools.product(seen, repeat=n)):
                view = f"{kind[0].upper()}1"
                for event in word:
                    view = follows.get((view, event))
                found = {(modes[m.removesuffix("+f")], "+" in m) for m in members.get(view, ())}
                assert found == {(s, f and kind == "diagnoser") for s, f in plant.explains(word)}
        assert tables["faults"][0]["diagnosable"] == plant.is_diagnosable(), seed
        verdicts[plant.is_diagnosable(), plant.fault in plant.hidden] += 1
    assert min(verdicts[True, True], verdicts[False, True]) >= 3


def test_a_supervisor_avoids_whatever_can_be_avoided(listed, thorough):
    cases = Counter()
    for seed in range(1000 if thorough else 80):
        plant = Plant(seed)

        def is_lost(state, plant=plant):
            def onward(state):
                return (to for event, to in plant.moves[state] if event not in plant.controllable)

            return any(each[0] == "m2" for each in reached([state], onward))

        if is_lost(plant.start):
            with pytest.raises(InputError, match="can only disable controllable"):
                listed(plant.text(plant.avoiding()))
            cases["refused"] += 1
            continue
        tables, _ = listed(plant.text(plant.avoiding()))
        assert {e for row in tables["supervisor"] for e in row["disables"]} <= {*plant.controllable}
        loop = plant.closed_loop(tables)
        assert not any(state[0] == "m2" for state, _ in loop)
        members = {row["state"]: row["members"] for row in tables["observer_states"]}
        for (state, view), arcs in loop.items():
            if len(members[view]) == 1:  # where it knows the state, it bars no more than it must
                risky = {event for event, to in plant.moves[state] if is_lost(to)}
                assert {e for e, _ in arcs} == {e for e, _ in plant.moves[state]} - risky
        cases["acts"] += bool(tables["supervisor"])
    assert min(cases["refused"], cases["acts"]) >= 10


def test_the_simulation_is_the_markov_chain_of_the_closed_loop(listed, simulate, thorough):
    left = 20 if thorough else 2
    for plant in map(Plant, itertools.count()):
        text = plant.text(plant.avoiding())
        try:
            tables, _ = listed(text)
        except InputError:
            continue
        loop = plant.closed_loop(tables)
        if not (plant.hidden and tables["supervisor"] and len(loop) > 5):
            continue
        nodes, rates = [*loop], np.zeros((len(loop), len(loop)))
        for row, (node, arcs) in enumerate(loop.items()):
            for event, after in arcs:
                rates[row, nodes.index(after)] += plant.chances[node[0], event, after[0]]
        ends = linalg.expm(2 * (rates - np.diag(rates.sum(1))))[nodes.index((plant.start, "O1"))]
        expected = Counter()
        for (state, view), chance in zip(nodes, ends, strict=True):
            for name, mode in zip([*plant.automata, "observer"], [*state, view], strict=True):
                expected[f"{name}.{mode}"] += chance
        result = simulate(f"mission.hours = 2\n{text}", {"states": True}, histories=10_000)
        for row in result.tables["states"]:
            assert agrees(row["at_the_end"], expected[row["state"]])
            assert row["state"] != "a.m2" or row["mean"].value == 0
        if not (left := left - 1):
            break
