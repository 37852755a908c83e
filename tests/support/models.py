"""Small system models, and plain ways to solve them."""

import itertools
import math
import random
import shutil
import subprocess
from xml.etree import ElementTree

import miscsim


def values(result):
    return {name: measure.value for name, measure in result.measures.items()}


def solve(path, **options):
    return values(miscsim.evaluate_model(path, **options))


def open_psa(gates, data="", outside=""):
    """Return a file's text. The gates start on line 3."""
    return (
        f'<opsa-mef>\n<define-fault-tree name="t">\n{gates}\n</define-fault-tree>\n{outside}'
        f"<model-data>\n{data}\n</model-data>\n</opsa-mef>\n"
    )


def gate(name, formula):
    return f'<define-gate name="{name}">{formula}</define-gate>'


def event(name, expression):
    expression = expression if isinstance(expression, str) else number(expression)
    return f'<define-basic-event name="{name}">{expression}</define-basic-event>'


def number(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


def scram(*arguments):
    """Return SCRAM's report."""
    assert shutil.which("scram"), "SCRAM is missing; `make simulators` installs it"
    command = ["scram", "--bdd", "--probability", "true", "--ccf", "true", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, check=False)
    assert done.returncode == 0, done.stderr.decode()
    return ElementTree.fromstring(done.stdout)


def scram_probabilities(*arguments):
    found = scram(*arguments).iter("sum-of-products")
    return {each.get("name"): float(each.get("probability")) for each in found}


class RandomTree:
    """A seeded tree with shared gates, nested formulas and house events, and its truth table."""

    def __init__(self, seed, coherent):
        rng = random.Random(seed)
        self.chances = {f"e{n}": rng.uniform(0.01, 0.9) for n in range(rng.randint(3, 9))}
        self.houses = {"on": True, "off": False}
        ops = ["and", "or", "and", "or", "atleast"]
        ops += [] if coherent else ["not", "xor", "nand", "nor", "iff", "imply"]
        self.gates, unused = {}, [*self.chances]

        def formula(depth):
            op = rng.choice(ops)
            count = {"not": 1, "iff": 2, "imply": 2}.get(op) or rng.randint(2, 4)
            args = []
            while len(args) < count:
                luck = rng.random()
                if luck < 0.1 and depth:
                    arg = formula(depth - 1)
                elif luck < 0.75 and unused:  # which makes modules
                    arg = unused.pop(rng.randrange(len(unused)))
                else:
                    arg = rng.choice([*self.chances, *self.gates, *self.houses])
                args += [arg] * (arg not in args)
            return op, rng.randint(1, count), tuple(args)

        while len(unused) > 1 or not self.gates:
            self.top = f"g{len(self.gates)}"
            self.gates[self.top] = formula(2)
            unused.append(self.top)

    def xml(self):
        def text(item):
            if isinstance(item, str):
                return f'<event name="{item}"/>'
            op, least, args = item
            vote = f' min="{least}"' * (op == "atleast")
            return f"<{op}{vote}>{''.join(map(text, args))}</{op}>"

        gates = (f'<define-gate name="{n}">{text(f)}</define-gate>' for n, f in self.gates.items())
        data = [event(name, chance) for name, chance in self.chances.items()]
        data += [
            f'<define-house-event name="{name}"><constant value="{value}"/></define-house-event>'
            for name, value in self.houses.items()
        ]
        return open_psa("\n".join(gates), "\n".join(data))

    def true_sets(self):
        """Return every set of events for which the top holds."""

        def holds(item, known):
            if isinstance(item, str):
                return known[item]
            op, least, args = item
            v = [holds(each, known) for each in args]
            return {
                "and": all(v),
                "or": any(v),
                "atleast": sum(v) >= least,
                "not": not v[0],
                "xor": sum(v) % 2 == 1,
                "nand": not all(v),
                "nor": not any(v),
                "iff": v[0] == v[-1],
                "imply": not v[0] or v[-1],
            }[op]

        found = []
        for states in itertools.product([False, True], repeat=len(self.chances)):
            known = dict(zip(self.chances, states, strict=True)) | self.houses
            for name, formula in self.gates.items():
                known[name] = holds(formula, known)
            found += [frozenset(n for n in self.chances if known[n])] * known[self.top]
        return found

    def probability(self, sets, **changed):
        chances = self.chances | changed
        return sum(
            math.prod(p if n in each else 1 - p for n, p in chances.items()) for each in sets
        )
