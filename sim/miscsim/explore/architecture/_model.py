"""Reads an architecture model, with what `--set` changes in it."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass

from miscsim.base.errors import InputError, InputWarning, suggest
from miscsim.base.settings import Overrides, Settings
from miscsim.explore.architecture._behaviour import Behaviour, join_tables, speaks_of
from miscsim.explore.architecture._components import Component, read_components
from miscsim.explore.architecture._entries import Entries, Numbers, check_name
from miscsim.explore.architecture._file import ArchitectureFile
from miscsim.explore.architecture._functions import Function, read_functions
from miscsim.explore.architecture._tables import Tables
from miscsim.reliability.metrics import LEVELS

ABSENT, PRESENT = "absent", "present"
TOTALS = ("score", "cost", "risk")


@dataclass(frozen=True)
class Model:
    """A design problem.

    Attributes:
        functions: each after its children.
        choices: what a design decides: each leaf's host, and what it leaves out.
        pins: the options that `--set` leaves to some choices.
        gains: for each per cent of the life that the top function spends in a state.
        losses: for each of its events.
    """

    title: str
    components: dict[str, Component]
    functions: dict[str, Function]
    behaviour: Behaviour
    choices: dict[str, list[str]]
    pins: dict[str, list[str]]
    gains: dict[str, float]
    losses: dict[str, float]


def load_architecture(settings: Settings, overrides: Overrides) -> Model:
    """Read and check a model."""
    file, rest = settings.check(ArchitectureFile), {}
    for name, value in overrides.items():
        section, _, key = name.partition(".")
        if name in file.parameters:
            settings.override(("parameters", name), value, f"--set {name}")
        elif section in ("gains", "losses") and key:
            settings.override((section, key), value, f"--set {name}")
        else:
            rest[name] = str(value)
    file = settings.check(ArchitectureFile)
    numbers = Numbers(settings, file.parameters)
    hardware = Entries(settings, "components", file.components)
    entries = Entries(settings, "functions", file.functions)
    components = read_components(hardware, numbers)
    functions = read_functions(entries, hardware, components, numbers)
    for name in [*file.parameters, *file.switches]:
        if name in entries.groups or (name in file.switches and name in file.parameters):
            key_ = ("switches" if name in file.switches else "parameters", name)
            raise settings.error(key_, "something else that can be set has this name; rename one")
    switches = _switches(settings, file, functions, rest)
    tables = Tables(settings, entries.groups)
    behaviour = join_tables(functions, components, switches, tables, numbers)
    top = [*functions.values()][-1]
    gains = _prices(numbers, "gains", file.gains, behaviour.states, top)
    losses = _prices(numbers, "losses", file.losses, behaviour.events, top)
    numbers.scope.tell_of_unused(numbers.used, overrides, "warn")
    hosts = {host for function in functions.values() for host in function.hosts}
    for copy in hardware:
        if copy.name not in hosts:
            problem = f"no leaf can run on {copy.name}; add it to some `hosts`, or remove it"
            warnings.warn(settings.remark(copy.entry, problem), InputWarning, stacklevel=1)
    choices = _choices(functions)
    known = [*file.parameters, *file.switches, *choices]
    pins = {
        name: _pin(name, value, choices, hardware.groups, known)
        for name, value in rest.items()
        if name not in switches
    }
    title = file.title or (settings.path.stem if settings.path else top.name)
    return Model(title, components, functions, behaviour, choices, pins, gains, losses)


def _switches(
    settings: Settings,
    file: ArchitectureFile,
    functions: Mapping[str, Function],
    overrides: Mapping[str, str],
) -> dict[str, dict[str, bool]]:
    switches = {}
    for name, positions in file.switches.items():
        key = ("switches", name)
        for word in [name, *positions]:
            check_name(settings, key, word)
        if len(set(positions)) < 2:
            raise settings.error(key, 'give two positions or more, as ["strict", "loose"]')
        if not any(speaks_of(function, name) for function in functions.values()):
            raise settings.error(key, f"no row asks for it; write {name}.{positions[0]} in one")
        chosen = overrides.get(name, positions[0])
        if chosen not in positions:
            remedy = suggest(chosen, positions)
            raise InputError(f"it has no position '{chosen}'; {remedy}", f"--set {name}")
        switches[name] = {position: position == chosen for position in positions}
    return switches


def _prices(
    numbers: Numbers,
    section: str,
    given: Mapping[str, float | str],
    names: list[str],
    top: Function,
) -> dict[str, float]:
    error, table = numbers.scope.settings.error, "states" if section == "gains" else "events"
    for name in given:
        if name not in names:
            remedy = suggest(name, names, None if names else "remove it")
            raise error((section, name), f"this is not one of the {table} of {top.name}; {remedy}")
    for name in names:
        if name in (*TOTALS, *LEVELS) or name != name.lower():
            remedy = f"use lower case, and none of {', '.join(TOTALS)}, sil and asil"
            raise error(top.source.key(table), f"'{name}' will name a measure; {remedy}")
        if name not in given:
            raise error((section,), f"'{name}' of {top.name} is missing; add it, as 0 if need be")
    prices = numbers.named((section,), given, -math.inf if section == "gains" else 0)
    return {name: prices[name] for name in names}


def _choices(functions: Mapping[str, Function]) -> dict[str, list[str]]:
    """Leaves keep the order of the hierarchy, and whether to have a function comes before them."""
    choices: dict[str, list[str]] = {}

    def add(function: Function) -> None:
        for parent in (functions[name] for name in function.parents):
            if not parent.required and parent.name not in choices:
                add(parent)
        choices[function.name] = (function.hosts or [PRESENT]) + [ABSENT] * (not function.required)

    for function in functions.values():
        if function.hosts:
            add(function)
    return choices | {
        name: [PRESENT, ABSENT]
        for name, function in functions.items()
        if not function.required and name not in choices
    }


def _pin(
    name: str,
    value: str,
    choices: Mapping[str, list[str]],
    kinds: Mapping[str, list[str]],
    known: list[str],
) -> list[str]:
    if name not in choices:
        remedy = suggest(name, known, "name a parameter, a switch, a leaf or an optional function")
        raise InputError(f"the model has no '{name}' to set; {remedy}", f"--set {name}")
    options = choices[name]
    wanted = [o for o in options if o != ABSENT] if value == PRESENT else kinds.get(value, [value])
    if not (allowed := [option for option in options if option in wanted]):
        raise InputError(f"it cannot be '{value}'; {suggest(value, options)}", f"--set {name}")
    return allowed
