"""The exact figures of a design, by decision diagrams."""

import itertools
from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np
from oxidd.bcdd import BCDDManager
from oxidd.util import DDMemoryError

from miscsim.base.errors import InputError
from miscsim.explore.architecture._behaviour import InMode, OfHost, host_does
from miscsim.explore.architecture._circuit import Truth
from miscsim.explore.architecture._conditions import first_of
from miscsim.explore.architecture._space import Designs, Space
from miscsim.reliability.model.laws import Reals

_NODES, _CACHED = 1 << 23, 1 << 17
Failure = tuple[str, str]  # a component, and a way in which it fails


class Diagrams:
    """Evaluates designs one by one, and remembers them.

    A draw among several outcomes, such as a component's state, is a chain of variables: the first
    that is true tells the outcome. *Which failure is due* is one more draw, with shares in
    proportion to the counts, so that one diagram holds an event for all its causes. Components are
    in the order in which the hierarchy first uses them, each with its failures.
    """

    def __init__(self, space: Space) -> None:
        self.space, model = space, space.model
        draws = [*model.behaviour.modes.values()]
        draws += [each for c in model.components.values() for each in (c.states, c.failures)]
        self._manager = BCDDManager(_NODES, _CACHED, 1)
        self._variables = [
            self._manager.var(n) for n in self._manager.add_vars(sum(map(len, draws)))
        ]
        self._leaves = [name for name, function in model.functions.items() if function.hosts]
        self._known: dict[bytes, Reals] = {}

    def figures(
        self, designs: Designs, progress: Callable[[int, int], None] | None = None
    ) -> Reals:
        """Return for each its cost, the share of each top state and the count of each top event."""
        behaviour = self.space.model.behaviour
        found = np.empty((len(designs), 1 + len(behaviour.states) + len(behaviour.events)))
        found[:, 0] = self.space.costs(designs)
        for done, (row, design) in enumerate(zip(found, designs, strict=True), start=1):
            if (key := design.tobytes()) not in self._known:
                self._known[key] = self.outcomes(design)
            row[1:] = self._known[key]
            if progress and len(designs) > 1000 and (done % 100 == 0 or done == len(designs)):
                progress(done, len(designs))
        return found

    def outcomes(self, design: Designs, only: Failure | None = None) -> Reals:
        """Return the shares and the counts of one design, perhaps from one failure alone."""
        outputs, odds, failures = self.build(design, only)
        true = self._manager.true()
        chances = {true: 1.0, ~true: 0.0}
        found = np.array([_probability(each, odds, chances) for each in outputs[:-1]])
        found[len(self.space.model.behaviour.states) :] *= failures
        return found

    def build(
        self, design: Designs, only: Failure | None = None
    ) -> tuple[list[Truth], list[tuple[float, float]], float]:
        """Return the diagrams, how likely each variable is true and false, and all failures."""
        model, chosen, true = self.space.model, self.space.named(design), self._manager.true()
        hosts = {leaf: model.components.get(chosen[leaf]) for leaf in self._leaves}
        bought = {host.name: host for host in hosts.values() if host}
        counts = {
            (name, way): count
            for name, host in bought.items()
            for way, count in host.failures.items()
            if count and only in (None, (name, way))
        }
        levels: dict[Hashable, int] = {}
        for draw, shares in model.behaviour.modes.items():
            levels |= {(InMode, draw, m): len(levels) + n for n, m in enumerate(shares)}
        for name, host in bought.items():
            words = [*host.states, *host.failures]
            levels |= {(name, word): len(levels) + n for n, word in enumerate(words)}
        odds = [(0.0, 0.0)] * len(levels)

        def draw_of(shares: Mapping[Any, float], *prefix: object) -> dict[Any, Truth]:
            own = [levels[(*prefix, each) if prefix else each] for each in shares][:-1]
            rests = [*itertools.accumulate(reversed([*shares.values()]))][::-1]
            for level, share, (whole, rest) in zip(
                own, shares.values(), itertools.pairwise(rests), strict=False
            ):
                odds[level] = (share / whole, rest / whole) if whole else (0, 1)
            return dict(
                zip(shares, first_of((self._variables[n] for n in own), true), strict=False)
            )

        def value_of(name: OfHost | InMode | None, negated: int) -> Truth:
            if isinstance(name, OfHost):
                value = host_does(hosts[name.leaf], name.word, states, due, true)
            else:
                value = modes[name.draw][name.mode] if name else ~true
            return ~value if negated else value

        if self._manager.approx_num_inner_nodes() > _NODES // 16:
            self._manager.gc()
        try:
            modes = {n: draw_of(each, InMode, n) for n, each in model.behaviour.modes.items()}
            states = {name: draw_of(host.states, name) for name, host in bought.items()}
            due = draw_of(counts)
            return model.behaviour.program.run(value_of), odds, sum(counts.values())
        except DDMemoryError:
            remedy = "in each `of`, put children that share hosts next to each other"
            raise InputError(f"a design needs more than {_NODES:,} nodes; {remedy}") from None


def _probability(top: Truth, odds: list[tuple[float, float]], known: dict[Truth, float]) -> float:
    """Sums of products lose no digits, however small the result."""
    pending = [top] * (top not in known)
    while pending:
        high, low = pending[-1].cofactors()
        if (if_true := known.get(high)) is None:
            pending.append(high)
        elif (if_false := known.get(low)) is None:
            pending.append(low)
        else:
            node = pending.pop()
            true, false = odds[node.node_level()]
            known[node] = true * if_true + false * if_false
    return known[top]
