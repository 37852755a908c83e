"""Writes a net as PNML. What the standard has no label for goes into `toolspecific`, as JSON."""

import copy
import json
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from miscsim.base.errors import InputError
from miscsim.base.files import written_whole
from miscsim.base.settings import Key, Settings
from miscsim.reliability.dynamics.nets._annotations import TOOL, VERSION
from miscsim.reliability.dynamics.nets._covering import Numbers
from miscsim.reliability.dynamics.nets._file import ARCS, counted
from miscsim.reliability.dynamics.nets._loading import NetModel

_GRAMMAR = "http://www.pnml.org/version-2009/grammar"
_SPACING = 100  # of the nodes, in points


def write_pnml(loaded: NetModel, path: Path) -> None:
    """Write all of a model, as `--set` has changed it."""
    settings = loaded.model.scope.settings
    data = _moved(settings, path.parent)
    data["net"] = table = data.pop("net")  # last, wherever it was read
    value = Numbers()
    drawing = table.pop("file", None)
    if drawing and settings.file(("net", "file"), drawing).resolve() == path.resolve():
        raise InputError("the model is read from that file; choose another name", path)
    places, transitions = table.pop("places"), table.pop("transitions")
    capacities, ids = table.pop("capacities", {}), {name: f"p{n}" for n, name in enumerate(places)}
    marking = {place: value(tokens, {}) for place, tokens in loaded.net.marking.items()}
    root = Element("pnml", xmlns=f"{_GRAMMAR}/pnml")
    net = SubElement(root, "net", id="net", type=f"{_GRAMMAR}/ptnet")
    _label(net, "name", loaded.model.title)
    _own(net, data)
    page = SubElement(net, "page", id="page")
    for column, (name, given) in enumerate(places.items()):
        place = _node(page, "place", ids[name], name, column, 0)
        more = {"capacity": capacities[name]} if name in capacities else {}
        _own(place, _tokens(place, "initialMarking", given, marking[name], 0) | more)
    for column, step in enumerate(loaded.net.steps):
        own, node = transitions[step.transition.name], f"t{column}"
        transition = _node(page, "transition", node, step.transition.name, column, 2)
        _own(transition, {key: each for key, each in own.items() if key not in ARCS})
        for kind, counts in zip(ARCS, (step.inputs, step.outputs, step.inhibitors), strict=True):
            for name, given in counted(own.get(kind, {})).items():
                ends = (node, ids[name]) if kind == "to" else (ids[name], node)
                arc = SubElement(page, "arc", id=f"a{len(page)}", source=ends[0], target=ends[1])
                _own(arc, _tokens(arc, "inscription", given, value(counts[name], marking), 1))
                if kind == "unless":
                    _label(arc, "arctype", "inhibitor")
    indent(root)
    with written_whole(path) as scratch:
        scratch.write_bytes(tostring(root, "utf-8", xml_declaration=True) + b"\n")


def _moved(settings: Settings, folder: Path) -> dict[str, Any]:
    """Return the tables, with the paths in them as they are seen from another folder."""
    data = copy.deepcopy(settings.data)
    for key, table in _paths_in(data):
        if (target := settings.file(key, table[str(key[-1])])).exists():
            table[str(key[-1])] = Path(os.path.relpath(target, folder)).as_posix()
    return data


def _node(page: Element, tag: str, identity: str, name: str, column: int, row: int) -> Element:
    node = SubElement(page, tag, id=identity)
    _label(node, "name", name)
    x, y = (str(_SPACING * (1 + each)) for each in (column, row))
    SubElement(SubElement(node, "graphics"), "position", x=x, y=y)
    return node


def _tokens(node: Element, tag: str, given: object, value: float, least: int) -> dict[str, Any]:
    """Label a node with a number that the standard allows, and return what that leaves out."""
    drawn = max(int(value), least) if math.isfinite(value) else least
    if drawn != least:
        _label(node, tag, str(drawn))
    return {} if given == drawn else {"formula": given, "drawn": drawn}


def _label(node: Element, tag: str, text: str) -> None:
    SubElement(SubElement(node, tag), "text").text = text


def _own(node: Element, data: Mapping[str, Any]) -> None:
    if data:
        SubElement(node, "toolspecific", tool=TOOL, version=VERSION).text = json.dumps(data)


def _paths_in(data: dict[str, Any]) -> list[tuple[Key, dict[str, Any]]]:
    """Return the key of each path in a checked model, and the table that holds it."""
    found: list[tuple[Key, dict[str, Any]]] = []
    found += [(("tables", name), data["tables"]) for name in data.get("tables", {})]
    for name, table in data.get("campaigns", {}).items():
        found += [(("campaigns", name, key), table) for key in ("folder", "file") if key in table]
    physics = data["net"].get("physics", {})
    return found + [(("net", "physics", name, "model"), table) for name, table in physics.items()]
