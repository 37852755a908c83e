"""Blocks that are joined, their lists, and the fault tree that quantifies them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from miscsim.base.errors import InputError
from miscsim.reliability.blocks import _rules
from miscsim.reliability.blocks._automata import (
    NO,
    YES,
    Automaton,
    Letter,
    Lists,
    Rule,
    Variable,
    automaton_of,
    shortened,
    substitute,
)
from miscsim.reliability.model.expressions import Expression, combine
from miscsim.reliability.trees import FaultTree, Formula

BlockKind = Literal["source", "standard", "decision", "test", "watchdog"]
Resource = Mapping[str, Expression]  # the probability of each failed state
_RECOVERY = "recovery fails"


class Block(NamedTuple):
    """A step on the way of the information.

    Attributes:
        rule: how it joins several inputs.
        resource: the name of what it fails with; several blocks may share one.
        chance: of a flip in a standard block, or of a miss by a test or a watchdog.
        recovers: a watchdog whose verdict starts a recovery, like any detected error.
    """

    kind: BlockKind
    inputs: tuple[str, ...] = ()
    rule: str = "all"
    resource: str | None = None
    chance: Expression | None = None
    recovers: bool = False


@dataclass(frozen=True)
class BlockDiagram:
    """Blocks by name, each after its inputs. The last gives the output.

    Attributes:
        binary: it carries a trip signal, and no words of data.
        recovery_fails: the probability that a detected error is not recovered, unless that is 1.
    """

    blocks: dict[str, Block]
    resources: Mapping[str, Resource]
    binary: bool = False
    recovery_fails: Expression | None = None

    @cached_property
    def local(self) -> dict[str, tuple[Automaton, Lists]]:
        """Each block's automaton and lists."""
        local: dict[str, tuple[Automaton, Lists]] = {}

        def states(variable: Variable) -> Sequence[str]:
            if variable.kind == "input":
                return [end for end in _rules.ENDS if end in local[variable.name][1]]
            return (
                ["0", *self.resources.get(variable.name, ())] if variable.kind == "d" else (NO, YES)
            )

        for name, block in self.blocks.items():
            rule = self._rule(name, block)
            automaton = automaton_of(rule, states)
            lists = automaton.lists()
            local[name] = (
                automaton,
                shortened(lists, rule, states) if block.kind == "decision" else lists,
            )
        return local

    def lists(self) -> Lists:
        """Return the global lists: those of the output, with every input replaced."""
        found: dict[str, Lists] = {}
        for name, (_, lists) in self.local.items():
            found[name] = substitute(lists, found)
        return {end: found[name][end] for end in _rules.ENDS if end in found[name]}

    def end_with(self, resource: str, state: str) -> str:
        """Return how the output ends if that is the only thing that goes wrong."""
        known = {Variable("d", resource): state}
        for name, block in self.blocks.items():
            end = self._rule(name, block)(lambda v: known.get(v, "0" if v.kind == "d" else NO))
            known[Variable("input", name)] = end
        return end

    def fault_tree(self) -> tuple[FaultTree, dict[str, str]]:
        """Return a tree that says the same as the lists, and the gate behind each figure.

        A resource's states exclude each other, so each has an event that counts only if the earlier
        ones have not happened, and whose probability is conditional on that.
        """
        tree = FaultTree()
        for name, resource in self.resources.items():
            left: Expression | float = 1
            for state, chance in resource.items():
                conditional = combine("div", chance, combine("max", left, 1e-300))
                tree.events[str(Letter(Variable("d", name), state))] = combine(
                    "min", conditional, 1
                )
                left = combine("sub", left, chance)
        for name, block in self.blocks.items():
            if block.chance:
                tree.events[str(Letter(_chance(name, block), YES))] = block.chance
        output = list(self.blocks)[-1]
        if self.binary:
            self._add_ends(tree, "on demand: ", demand=True)
            self._add_ends(tree, "without demand: ", demand=False)
            tops = {
                "pfd": Formula("not", (f"on demand: {output} ends in S",)),
                "pfs": Formula("or", (f"without demand: {output} ends in S",)),
            }
        else:
            self._add_ends(tree, "", demand=False)
            tops = self._modes(tree, {end: f"{output} ends in {end}" for end in _rules.ENDS})
        tree.gates |= tops
        used = set(tree.reached_from(*tops))
        tree.gates = {name: formula for name, formula in tree.gates.items() if name in used}
        tree.blames = dict.fromkeys([*tree.gates, *tree.events], InputError)
        return tree, {name: name for name in tops}

    def _modes(self, tree: FaultTree, ends: Mapping[str, str]) -> dict[str, Formula]:
        if self.recovery_fails:
            tree.events[_RECOVERY] = self.recovery_fails
        fails = _RECOVERY if self.recovery_fails else True
        modes: tuple[tuple[Formula | str, ...], ...] = (
            (ends["0"],),
            (Formula("and", (ends["S"], Formula("not", (fails,)))),),
            (Formula("and", (ends["S"], fails)), ends["T"]),
            (ends["D"],),
            (ends["A"],),
            (ends["I"],),
        )
        gates = {f"mode_{n}": Formula("or", args) for n, args in enumerate(modes, start=1)}
        return gates | {
            "pfd": Formula("or", ("mode_4", "mode_6")),
            "pfs": Formula("or", ("mode_3", "mode_5")),
        }

    def _add_ends(self, tree: FaultTree, prefix: str, demand: bool) -> None:
        def holds(letter: Letter) -> Formula | str | bool:
            (kind, name), state = letter
            if kind == "input":
                return f"{prefix}{name} ends in {state}"
            if kind == "demand":
                return demand == (state == YES)
            states = [*self.resources.get(name, ())] if kind == "d" else [YES]
            events = [str(Letter(letter.variable, each)) for each in states]
            count = states.index(state) if state in states else len(states)
            none = [Formula("not", (event,)) for event in events[:count]]
            return Formula("and", (*none, *events[count : count + 1]) or (True,))

        for name, (_, lists) in self.local.items():
            for end in _rules.ENDS:
                words = (
                    Formula("and", tuple(map(holds, w)) or (True,)) for w in lists.get(end, ())
                )
                tree.gates[f"{prefix}{name} ends in {end}"] = Formula(
                    "or", tuple(words) or (False,)
                )

    def _rule(self, name: str, block: Block) -> Rule:
        resource = Variable("d", block.resource) if block.resource else None
        if block.kind == "source":
            return _rules.source(resource or Variable("d", name), self.binary)
        inputs = [Variable("input", each) for each in block.inputs]
        given = _rules.decision(block.rule, inputs, self.binary)
        chance = _chance(name, block) if block.chance else None
        if block.kind in ("standard", "decision"):
            return _rules.standard(given, resource, chance, self.binary)
        timed_out = "S" if self.binary or block.recovers else "T"
        sees, verdict = ("D", "S") if block.kind == "test" else ("I", timed_out)
        return _rules.monitor(given, sees, verdict, resource, chance, self.binary)


def _chance(name: str, block: Block) -> Variable:
    return Variable("bf" if block.kind == "standard" else "tf", name)
