"""The product, the observer, the diagnoser and the supervisor, as tables."""

from collections.abc import Collection
from typing import Any

from miscsim.reliability.dynamics._observer import Members, lasting_doubt
from miscsim.reliability.dynamics._product import Graph
from miscsim.reliability.dynamics._supervision import Supervision
from miscsim.reliability.model.result import Rows

_MOST_NAMED = 10  # of the states in which a doubt lasts


def listing(supervision: Supervision) -> dict[str, Rows]:
    """Return the states and arcs of the product, and of the rest if the file asks for those."""
    product = supervision.product
    tables = {
        "product_states": [
            {"state": f"P{n + 1}", "modes": supervision.modes(state), "initial": n < product.starts}
            for n, state in enumerate(product.states)
        ],
        "product_arcs": _arcs(product, "P"),
    }
    if not supervision.is_asked:
        return tables
    tables["observer_states"] = [
        {"state": f"O{n + 1}", "members": [f"P{member + 1}" for member in sorted(members)]}
        for n, members in enumerate(supervision.observer.states)
    ]
    tables["observer_arcs"] = _arcs(supervision.observer, "O")
    if supervision.tags:
        tables |= _diagnosis(supervision)
    if supervision.table.avoid or supervision.table.disable:
        letter = "D" if supervision.tags else "O"
        tables["supervisor"] = [
            {"state": f"{letter}{n + 1}", "disables": sorted(events)}
            for n, events in enumerate(supervision.disabled)
            if events
        ]
    return tables


def _arcs(graph: Graph[Any], letter: str) -> Rows:
    return [
        {"from": f"{letter}{origin + 1}", "event": event, "to": f"{letter}{target + 1}"}
        for origin, arcs in enumerate(graph.arcs)
        for event, target in arcs
    ]


def _diagnosis(supervision: Supervision) -> dict[str, Rows]:
    plant, diagnoser = supervision.plant, supervision.watcher
    faulty = {fault: supervision.faulty(fault) for fault in supervision.tags}
    numbers = {state: n + 1 for n, state in enumerate(supervision.product.states)}

    def name(member: int) -> str:
        own = (fault for fault, states in faulty.items() if member in states)
        return "+".join([f"P{numbers[plant.states[member][: -len(faulty)]]}", *own])

    states = [
        {
            "state": f"D{n + 1}",
            "members": [*map(name, sorted(members))],
            "faults": {fault: _verdict(members, own) for fault, own in faulty.items()},
        }
        for n, members in enumerate(diagnoser.states)
    ]
    verdicts = []
    for fault, own in faulty.items():
        doubt = [f"D{n + 1}" for n in lasting_doubt(plant, diagnoser, own)]
        named = ", ".join(doubt[:_MOST_NAMED]) + " and more" * (len(doubt) > _MOST_NAMED)
        reason = "every run makes it certain" if own else "it never happens"
        reason = f"the doubt can last from {named}" if doubt else reason
        verdicts.append({"fault": fault, "diagnosable": not doubt, "reason": reason})
    return {"diagnoser_states": states, "diagnoser_arcs": _arcs(diagnoser, "D"), "faults": verdicts}


def _verdict(members: Members, faulty: Collection[int]) -> str:
    count = sum(member in faulty for member in members)
    return "certain" if count == len(members) else "possible" if count else "absent"
