"""Random architecture models, and a plain evaluation of them that shares no code with ours."""

import itertools
import json
import math
import random
from collections import Counter

from miscsim.base.settings import Settings
from miscsim.explore.architecture._feasibility import Rules
from miscsim.explore.architecture._model import load_architecture
from miscsim.explore.architecture._space import Space


def rules_of(data, **overrides):
    return Rules(Space(load_architecture(Settings(json.loads(json.dumps(data))), overrides)))


def as_toml(data):
    def value(x):
        if isinstance(x, dict):
            return "{ " + ", ".join(f"{key} = {value(each)}" for key, each in x.items()) + " }"
        return json.dumps(x)

    return "".join(
        f"[{section}]\n" + "".join(f"{key} = {value(each)}\n" for key, each in table.items())
        for section, table in data.items()
    )


class RandomModel:
    """Its tables list every combination, and are kept as dictionaries too.

    `mid` may be optional, and has a leaf in common with `side`. Both have modes, from the top.
    """

    def __init__(self, seed, constrained=False):
        self.random = pick = random.Random(seed)
        self.components, self.functions, self.tables = {}, {}, {}
        kinds = {f"c{n}": self._component(constrained) for n in range(3)}
        kinds["c0"]["copies"] = ["twin0", "twin1"]
        for kind, table in kinds.items():
            self.components |= dict.fromkeys(table.get("copies", [kind]), table)
        self.optional = {name for name in ("mid", "d", "a") if pick.random() < 0.4}
        self.children = {"mid": ["a", "b"], "side": ["b", "c"], "top": ["mid", "side", "d"]}
        self.hosts = {}
        for leaf in "abcd":
            self.hosts[leaf] = pick.choice([["twin0", "twin1"], ["twin0", "twin1"], ["twin1"], []])
            self.hosts[leaf] += pick.sample(["c1", "c2"], pick.randint(1, 2))
        self.hosts["d"] = [*self.components]
        for leaf in "abcd":
            self._leaf(leaf, constrained)
        self.top_modes = self._shares(["run", "idle"])
        self.mid_modes = {mode: self._shares(["open", "shut"]) for mode in self.top_modes}
        for name, modes in (("mid", ["open", "shut"]), ("side", ["run", "idle"]), ("top", [None])):
            self._inner(name, modes)
        self.functions["top"]["modes"] = self.top_modes
        self.functions["mid"]["modes_by_parent"] = self.mid_modes
        for name in self.optional:
            self.functions[name]["optional"] = True
        self.gains = {"good": pick.uniform(1, 3), "bad": pick.uniform(-1, 1)}
        self.losses = {"x": pick.uniform(1, 50), "y": pick.uniform(1, 50)}
        self.data = {"gains": self.gains, "losses": self.losses}
        self.data |= {"components": kinds, "functions": self.functions}

    def _shares(self, names):
        weights = [self.random.random() + 0.05 for _ in names]
        return {name: weight / sum(weights) for name, weight in zip(names, weights, strict=True)}

    def _component(self, constrained):
        pick, states = self.random, ["up", "down", "worn"][: self.random.randint(2, 3)]
        table = {"cost": pick.randint(0, 40), "states": self._shares(states)}
        table["failures"] = {way: pick.uniform(0, 2) for way in ["f", "g"][: pick.randint(1, 2)]}
        table["fails_from"] = ["up", *states[2 : pick.randint(2, 3)]]
        if constrained:
            table["ports"] = {kind: pick.randint(0, 2) for kind in pick.sample("pqr", 2)}
            table["capacity"] = {"memory": pick.randint(2, 5)}
            table["max_load"] = pick.randint(4, 25)
            table["cycle_hz"] = f"{pick.randint(4, 24)} / (1 + work)"
            if pick.random() < 0.2:
                table["connects"] = pick.sample(["twin0", "twin1", "c1", "c2"], 3)
        return table

    def _leaf(self, name, constrained):
        pick, hosts = self.random, [self.components[host] for host in self.hosts[name]]
        states = [*dict.fromkeys(state for host in hosts for state in host["states"])]
        states += ["absent"] * (name in self.optional or (name == "a" and "mid" in self.optional))
        failures = [*dict.fromkeys(way for host in hosts for way in host["failures"])]
        table = {state: pick.choice(["good", "bad"]) for state in states}
        table |= {"up": "good", "down": "bad"} | {way: pick.choice("xy") for way in failures}
        self.tables[name] = table
        self.functions[name] = {
            "hosts": self.hosts[name],
            "states": [f"host.{state} -> {table[state]}" for state in states],
            "events": [f"host.{way} -> {table[way]}" for way in failures],
        }
        if constrained:
            self.functions[name] |= {"needs": {"memory": pick.randint(0, 3)}}
            self.functions[name] |= {"work": pick.randint(0, 3), "frequency_hz": pick.randint(0, 4)}
            self.functions[name]["sends_to"] = pick.sample("abcd", pick.randint(0, 2))

    def _inner(self, name, modes):
        children, table, function = self.children[name], {}, {"states": [], "events": []}
        emitted = [
            ["quiet", *sorted({"x", "y"} & set(self.tables[child].values()))] for child in children
        ]

        def outcome(key, section, words, condition):
            rows = function[section]  # the first rows make sure that each word occurs
            table[key] = words[len(rows)] if len(rows) < len(words) else self.random.choice(words)
            rows.append(f"{' and '.join(condition)} -> {table[key]}")

        for states in itertools.product(["good", "bad"], repeat=len(children)):
            pairs = [f"{child}.{state}" for child, state in zip(children, states, strict=True)]
            outcome(states, "states", ["good", "bad"], pairs)
            for events, mode in itertools.product(itertools.product(*emitted), modes):
                if set(events) != {"quiet"}:
                    words = [f"{pair}.{event}" for pair, event in zip(pairs, events, strict=True)]
                    words += [f"mode.{mode}"] * bool(mode)
                    outcome((states, events, mode), "events", ["x", "y", "nothing"], words)
        self.tables[name], self.functions[name] = table, {"of": children, **function}

    def designs(self):
        """Yield every design, feasible or not."""
        for mid in ["present", "absent"][: 1 + ("mid" in self.optional)]:
            options = {
                n: hosts + ["absent"] * (n in self.optional) for n, hosts in self.hosts.items()
            }
            options |= {"a": ["absent"]} if mid == "absent" else {}
            for chosen in itertools.product(*options.values()):
                yield dict(zip(options, chosen, strict=True)) | {"mid": mid}

    def figures(self, design):
        """Sum over every state of the components, every mode and every failure."""
        bought = {name: table for name, table in self.components.items() if name in design.values()}
        found = Counter(cost=sum(table["cost"] for table in bought.values()))
        for combination in itertools.product(*(each["states"].items() for each in bought.values())):
            states = {name: state for name, (state, _) in zip(bought, combination, strict=True)}
            chance = math.prod(share for _, share in combination)
            found[self._act("top", design, states, None, None)[0]] += chance
            able = [name for name, table in bought.items() if states[name] in table["fails_from"]]
            failures = [(n, way, x) for n in able for way, x in bought[n]["failures"].items()]
            for (name, way, count), outer in itertools.product(failures, self.top_modes):
                for inner, share in self.mid_modes[outer].items():
                    modes = {"mid": inner, "side": outer}
                    event = self._act("top", design, states, (name, way), modes)[1]
                    found[event] += chance * count * self.top_modes[outer] * share
        found["score"] = -found["cost"] + sum(100 * g * found[n] for n, g in self.gains.items())
        found["score"] -= sum(loss * found[name] for name, loss in self.losses.items())
        return {name: found[name] for name in ("score", "cost", "good", "bad", "x", "y")}

    def _act(self, name, design, states, failure, modes):
        table = self.tables[name]
        if name in self.hosts:
            struck = failure and failure[0] == design[name]
            return table[states.get(design[name], "absent")], table[
                failure[1]
            ] if struck else "quiet"
        acts = [self._act(child, design, states, failure, modes) for child in self.children[name]]
        theirs, events = zip(*acts, strict=True)
        event = "quiet" if set(events) == {"quiet"} else table[theirs, events, modes.get(name)]
        return table[theirs], event.replace("nothing", "quiet")

    def is_feasible(self, design):
        """Check the five kinds of constraint, as they are stated."""
        for name, host in self.components.items():
            guests = [self.functions[leaf] for leaf in self.hosts if design[leaf] == name]
            cycle_hz = int(host["cycle_hz"].split()[0]) / (1 + sum(g["work"] for g in guests))
            if (
                sum(g["needs"]["memory"] for g in guests) > host["capacity"]["memory"]
                or sum(g["work"] * g["frequency_hz"] for g in guests) > host["max_load"]
                or any(g["frequency_hz"] > cycle_hz for g in guests)
            ):
                return False
        ends = ({design[n], design[m]} for n in self.hosts for m in self.functions[n]["sends_to"])
        links = {tuple(sorted(pair)) for pair in ends if len(pair) == 2 and "absent" not in pair}
        for one, other in (pair for link in links for pair in (link, link[::-1])):
            if other not in self.components[one].get("connects", [other]):
                return False
        for kinds in itertools.product("pqr", repeat=len(links)):
            used = Counter((end, k) for link, k in zip(links, kinds, strict=True) for end in link)
            if all(n <= self.components[end]["ports"].get(k, 0) for (end, k), n in used.items()):
                return True
        return False
