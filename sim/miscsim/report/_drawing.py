"""A block diagram as SVG, in layers from the top down."""

import itertools
import statistics
from collections.abc import Mapping

from markupsafe import Markup
from scipy.optimize import isotonic_regression

from miscsim.reliability.blocks import BlockDiagram

_FILLS = {
    **dict.fromkeys(("register", "source"), "#d6e9f8"),
    **dict.fromkeys(("memory", "storage"), "#d3efe3"),
    **dict.fromkeys(("multiplexer", "decision"), "#fbe7c0"),
    **dict.fromkeys(("control", "test", "watchdog"), "#f1dbe8"),
}
_HEIGHT, _PITCH, _GAP, _LETTER = 34, 62, 12, 6.7
_Place = tuple[str, int]  # a block in its own layer, or its output on the way through a later one


def drawing(diagram: BlockDiagram, roles: Mapping[str, str]) -> Markup:
    """Return the picture. Below its name a block shows its role, or else its kind."""
    blocks, depth = diagram.blocks, dict[str, int]()
    for name, block in blocks.items():
        depth[name] = 1 + max((depth[each] for each in block.inputs), default=-1)
    for name in reversed(blocks):  # each moves down to just above its first reader
        readers = [depth[other] for other, block in blocks.items() if name in block.inputs]
        depth[name] = min(readers, default=depth[name] + 1) - 1
    links: dict[tuple[_Place, _Place], None] = {}
    for name, block in blocks.items():
        for each in block.inputs:
            way = [
                *((each, layer) for layer in range(depth[each], depth[name])),
                (name, depth[name]),
            ]
            links |= dict.fromkeys(itertools.pairwise(way))
    captions = {
        name: roles.get(name)
        or (
            block.rule
            if block.kind == "decision"
            else block.kind * (not roles or block.kind != "standard")
        )
        for name, block in blocks.items()
    }
    places = dict.fromkeys([*depth.items(), *itertools.chain(*links)])
    widths = {
        (name, layer): 14 + _LETTER * max(len(name), len(captions[name]))
        if depth[name] == layer
        else 0
        for name, layer in places
    }
    x = _spread([*links], widths)

    parts = []
    for upper, lower in links:
        top, bottom = upper[1] * _PITCH + _HEIGHT, lower[1] * _PITCH
        middle, end = (top + bottom) / 2, x[lower]
        end += max(min((x[upper] - end) / 6, widths[lower] / 2.5), -widths[lower] / 2.5)
        tail = "m-3,-6 l3,6 l3,-6" if widths[lower] else f"v{_HEIGHT}"
        curve = f"C{x[upper]:.0f},{middle} {end:.0f},{middle} {end:.0f},{bottom}"
        parts.append(f'<path d="M{x[upper]:.0f},{top} {curve} {tail}"/>')
    for place in depth.items():
        name, top = place[0], place[1] * _PITCH
        fill = _FILLS.get(roles.get(name) or blocks[name].kind, "#f3f5f4")
        parts.append(
            Markup(
                '<rect x="{:.0f}" y="{}" width="{:.0f}" height="{}" rx="5" fill="{}"/>'
                '<text x="{x:.0f}" y="{}">{}</text><text class="role" x="{x:.0f}" y="{}">{}</text>'
            ).format(
                *(x[place] - widths[place] / 2, top, widths[place], _HEIGHT, fill),
                *(top + (15 if captions[name] else 21), name, top + 28, captions[name]),
                x=x[place],
            )
        )
    left = min(x[place] - widths[place] / 2 for place in places) - 2
    width = max(x[place] + widths[place] / 2 for place in places) + 2 - left
    height = max(depth.values()) * _PITCH + _HEIGHT + 4
    size = f'width="{width:.0f}" viewBox="{left:.0f} -2 {width:.0f} {height}"'
    return Markup(f'<svg class="diagram" role="img" {size}>{"".join(parts)}</svg>')


def _spread(
    links: list[tuple[_Place, _Place]], widths: Mapping[_Place, float]
) -> dict[_Place, float]:
    """Return the middle of each place: near the mean of its neighbours, but clear of the others."""
    neighbours: dict[_Place, list[_Place]] = {place: [] for place in widths}
    for upper, lower in links:
        neighbours[upper].append(lower)
        neighbours[lower].append(upper)
    layers = [[p for p in widths if p[1] == n] for n in range(max(p[1] for p in widths) + 1)]
    x = dict.fromkeys(widths, 0.0)
    for layer in (layers[::-1] + layers) * 12:
        wanted = {p: statistics.fmean(x[n] for n in neighbours[p] or [p]) for p in layer}
        layer.sort(key=wanted.__getitem__)
        ends = itertools.accumulate(widths[place] + _GAP for place in layer)
        packed = [end - widths[place] / 2 for place, end in zip(layer, ends, strict=True)]
        shifts = isotonic_regression(
            [wanted[p] - own for p, own in zip(layer, packed, strict=True)]
        ).x
        x |= {place: own + shift for place, own, shift in zip(layer, packed, shifts, strict=True)}
    return x
