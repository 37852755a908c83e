"""Lays a TOML file over the net that a PNML file draws, and keeps the line of each value."""

from collections.abc import Iterator
from typing import Any

from miscsim.base.errors import suggest
from miscsim.base.settings import Key, Settings
from miscsim.reliability.dynamics.nets._file import ARCS, TIMING
from miscsim.reliability.dynamics.nets._pnml import read_pnml
from miscsim.reliability.model.kinds import Source


def with_drawing(source: Source) -> Settings:
    """Return a net's settings, with all that its `file` adds to them."""
    settings, net = source.settings, source.settings.data["net"]
    if not (isinstance(net, dict) and isinstance(net.get("file"), str)):
        return settings
    path = settings.file(("net", "file"), net["file"])
    if not path.is_file():
        raise settings.error(("net", "file"), f"there is no file {path}; check the path")
    given = net.get("transitions")
    tables = (
        {n: t for n, t in given.items() if isinstance(t, dict)} if isinstance(given, dict) else {}
    )
    retimed = {name for name, table in tables.items() if table.keys() & set(TIMING)}
    drawing = read_pnml(path, retimed)
    drawn = drawing.data["net"]["transitions"]
    for name, table in tables.items():
        if name not in drawn and not table.keys() & set(ARCS):
            remedy = suggest(name, drawn, "name one of its own, or give this one arcs")
            raise settings.error(("net", "transitions", name), f"{path} lacks this; {remedy}")
    for key in _fill(settings.data, drawing.data, ()):
        known = (key[:length] for length in range(len(key), -1, -1))
        settings.borrow(key, path, next(drawing.lines[k] for k in known if k in drawing.lines))
    return settings


def _fill(own: dict[str, Any], drawn: dict[str, Any], key: Key) -> Iterator[Key]:
    """Add what `own` lacks, and yield the keys of that. Arcs of one kind are taken all or none."""
    for name, value in drawn.items():
        is_new, are_arcs = name not in own, key[:2] == ("net", "transitions") and len(key) == 3
        if is_new:
            own[name] = {} if isinstance(value, dict) else value
            yield (*key, name)
        elif are_arcs and name in ARCS:
            continue
        if isinstance(value, dict) and isinstance(own[name], dict):
            yield from _fill(own[name], value, (*key, name))
