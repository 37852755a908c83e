"""The hierarchy of functions."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from miscsim.base.errors import suggest
from miscsim.base.graph import LoopError, dependency_order
from miscsim.explore.architecture._components import Component
from miscsim.explore.architecture._entries import Copy, Entries, Numbers
from miscsim.explore.architecture._file import ComponentTable, FunctionTable
from miscsim.reliability.model.file import one_of

_OF_LEAVES = ("sends_to", "needs", "work", "frequency_hz")


@dataclass
class Function:
    """A leaf, which runs on one of its hosts, or a function of its children.

    Attributes:
        source: its entry, which has its tables and modes.
        required: whether every design has it, as no optional function stands in its way.
        work: its instructions, or the size of its message, each time that it runs.
    """

    name: str
    source: Copy[FunctionTable]
    children: list[str]
    hosts: list[str]
    sends_to: list[str]
    needs: dict[str, float]
    work: float
    frequency_hz: float
    parents: list[str] = field(default_factory=list)
    required: bool = False


def read_functions(
    entries: Entries[FunctionTable],
    hardware: Entries[ComponentTable],
    components: Mapping[str, Component],
    numbers: Numbers,
) -> dict[str, Function]:
    """Return them by name, depth first and left first, each after its children."""
    settings = entries.settings
    functions = {copy.name: _function(copy, entries, hardware, numbers) for copy in entries}
    for function in functions.values():
        for child in function.children:
            functions[child].parents.append(function.name)
        _check_leaf(function, functions, components, entries)
    roots = [name for name, function in functions.items() if not function.parents]
    try:
        order = dependency_order([*roots, *functions], lambda n: functions[n].children[::-1])
    except LoopError as loop:
        problem = f"a function is part of itself, {loop.circle}; take one out of its parent's `of`"
        raise settings.error(functions[loop.args[-1]].source.key("of"), problem) from None
    if len(roots) > 1:
        stray = min(roots, key=lambda name: len(functions[name].children))
        problem = f"{', '.join(roots)} are each part of no function"
        remedy = "put all but the top one in the `of` of another"
        raise settings.error(functions[stray].source.entry, f"{problem}; {remedy}")
    if functions[roots[0]].source.table.optional:
        key = functions[roots[0]].source.key("optional")
        raise settings.error(key, "the top function cannot be left out; remove this")
    for function in (functions[name] for name in reversed(order)):
        wanted = not function.parents or any(functions[p].required for p in function.parents)
        function.required = wanted and not function.source.table.optional
    return {name: functions[name] for name in order}


def _function(
    copy: Copy[FunctionTable],
    entries: Entries[FunctionTable],
    hardware: Entries[ComponentTable],
    numbers: Numbers,
) -> Function:
    table, key = copy.table, copy.key
    if one_of(entries.settings, copy.entry, table, "of", "hosts") == "of":
        for name in _OF_LEAVES:
            if name in copy.written:
                problem = f"this is for a leaf, with `hosts`, and {copy.name} has `of`; move it"
                raise entries.settings.error(key(name), problem)
    return Function(
        name=copy.name,
        source=copy,
        children=entries.expand(key("of"), table.of or ()),
        hosts=hardware.expand(key("hosts"), table.hosts or ()),
        sends_to=entries.expand(key("sends_to"), table.sends_to),
        needs=numbers.named(key("needs"), table.needs),
        work=numbers(key("work"), table.work),
        frequency_hz=numbers(key("frequency_hz"), table.frequency_hz),
    )


def _check_leaf(
    leaf: Function,
    functions: Mapping[str, Function],
    components: Mapping[str, Component],
    entries: Entries[FunctionTable],
) -> None:
    error, key = entries.settings.error, leaf.source.key
    for name in leaf.sends_to:
        if not functions[name].hosts:
            raise error(key("sends_to"), f"{name} is no leaf; name one that has `hosts`")
    resources = dict.fromkeys(name for host in leaf.hosts for name in components[host].capacity)
    for name in leaf.needs:
        if name not in resources:
            remedy = suggest(name, resources, "add it to the `capacity` of one")
            raise error(key("needs", name), f"no host of {leaf.name} has this; {remedy}")
