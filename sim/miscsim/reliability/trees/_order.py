"""Orders for the variables of a module. None is best for every tree, so several are tried."""

import functools
import operator
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from miscsim.base.graph import dependency_order

_WIDEST = 1000  # inputs of one gate, beyond which choosing them one by one takes too long


def orders(inputs: Mapping[int, Sequence[int]], root: int) -> Iterator[list[int]]:
    """Yield the leaves as depth-first walks meet them. `inputs` has each node after its own."""
    leaves_of: dict[int, int] = {}  # as a set of bits
    for bit, (node, args) in enumerate(inputs.items()):
        leaves_of[node] = (
            functools.reduce(operator.or_, (leaves_of[a] for a in args), 0) or 1 << bit
        )
    uses = Counter(arg for args in inputs.values() for arg in args)

    def walk(rank: Mapping[int, int]) -> list[int]:
        met = dependency_order([root], lambda n: sorted(inputs[n], key=rank.__getitem__)[::-1])
        return [node for node in met if not inputs[node]]

    yield walk({node: -count for node, count in uses.items()})  # the most shared input first
    yield walk({node: -bits.bit_count() for node, bits in leaves_of.items()})  # the largest first
    if max(map(len, inputs.values())) <= _WIDEST:
        yield _fewest_new_first(inputs, root, leaves_of)


def _fewest_new_first(
    inputs: Mapping[int, Sequence[int]], root: int, leaves_of: Mapping[int, int]
) -> list[int]:
    order, placed, entered = [], 0, set()
    stack = [[root]]
    while stack:
        if not stack[-1]:
            stack.pop()
            continue
        new = [(leaves_of[each] & ~placed).bit_count() for each in stack[-1]]
        node = stack[-1].pop(new.index(min(new)))
        if node not in entered:
            entered.add(node)
            stack.append(list(inputs[node]))
            if not inputs[node]:
                order.append(node)
                placed |= leaves_of[node]
    return order
