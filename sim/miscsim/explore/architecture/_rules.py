"""What a design must obey, in two forms: budgets, and links that use up ports."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from miscsim.explore.architecture._components import Component
from miscsim.explore.architecture._functions import Function
from miscsim.explore.architecture._model import ABSENT, Model
from miscsim.reliability.model.laws import Reals

Option = tuple[str, str]  # a choice, and what it takes
_SLACK = 1 + 1e-12  # so that 0.1 and 0.2 fit into 0.3


class Budget(NamedTuple):
    """The weights of the options that a design takes may not exceed a limit.

    Attributes:
        name: of the constraint that it is part of, or None if it says what a design is.
    """

    name: str | None
    weights: Mapping[Option, float]
    limit: float


class Link(NamedTuple):
    """A connection between two components, which takes one port of one of `types` at each end.

    Attributes:
        causes: pairs of options that need it, each with the name of its constraint.
    """

    ends: tuple[str, str]
    types: list[str]
    causes: list[tuple[Option, Option, str]]


def budgets(model: Model) -> list[Budget]:
    """Return those that some design would exceed."""
    leaves = [function for function in model.functions.values() if function.hosts]
    found = [*_presence(model), *_reach(model)]
    for name, allowed in model.pins.items():
        others = {(name, each): 1.0 for each in model.choices[name] if each not in allowed}
        found.append(Budget(f"{name} is set to {' or '.join(allowed)}", others, 0))
    for host in model.components.values():
        guests = [leaf for leaf in leaves if host.name in leaf.hosts]
        found += _resources(host, guests)
        found += _cycle(host, host.cycle_hz, guests) if host.cycle_hz and guests else []
    found = [each._replace(limit=each.limit * _SLACK) for each in found]
    return [each for each in found if sum(each.weights.values()) > each.limit]


def links(model: Model) -> list[Link]:
    """Return those that some design would need, and that can be made."""
    found: dict[tuple[str, str], Link] = {}
    for sender, receiver, name in _flows(model):
        for one, other in itertools.product(sender.hosts, receiver.hosts):
            if one != other and (types := _types(model, one, other)):
                ends = (min(one, other), max(one, other))
                cause = (sender.name, one), (receiver.name, other), name
                found.setdefault(ends, Link(ends, types, [])).causes.append(cause)
    return list(found.values())


def _flows(model: Model) -> Iterator[tuple[Function, Function, str]]:
    for sender in model.functions.values():
        for name in sender.sends_to:
            if name != sender.name:
                yield sender, model.functions[name], f"{sender.name} sends to {name}"


def _types(model: Model, one: str, other: str) -> list[str]:
    first, second = model.components[one], model.components[other]
    allowed = other in first.connects and one in second.connects
    return [name for name in first.ports if name in second.ports and allowed]


def _reach(model: Model) -> Iterator[Budget]:
    """Leaves that exchange data share a host, or have hosts that can be linked."""
    for sender, receiver, name in _flows(model):
        for one in sender.hosts:
            apart = [
                each for each in receiver.hosts if each != one and not _types(model, one, each)
            ]
            options = [(sender.name, one), *((receiver.name, each) for each in apart)]
            way = "so their hosts need ports of the same type, and `connects` that allow a link"
            yield Budget(f"{name}, {way}", dict.fromkeys(options, 1), 1)


def _presence(model: Model) -> Iterator[Budget]:
    """A function is there only for a parent that is, and then always, unless it is optional."""

    def present(name: str) -> list[Option]:
        return [(name, option) for option in model.choices[name] if option != ABSENT]

    for name, function in model.functions.items():
        if function.required or any(model.functions[p].required for p in function.parents):
            continue
        orphaned = [*present(name), *((parent, ABSENT) for parent in function.parents)]
        yield Budget(None, dict.fromkeys(orphaned, 1), len(function.parents))
        for parent in () if function.source.table.optional else function.parents:
            yield Budget(None, dict.fromkeys([(name, ABSENT), *present(parent)], 1), 1)


def _resources(host: Component, guests: list[Function]) -> Iterator[Budget]:
    for resource in dict.fromkeys(name for leaf in guests for name in leaf.needs):
        needs = {(leaf.name, host.name): leaf.needs.get(resource, 0) for leaf in guests}
        has = host.capacity.get(resource, 0)
        yield Budget(f"{host.name} has a capacity of {has:g} for {resource}", needs, has)
    loads = {(leaf.name, host.name): leaf.frequency_hz * leaf.work for leaf in guests}
    yield Budget(f"{host.name} takes a load of {host.max_load:g}", loads, host.max_load)


def _cycle(
    host: Component, cycle_hz: Callable[[Reals], Reals], guests: list[Function]
) -> Iterator[Budget]:
    """A leaf on a cyclic host limits the work there to what keeps the cycle fast enough for it."""
    works = {(leaf.name, host.name): leaf.work for leaf in guests}
    total = math.fsum(works.values())
    for leaf in (each for each in guests if each.frequency_hz):
        name = f"{leaf.name} needs {leaf.frequency_hz:g} Hz of the cycle of {host.name}"
        name += f", which has {cycle_hz(np.array([leaf.work]))[0]:.4g} Hz with its work alone"
        most, beyond, own = leaf.work, total, (leaf.name, host.name)
        for _ in range(8):  # each round narrows it down a hundred times
            grid = np.linspace(most, beyond, 101)
            fast = int(np.count_nonzero(cycle_hz(grid) * _SLACK >= leaf.frequency_hz))
            if not fast:
                yield Budget(name, {own: 1}, 0)
                break
            most, beyond = grid[fast - 1], grid[min(fast, 100)]
        else:  # its own weight is raised so far that the limit binds only when it is there
            yield Budget(name, works | {own: leaf.work + total - most}, total)
