"""Reads a place/transition net in PNML (ISO/IEC 15909-2) into the tables of a TOML model."""

import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from miscsim.base import limits
from miscsim.base.errors import InputWarning, suggest
from miscsim.base.markup import Element, read_xml
from miscsim.base.settings import Key
from miscsim.reliability.dynamics.nets import _annotations as read
from miscsim.reliability.dynamics.nets._annotations import children, label
from miscsim.reliability.dynamics.nets._file import ARCS, TIMING

_NODES = ("place", "transition", "referencePlace", "referenceTransition")
_ANYWHERE = ("name", "graphics", "toolspecific")
_IN_A_NET = (*_NODES, "arc", "page", "token", "tokenclass", "labels", "stategroup")
_RATES = ("definition", "rateparameter")
_CONTENTS = {  # beside those; what is not listed might change the net's meaning
    **dict.fromkeys(("net", "page"), (*_IN_A_NET, *_RATES, "finalmarkings")),
    "place": ("initialMarking", "capacity"),
    "transition": ("rate", "timed", "infiniteServer", "priority", "orientation"),
    "arc": ("inscription", "type", "arctype", "arcpath", "tagged"),
}
_ARC_KINDS = {"normal": "from", "inhibitor": "unless", "inhibition": "unless", "reset": "reset"}
_ARC_KINDS |= {"read": "read", "test": "read"}
_WORDS = ("and", "or", "not", "time", "true", "false")
_WITH_TIMING = (*TIMING, "servers", "clock", "pace", "weight", "priority")


@dataclass(frozen=True)
class Drawing:
    """The tables, and the line that some of their keys come from."""

    data: dict[str, Any]
    lines: dict[Key, int]


def read_pnml(path: Path, retimed: Collection[str] = ()) -> Drawing:
    """Return the file's one net, without any timing for the transitions that are `retimed`."""
    root = read_xml(path)
    _drop_prefixes(root)
    nets = children(root, "net") if root.tag == "pnml" else []
    if len(nets) != 1:
        problem = f"there are {len(nets)} <net> within <pnml>; give a file with one"
        raise (nets[1] if nets else root).blame(problem)
    if re.search("symmetric|highlevel|hlpng", nets[0].attributes.get("type", "").lower()):
        raise nets[0].blame("this is a high-level net; unfold it to a place/transition net first")
    return _Reader(nets[0], retimed).drawing


def _drop_prefixes(element: Element) -> None:
    element.tag = element.tag.rpartition(":")[2]
    for child in element.children:
        _drop_prefixes(child)


def _flattened(holder: Element) -> Iterator[Element]:
    yield holder
    for child in holder.children:
        yield from _flattened(child) if child.tag == "page" else [child]


