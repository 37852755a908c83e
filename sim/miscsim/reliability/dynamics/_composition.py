"""Automata in parallel. An event that several have needs each of them, and moves them together."""

from collections.abc import Iterable
from dataclasses import replace

from miscsim.base.errors import suggest
from miscsim.reliability.dynamics._automata import Arc
from miscsim.reliability.dynamics._system import TRUE, Transition, all_of, any_of, variable
from miscsim.reliability.model.expressions import Expression, combine


def compose(arcs: list[Arc]) -> list[Transition]:
    """Return a transition for each arc that leads, with all that the other automata do then.

    The product of the modes is never built, so its size does not matter.
    """
    owners: dict[str, dict[str, list[Arc]]] = {}
    for arc in arcs:
        owners.setdefault(arc.alone.event, {}).setdefault(arc.automaton, []).append(arc)
    transitions = []
    for arc in arcs:
        event, transition = arc.alone.event, arc.alone
        if event and arc.automaton != _leader(event, owners[event]):
            continue
        followers = [own for name, own in owners[event].items() if event and name != arc.automaton]
        if not (arc.is_driven or any(all(a.is_driven for a in own) for own in followers)):
            problem = "nothing says when this happens"
            if event and not followers:
                remedy = suggest(event, owners.keys() - {event, ""}, "check its spelling")
                problem += f", and no other automaton has the event '{event}' ({remedy})"
            raise transition.blame(f"{problem}; give rate_per_hour, delay_hours, or when")
        for own in followers:
            transition = _joined(transition, own)
        transitions.append(transition)
    _check_renewals(arcs, [each.name for each in transitions if each.delay and each.event])
    return transitions


def _leader(event: str, owners: dict[str, list[Arc]]) -> str:
    """Return the automaton that times an event, or else the first whose guards decide."""
    timed = {
        name: arc
        for name, own in owners.items()
        for arc in own
        if arc.alone.rate or arc.alone.delay
    }
    if len(timed) > 1:
        first, second, *_ = timed
        problem = f"{first} gives '{event}' a rate or a delay too"
        raise timed[second].alone.blame(f"{problem}; give it in one automaton, and the rest follow")
    guarded = (name for name, own in owners.items() if any(arc.is_driven for arc in own))
    return next(iter([*timed, *guarded, *owners]))


def _joined(leader: Transition, arcs: list[Arc]) -> Transition:
    """Add the first of one automaton's arcs that is armed."""
    own = [arc.alone for arc in arcs]
    armed = [all_of([each.enabled, each.guard]) for each in own]
    taken = [all_of([now, combine("not", any_of(armed[:n]))]) for n, now in enumerate(armed)]
    sets: dict[str, Expression] = {}
    for each, is_taken in zip(own, taken, strict=True):
        for name, value in each.sets.items():
            if name in leader.sets:
                raise value.blame(f"another automaton sets {name} on '{each.event}' too; keep one")
            choices = (is_taken, value, sets.get(name, variable(name)))
            sets[name] = Expression("ite", choices, blame=value.blame)
    checks = (
        check._replace(broken=all_of([is_taken, check.broken]))
        for each, is_taken in zip(own, taken, strict=True)
        for check in each.checks
    )
    if len({each.renews for each in own}) > 1:
        raise own[0].blame(f"give the same `renew` to each arc that follows '{own[0].event}'")
    is_guarded = any(each.guard is not TRUE for each in own)
    return replace(
        leader,
        enabled=all_of([leader.enabled, any_of(each.enabled for each in own)]),
        guard=all_of([leader.guard, any_of(armed)]) if is_guarded else leader.guard,
        sets={**leader.sets, **sets},
        prepares={name: value for each in (leader, *own) for name, value in each.prepares.items()},
        checks=(*leader.checks, *checks),
        renews=leader.renews + own[0].renews,
    )


def _check_renewals(arcs: Iterable[Arc], delayed: list[str]) -> None:
    for arc in arcs:
        for name in arc.alone.renews:
            if name not in delayed:
                remedy = suggest(name, delayed, "name the `event` of an arc with `delay_hours`")
                raise arc.alone.blame(f"there is no clock '{name}' to renew; {remedy}")
