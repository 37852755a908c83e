"""Times decision diagrams against enumeration on 20 components, and the searches. Needs Linux.

The enumeration runs the same logic on numpy arrays that hold all states at once, a bit each, once
for each failure. The exit status is 1 if the two differ.
"""

import json
import resource
import sys
import time

import numpy as np
from timing import ONE_CORE, measure, print_machine, print_table

from miscsim.base.settings import Settings
from miscsim.explore.architecture._diagrams import Diagrams
from miscsim.explore.architecture._model import load_architecture
from miscsim.explore.architecture._space import Space


def plant():
    """Six groups of three sensors vote two out of three, over two buses; five groups must work."""
    states = ["host.up -> up", "otherwise -> down"]
    events = ["host.dies -> lost", "host.drifts -> wrong"]
    names = ["bus0", "bus1", *(f"sensor{n}" for n in range(18))]
    components, functions = {}, {}
    for n, name in enumerate(names):
        components[name] = {"states": {"up": 0.99 - n / 200, "down": "rest"}}
        components[name]["failures"] = {"dies": 1 + n / 10, "drifts": 0.5}
        functions[f"on_{name}"] = {"hosts": [name], "states": states, "events": events}

    def voter(children, least):
        return {
            "of": children,
            "states": [f"count.up >= {least} -> up", "otherwise -> down"],
            "events": [
                f"self.down or count.up.quiet >= {least} -> nothing",
                "any.wrong -> wrong",
                "otherwise -> lost",
            ],
        }

    for n in range(18):
        functions[f"channel{n}"] = voter([f"on_bus{n % 2}", f"on_sensor{n}"], 2)
    for n in range(6):
        functions[f"group{n}"] = voter([f"channel{3 * n + k}" for k in range(3)], 2)
    functions["plant"] = voter([f"group{n}" for n in range(6)], 5)
    data = {"gains": {"up": 1, "down": 0}, "losses": {"lost": 1, "wrong": 10}}
    return load_architecture(
        Settings(data | {"components": components, "functions": functions}), {}
    )


def by_diagrams(model):
    space = Space(model)
    return Diagrams(space).outcomes(space.undecided()[0] + 1)


def by_enumeration(model):
    states = np.arange(1 << len(model.components))
    up = {name: states >> n & 1 == 1 for n, name in enumerate(model.components)}
    chance, never = np.ones(len(states)), np.zeros(len(states), bool)
    for name, component in model.components.items():
        chance *= np.where(up[name], component.states["up"], component.states["down"])

    up, never = {name: np.packbits(each) for name, each in up.items()}, np.packbits(never)

    def shares(failure):
        def value_of(name, negated):
            host = name and model.functions[name.leaf].hosts[0]
            value = (
                up[host] if name and (name.word == "up" or failure == (host, name.word)) else never
            )
            return ~value if negated else value

        return np.array(
            [chance @ np.unpackbits(each) for each in model.behaviour.program.run(value_of)[:-1]]
        )

    found = shares(None)
    for name, component in model.components.items():
        for way, count in component.failures.items():
            found[2:] += count * shares((name, way))[2:]
    return found


def timed(evaluate, model):
    times = []
    for _ in range(3):
        start, found = time.perf_counter(), evaluate(model)
        times.append(time.perf_counter() - start)
    return min(times), found, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def main():
    print_machine()
    model = plant()
    ours, theirs = timed(by_diagrams, model), timed(by_enumeration, model)
    if not np.allclose(ours[1], theirs[1], rtol=1e-10, atol=0):
        sys.exit(f"{ours[1]} differs from {theirs[1]}")
    rows = [
        [name, f"{seconds * 1000:,.1f}", f"{theirs[0] / seconds:,.0f}", f"{peak:,.0f}"]
        for name, (seconds, _, peak) in (("diagrams, with set-up", ours), ("enumeration", theirs))
    ]
    print_table("20 components|ms|times as fast|peak MB", rows)
    rows = []
    for line in (
        "tank_instruments",
        "thermal_process",
        "thermal_process --set fallback=loose",
        "thermal_process --search genetic",
    ):
        cost = measure("explore", *line.split(), "--json", cores=ONE_CORE)
        found = json.loads(cost.output.splitlines()[-1])
        rows.append(
            [line, found["search"], str(found["measures"]["score"]["value"]), f"{cost.seconds:.1f}"]
        )
    print_table("miscsim explore|search|score|seconds", rows)


if __name__ == "__main__":
    main()
