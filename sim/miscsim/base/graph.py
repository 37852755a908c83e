"""Ordering things that depend on each other, however deeply."""

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

_Node = TypeVar("_Node", bound=Hashable)


class LoopError(Exception):
    """Each of its `args` depends on the next, and the last on the first."""

    @property
    def circle(self) -> str:
        """The loop for a reader, as in `a -> b -> a`."""
        return " -> ".join([*self.args[:20], *["..."] * (len(self.args) > 20), self.args[0]])


def dependency_order(
    roots: Iterable[_Node], inputs_of: Callable[[_Node], Iterable[_Node]]
) -> list[_Node]:
    """Return the roots and all that they depend on, each after its inputs, the last input first."""
    finished: dict[_Node, bool] = {}
    order = []
    for root in roots:
        stack = [(root, False)]
        while stack:
            node, leaving = stack.pop()
            if leaving:
                finished[node] = True
                order.append(node)
            elif node not in finished:
                finished[node] = False
                stack.append((node, True))
                stack.extend((source, False) for source in inputs_of(node))
            elif not finished[node]:
                path = [each for each, open_ in stack if open_]
                raise LoopError(*path[path.index(node) :])
    return order
