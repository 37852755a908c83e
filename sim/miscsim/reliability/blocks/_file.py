"""The `[diagram]` table of a model file."""

from typing import Literal

from pydantic import Field

from miscsim.base.errors import suggest
from miscsim.base.graph import LoopError, dependency_order
from miscsim.base.settings import Key, Table
from miscsim.reliability.blocks._diagram import Block, BlockDiagram, BlockKind, Resource
from miscsim.reliability.model.expressions import Expression, combine
from miscsim.reliability.model.file import MaybeQuantity, ModelFile, only_with
from miscsim.reliability.model.scope import Scope
from miscsim.reliability.model.values import Scenarios, Values
from miscsim.reliability.trees import Law, law_of

_STATES = {"safe": "S", "dangerous": "D", "lost": "I"}
_MOST_INPUTS = 5


class Part(Law):
    """`[diagram.resources.NAME]`: its law, and the weight of each way in which it fails."""

    safe: MaybeQuantity = None
    dangerous: MaybeQuantity = None
    lost: MaybeQuantity = None


class Step(Table):
    """`[diagram.blocks.NAME]`."""

    kind: BlockKind
    inputs: list[str] = Field(default_factory=list, max_length=_MOST_INPUTS)
    rule: Literal["all", "any", "vote", "compare"] | None = None
    resource: str | None = None
    flip: MaybeQuantity = None
    coverage: MaybeQuantity = None


class Diagram(Table):
    """`[diagram]`."""

    signal: Literal["word", "binary"] = "word"
    recovery: MaybeQuantity = None
    resources: dict[str, Part] = Field(default_factory=dict)
    blocks: dict[str, Step] = Field(min_length=1)


class DiagramFile(ModelFile):
    """A model file with a block diagram."""

    diagram: Diagram


def load_diagram(scope: Scope, table: Diagram) -> BlockDiagram:
    """Return the diagram, if its blocks all lead to one output."""
    settings, binary = scope.settings, table.signal == "binary"
    only_with(settings, ("diagram",), table, not binary, "words of data", "recovery")
    blocks = {name: _block(scope, table, name) for name in table.blocks}
    try:
        order = dependency_order(blocks, lambda name: blocks[name].inputs[::-1])
    except LoopError as loop:
        key = ("diagram", "blocks", loop.args[-1], "inputs")
        raise settings.error(key, f"this feeds itself, {loop.circle}; break that cycle") from None
    ends = [name for name in order if not any(name in each.inputs for each in blocks.values())]
    if len(ends) > 1:
        problem = f"neither '{ends[0]}' nor '{ends[1]}' feeds a block, and there can be one output"
        raise settings.error(("diagram", "blocks", ends[0]), f"{problem}; join them")
    for name in table.resources.keys() - {block.resource for block in blocks.values()}:
        remedy = f'give a block this name or `resource = "{name}"`, or remove it'
        raise settings.error(("diagram", "resources", name), f"no block uses this; {remedy}")
    resources = {name: _resource(scope, name, part) for name, part in table.resources.items()}
    fails = None
    if table.recovery is not None:
        fails = combine("sub", 1, _probability(scope, ("diagram", "recovery"), table.recovery))
    return BlockDiagram({name: blocks[name] for name in order}, resources, binary, fails)


def _block(scope: Scope, table: Diagram, name: str) -> Block:
    settings, key, step = scope.settings, ("diagram", "blocks", name), table.blocks[name]
    kind, count = step.kind, len(set(step.inputs))
    only_with(settings, key, step, kind == "decision", "a decision", "rule")
    only_with(settings, key, step, kind == "standard", "a standard block", "flip")
    only_with(settings, key, step, kind in ("test", "watchdog"), "a test or a watchdog", "coverage")
    wanted = {"source": "no inputs", "decision": "two different inputs or more"}.get(
        kind, "one input"
    )
    if count < len(step.inputs) or min(count, 2) != {"source": 0, "decision": 2}.get(kind, 1):
        raise settings.error((*key, "inputs"), f"give a {kind} block {wanted}")
    if kind == "decision" and not step.rule:
        raise settings.error(key, "a decision needs a `rule`; give all, any, vote or compare")
    if table.signal == "binary" and (kind == "test" or step.rule == "compare"):
        remedy = "nothing tells a wrong trip signal from a right one; use `any`, `all` or `vote`"
        raise settings.error(key, f"this works on words of data only, since {remedy}")
    for each in step.inputs:
        if each not in table.blocks:
            raise settings.error(
                (*key, "inputs"), f"there is no block '{each}'; {suggest(each, table.blocks)}"
            )
    if step.resource is not None and step.resource not in table.resources:
        remedy = suggest(step.resource, table.resources, "add it to [diagram.resources]")
        raise settings.error((*key, "resource"), f"there is no such resource; {remedy}")
    chance = None
    if step.flip is not None:
        chance = _probability(scope, (*key, "flip"), step.flip)
    if step.coverage is not None:
        chance = combine("sub", 1, _probability(scope, (*key, "coverage"), step.coverage))
    resource = step.resource or (name if name in table.resources else None)
    return Block(kind, tuple(step.inputs), step.rule or "all", resource, chance)


def _probability(scope: Scope, key: Key, given: float | str) -> Expression:
    expression = scope.expression(key, given)
    Values(Scenarios()).bounded(expression, "this probability", 0, 1)
    return expression


def _resource(scope: Scope, name: str, part: Part) -> Resource:
    key, nominal = ("diagram", "resources", name), Values(Scenarios())
    weights = {
        state: scope.expression((*key, way), getattr(part, way))
        for way, state in _STATES.items()
        if way in part.model_fields_set
    }
    if not weights:
        raise scope.blame(key)("say how it fails: give a weight to `safe`, `dangerous` or `lost`")
    for weight in weights.values():
        nominal.bounded(weight, "this weight")
        if weight.varies:
            raise weight.blame("this cannot change by phase; give each way a resource of its own")
    failed, total = law_of(scope, key, part), combine("add", *weights.values())
    nominal.bounded(failed, f"the probability of '{name}'", 0, 1)
    if "campaign" not in total.uses:  # whose rates may be 0 with an upper bound
        nominal.positive(total, "the sum of the weights")
    total = combine("max", total, 1e-300)
    return {state: combine("mul", failed, combine("div", w, total)) for state, w in weights.items()}
