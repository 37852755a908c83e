"""Puts an observer or a diagnoser, and the supervisor that reads it, into a system."""

from collections.abc import Iterable
from dataclasses import replace

from miscsim.reliability.dynamics._language import Language
from miscsim.reliability.dynamics._supervision import KEY, Supervision
from miscsim.reliability.dynamics._system import (
    FALSE,
    TRUE,
    System,
    Transition,
    Variable,
    all_of,
    any_of,
    variable,
)
from miscsim.reliability.model.expressions import Expression, combine


def supervise(supervision: Supervision, language: Language, system: System) -> None:
    """Add a variable that follows the observable events, and disable events by its value."""
    table, watcher, blame = supervision.table, supervision.watcher, language.scope.blame(KEY)
    name = "diagnoser" if table.faults else "observer"
    if name in system.variables:
        raise system.variables[name].blame("[supervision] needs this name; choose another")
    if (count := sum(map(len, watcher.arcs))) > table.max_arcs:
        problem = f"the {name} has {count:,} arcs, each of which takes time to compile"
        remedy = "make more events unobservable, or raise max_arcs"
        raise language.scope.blame((*KEY, "max_arcs"))(f"{problem}; {remedy}")
    labels = tuple(f"{name[0].upper()}{n + 1}" for n in range(len(watcher.states)))
    system.variables[name] = Variable(FALSE, blame, labels=labels)
    is_in = [combine("eq", variable(name), position) for position in range(len(labels))]
    system.states |= {f"{name}.{label}": test for label, test in zip(labels, is_in, strict=True)}

    def among(positions: Iterable[int]) -> Expression:
        return any_of(is_in[position] for position in positions)

    for fault, tag in supervision.tags.items():
        system.variables[tag] = Variable(FALSE, blame)
        language.declare((*KEY, "faults", fault), f"fault.{fault}", all_of([variable(tag)]))
        faulty = supervision.faulty(fault)
        certain = among(n for n, members in enumerate(watcher.states) if members <= faulty)
        language.declare((*KEY, "faults", fault), f"diagnosed.{fault}", certain)
    disabled = supervision.disabled
    origins: dict[str, dict[int, list[int]]] = {}
    for position, arcs in enumerate(watcher.arcs):
        for event, target in arcs:
            origins.setdefault(event, {}).setdefault(target, []).append(position)

    def supervised(each: Transition) -> Transition:
        sets, enabled = dict(each.sets), each.enabled
        if each.event in origins:
            ways = (combine("mul", among(own), to) for to, own in origins[each.event].items())
            sets[name] = combine("add", *ways)
        sets |= {supervision.tags[f]: TRUE for f, own in table.faults.items() if each.event in own}
        barred = [position for position, events in enumerate(disabled) if each.event in events]
        if barred and table.supervisor == "on":
            enabled = all_of([enabled, combine("not", among(barred))])
        return replace(each, sets=sets, enabled=enabled)

    system.transitions = [*map(supervised, system.transitions)]
