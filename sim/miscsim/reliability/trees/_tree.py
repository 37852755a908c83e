"""A fault tree as its author wrote it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from miscsim.base.errors import suggest
from miscsim.base.graph import LoopError, dependency_order
from miscsim.reliability.model.expressions import Blame, Expression, combine

# How many arguments each connective takes; None means one or more.
CONNECTIVES = {
    **dict.fromkeys(("and", "or", "xor", "nand", "nor", "atleast")),
    "not": 1,
    "iff": 2,
    "imply": 2,
}


class Formula(NamedTuple):
    """A connective over formulas, names and constants. `xor` holds if an odd number do."""

    op: str
    args: tuple["Formula | str | bool", ...]
    least: int = 0  # for `atleast`

    def names(self) -> Iterator[str]:
        """Yield each name in it."""
        for each in self.args:
            if isinstance(each, Formula):
                yield from each.names()
            elif isinstance(each, str):
                yield each

    def checked(self, blame: Blame) -> "Formula":
        """Return it, if its own arguments suit its connective."""
        wanted, count = CONNECTIVES[self.op], len(self.args)
        if not count or wanted not in (None, count):
            raise blame(f"{self.op} has {count} arguments; give {wanted or 'one or more'}")
        if self.op == "atleast" and not 1 <= self.least <= count:
            raise blame(f"at least {self.least} of {count} makes no sense; give 1 to {count}")
        if self.op in ("atleast", "xor") and len(set(self.args)) < count:
            raise blame(f"{self.op} has the same argument twice; give each once")
        return self


class CommonCause(NamedTuple):
    """Events that each have this probability, of which the share `beta` strikes them all."""

    members: tuple[str, ...]
    probability: Expression
    beta: Expression


@dataclass
class FaultTree:
    """Gates and events by name. `blames` makes errors about each name."""

    gates: dict[str, Formula] = field(default_factory=dict)
    events: dict[str, Expression] = field(default_factory=dict)
    houses: dict[str, bool] = field(default_factory=dict)
    common_causes: dict[str, CommonCause] = field(default_factory=dict)
    blames: dict[str, Blame] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    files: set[Path] = field(default_factory=set)  # the Open-PSA ones that it was read from

    def declare(self, name: str, blame: Blame) -> None:
        """Reserve a name, which no other gate, event or group may have."""
        if name in self.blames:
            raise blame(f"'{name}' is also defined at {self.blames[name]('').place}; keep one")
        self.blames[name] = blame

    def check(self) -> None:
        """Refuse a name without a definition, and a gate that depends on itself."""
        known = self.blames.keys() - self.common_causes.keys()
        for gate, formula in self.gates.items():
            for name in formula.names():
                if name not in known:
                    remedy = suggest(name, known, "define it")
                    raise self.blames[gate](f"'{name}' is no gate or event; {remedy}")
        try:
            self.reached_from(*self.gates)
        except LoopError as loop:
            problem = f"the gate '{loop.args[0]}' depends on itself, {loop.circle}"
            raise self.blames[loop.args[-1]](f"{problem}; break that cycle") from None

    def tops(self) -> list[str]:
        """Return the gates that no other uses."""
        used = {name for formula in self.gates.values() for name in formula.names()}
        return [name for name in self.gates if name not in used]

    def reached_from(self, *tops: str) -> list[str]:
        """Return the names that some gates depend on, each after its own."""
        return dependency_order(
            tops, lambda name: [*self.gates[name].names()][::-1] if name in self.gates else ()
        )

    def with_independent_events(self) -> "FaultTree":
        """Return it with each common cause as one more event, under the name of its group."""
        tree = FaultTree(dict(self.gates), dict(self.events), self.houses, {}, self.blames)
        for name, (members, probability, beta) in self.common_causes.items():
            tree.events[name] = combine("mul", probability, beta)
            for member in members:
                tree.events[f"{member} alone"] = combine(
                    "mul", probability, combine("sub", 1, beta)
                )
                tree.gates[member] = Formula("or", (f"{member} alone", name))
        return tree