class _Reader:
    def __init__(self, net: Element, retimed: Collection[str]) -> None:
        self._elements, self._nodes = [*_flattened(net)], dict[str, Element]()
        for node in self._all(*_NODES):
            if (other := self._nodes.setdefault(node.get("id"), node)) is not node:
                raise node.blame(f"line {other.line} has the id '{node.get('id')}' too; change one")
        places, transitions = self._named("place"), self._named("transition")
        if not (places and transitions):
            raise net.blame("the net lacks places or transitions; draw some")
        self._names = places | transitions
        self._check_contents([each for each, name in transitions.items() if name in retimed])
        data, self._lines = read.own_data(net), dict[Key, int]({(): net.line})
        if title := label(net, "name"):
            data.setdefault("title", title)
        if not isinstance(table := data.setdefault("net", {}), dict):
            raise net.blame("`net` is no JSON object; mend it, or export the net again")
        table |= {"places": {}, "capacities": {}, "transitions": {}}
        for element, name in places.items():
            self._place(element, name, table)
        hours = read.prom_hours(self._all("net", "page"))
        rates = {
            each.attributes[key]: each.get("expression")
            for each in self._all(*_RATES)
            for key in each.attributes.keys() & {"id", "name"}
        }
        ids = {element.get("id"): name for element, name in places.items()}
        for element, name in transitions.items():
            own, prom = read.own_data(element), read.tool_data(element, read.PROM)
            if name in retimed:
                own = {key: value for key, value in own.items() if key not in _WITH_TIMING}
            elif prom:
                own = read.prom_timing(prom, hours) | own
            else:
                own = read.pipe_timing(element, rates, ids) | own
            table["transitions"][name] = {k: v for k, v in own.items() if k not in ARCS}
            self._lines["net", "transitions", name] = element.line
        self._arcs(table["transitions"])
        self.drawing = Drawing(data, self._lines)

    def _all(self, *tags: str) -> list[Element]:
        return [each for each in self._elements if each.tag in tags]

    def _named(self, tag: str) -> dict[Element, str]:
        """Each has its name, or its id if that is missing or shared."""

        def fit(text: str) -> str:
            if tag != "place":
                return text
            text = re.sub(r"\W+", "_", unicodedata.normalize("NFKC", text))
            return text if text.isidentifier() and text not in _WORDS else f"p_{text}"

        wanted = {each: fit(label(each, "name") or each.get("id")) for each in self._all(tag)}
        uses, names = Counter(wanted.values()), dict[Element, str]()
        taken = {name for name, count in uses.items() if count == 1}
        for element, name in wanted.items():
            if uses[name] > 1:
                name = fit(element.get("id"))
                while name in taken:
                    name += "_"
                taken.add(name)
            names[element] = name
        return names

    def _check_contents(self, retimed: list[Element]) -> None:
        tools: dict[str, Element] = {}
        for element in (each for each in self._all(*_CONTENTS) if each not in retimed):
            for child in element.children:
                if child.tag not in (known := (*_CONTENTS[element.tag], *_ANYWHERE)):
                    remedy = read.RETIME if element.tag == "transition" else "remove it"
                    problem = f"<{child.tag}> is not read, and may change the net's meaning"
                    raise child.blame(f"{problem}; {suggest(child.tag, known, remedy)}")
                if child.tag == "toolspecific" and element.tag in ("transition", "arc"):
                    tools.setdefault(child.attributes.get("tool", "a tool"), child)
        for tool, first in tools.items():
            if tool not in (read.TOOL, read.PROM):
                message = (
                    f"{first.path}:{first.line}: what {tool} adds is not read, nor any timing in it"
                )
                warnings.warn(message, InputWarning, stacklevel=1)

    def _place(self, element: Element, name: str, table: dict[str, Any]) -> None:
        own = read.own_data(element)
        table["places"][name] = _formula(own, read.count(element, "initialMarking", 0))
        if (most := read.count(element, "capacity", 0)) or "capacity" in own:
            table["capacities"][name] = most or own["capacity"]
        self._lines["net", "places", name] = self._lines["net", "capacities", name] = element.line

    def _node(self, user: Element, attribute: str) -> Element:
        """Return the place or transition that an attribute leads to, through any references."""
        passed = [user]
        while True:
            if not (node := self._nodes.get(name := passed[-1].get(attribute))):
                remedy = suggest(name, self._nodes, "name a place or a transition")
                raise passed[-1].blame(f"nothing has the id '{name}'; {remedy}")
            if node in passed:
                raise node.blame("these references lead round in a circle; end them at a node")
            if len(passed) > 1 and passed[-1].tag.endswith("Place") != node.tag.endswith("lace"):
                raise passed[-1].blame(f"this refers to a <{node.tag}>; name one of its own kind")
            if node in self._names:
                return node
            if len(passed) > limits.NESTING.most:
                raise node.blame(limits.NESTING.problem("let this refer to the node itself"))
            passed.append(node)
            attribute = "ref"

    def _arcs(self, transitions: dict[str, Any]) -> None:
        special = []
        for arc in self._all("arc"):
            source, target = self._node(arc, "source"), self._node(arc, "target")
            if source.tag == target.tag:
                raise arc.blame(f"this joins two {source.tag}s; join a place and a transition")
            word = (label(arc, "type", "arctype") or arc.attributes.get("type", "normal")).lower()
            if word not in _ARC_KINDS:
                raise arc.blame(f"no arc has the type '{word}'; {suggest(word, _ARC_KINDS)}")
            kind, tokens = _ARC_KINDS[word], read.count(arc, "inscription", 1)
            if source.tag == "transition":
                if kind == "unless":
                    raise arc.blame("an inhibitor arc starts at a place; turn it round")
                source, target, kind = target, source, "to" if kind == "from" else kind
            place, name = self._names[source], self._names[target]
            if kind in ("read", "reset"):
                special.append((kind, transitions[name], place, tokens))
                continue
            arcs, given = (
                transitions[name].setdefault(kind, {}),
                _formula(read.own_data(arc), tokens),
            )
            arcs[place] = _joined(kind, arcs[place], given) if place in arcs else given
            self._lines["net", "transitions", name, kind, place] = arc.line
        for kind, table, place, tokens in sorted(special, key=lambda each: each[0]):
            taken = table.setdefault("from", {}).get(place, 0)
            table["from"][place] = f"max({taken}, {place if kind == 'reset' else tokens})"
            if kind == "read":
                put = table.setdefault("to", {}).get(place, 0)
                table["to"][place] = f"({put}) + max(0, {tokens} - ({taken}))"


def _formula(own: dict[str, Any], drawn: int) -> Any:
    """Return the formula behind an exported number, unless an editor has changed the number."""
    return own.get("formula", drawn) if own.get("drawn") == drawn else drawn


def _joined(kind: str, one: float | str, other: float | str) -> float | str:
    """Return what two arcs between the same nodes amount to."""
    if isinstance(one, str) or isinstance(other, str):
        return f"min({one}, {other})" if kind == "unless" else f"({one}) + ({other})"
    return min(one, other) if kind == "unless" else one + other
