"""What can be known of a graph's state, and of its faults, by one who sees only some events."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from miscsim.reliability.dynamics._product import Graph, Limit, Modes, explore

Members = frozenset[int]  # the positions of the states in which a graph may be


def observer(plant: Graph[Modes], seen: Collection[str], limit: Limit) -> Graph[Members]:
    """Return the subset construction, closed under the events that are not seen."""
    total = 0

    def closed(states: Iterable[int]) -> Members:
        found = set(states)
        waiting = [*found]
        while waiting:
            for event, target in plant.arcs[waiting.pop()]:
                if event not in seen and target not in found:
                    found.add(target)
                    waiting.append(target)
        return frozenset(found)

    def successors(members: Members) -> Iterator[tuple[str, Members]]:
        targets: dict[str, list[int]] = {}
        for member in sorted(members):
            for event, target in plant.arcs[member]:
                if event in seen:
                    targets.setdefault(event, []).append(target)
        return ((event, closed(each)) for event, each in targets.items())

    def admit(members: Members, _: int) -> None:
        nonlocal total
        total += len(members)
        limit.check(total, "the observer's states have {} members in all")

    return explore([closed(range(plant.starts))], successors, admit)


def tagged(plant: Graph[Modes], faults: Sequence[Collection[str]], limit: Limit) -> Graph[Modes]:
    """Add a 0 for each fault to each state, which turns 1 for good with any of its events.

    The observer of that graph is the diagnoser.
    """

    def successors(state: Modes) -> Iterator[tuple[str, Modes]]:
        position, *tags = state
        for event, target in plant.arcs[position]:
            after = (int(tag or event in own) for tag, own in zip(tags, faults, strict=True))
            yield event, (target, *after)

    found = explore(
        ((position, *[0] * len(faults)) for position in range(plant.starts)),
        successors,
        lambda _, count: limit.check(count, "the product with its faults has {} states"),
    )
    states = [(*plant.states[position], *tags) for position, *tags in found.states]
    return Graph(states, found.starts, found.arcs)


def lasting_doubt(
    plant: Graph[Modes], diagnoser: Graph[Members], faulty: Collection[int]
) -> list[int]:
    """Return the diagnoser's states from which a fault can stay uncertain. None means diagnosable.

    A run with the fault is followed together with the diagnoser. The doubt lasts if the run can go
    on for ever, or come to a dead end, while the diagnoser still has a member without the fault.
    """
    onward: dict[tuple[int, int], set[tuple[int, int]]] = {}
    for position, members in enumerate(diagnoser.states):
        if any(member not in faulty for member in members):
            moves = dict(diagnoser.arcs[position])
            for member in (each for each in members if each in faulty):
                arcs = plant.arcs[member]
                onward[position, member] = {(moves.get(e, position), to) for e, to in arcs}
    before: dict[tuple[int, int], list[tuple[int, int]]] = {}
    for pair, targets in onward.items():
        for target in targets:
            before.setdefault(target, []).append(pair)
    settled = [pair for pair in before if pair not in onward]
    for pair in settled:  # which grows by each pair all of whose ways end the doubt
        for earlier in before.get(pair, ()):
            onward[earlier].remove(pair)
            if not onward[earlier]:
                settled.append(earlier)
    return sorted({position for position, _ in onward.keys() - set(settled)})
