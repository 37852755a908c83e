"""Reads fault trees in the Open-PSA Model Exchange Format, and refuses all else of it by name."""

import difflib
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from miscsim.base import limits
from miscsim.base.errors import suggest
from miscsim.base.files import named_path
from miscsim.base.markup import Element, read_xml
from miscsim.reliability.model.expressions import ARITIES, TIME, Expression, checked
from miscsim.reliability.trees._tree import CONNECTIVES, CommonCause, FaultTree, Formula

Replacer = Callable[[str], Expression | None]  # another value for a parameter, if there is one

_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_EVENTS = ("gate", "basic-event", "house-event")
_DEFINITIONS = tuple(f"define-{kind}" for kind in (*_EVENTS, "parameter", "CCF-group"))
_NOTES = ("label", "attributes")  # which the format gives no meaning
_ATTRIBUTES = {
    **dict.fromkeys((*_CONTAINERS, *_DEFINITIONS), ("name", "role")),
    **dict.fromkeys((*_EVENTS, "opsa-mef"), ("name",)),
    **dict.fromkeys(("float", "int", "bool", "constant"), ("value",)),
    "event": ("name", "type"),
    "parameter": ("name", "unit"),
    TIME: ("unit",),
    "define-parameter": ("name", "role", "unit"),
    "define-CCF-group": ("name", "role", "model"),
    "atleast": ("min",),
    "factor": ("level",),
    "include": ("file",),
    "xi:include": ("href",),
}
_PLAIN_UNITS = ("bool", "int", "float", "hours", "hours-1", "demands")


class _Definition(NamedTuple):
    element: Element
    kind: str
    name: str  # by which the tree knows it: with its containers, if it is private
    container: str


def read_open_psa(
    paths: Sequence[Path], replace: Replacer = lambda _: None, replaced: Sequence[str] = ()
) -> tuple[FaultTree, list[str]]:
    """Return the tree that some files define together, and the names of its parameters.

    The basic events that are named in `replaced` need no probability.
    """
    reader = _Reader(replace)
    for path in paths:
        reader.read(path, None, "", private=False)
    return reader.tree(replaced), [each.name for each in reader.all if each.kind == "parameter"]


class _Reader:
    def __init__(self, replace: Replacer) -> None:
        self.all: list[_Definition] = []
        self._replace, self._files, self._depth = replace, set[Path](), 0
        self._found: dict[tuple[bool, str], _Definition] = {}  # parameters have their own names
        self._parameters: dict[str, Expression | None] = {}

    def read(self, path: Path, includer: Element | None, container: str, private: bool) -> None:
        root = read_xml(path, includer and includer.blame("").place)
        if path.resolve() in self._files:
            problem = f"{path.name} is read twice"
            raise (includer or root).blame(f"{problem}; give or include each file once")
        self._files.add(path.resolve())
        if root.tag != "opsa-mef" and not includer:
            raise root.blame(f"<{root.tag}> is no Open-PSA model; it must start with <opsa-mef>")
        for element in _contents(root) if root.tag == "opsa-mef" else [root]:
            self._collect(element, container, private)

    def _include(self, element: Element, container: str, private: bool) -> None:
        place, remedy = element.blame("").place, "join some of the files"
        limits.INCLUDES.check(len(self._files), remedy, place)
        self._depth += 1
        limits.EXPANSION_DEPTH.check(self._depth, remedy, place)
        name = element.get(_ATTRIBUTES[element.tag][0])
        self.read(named_path(element.path.parent, name, place), element, container, private)
        self._depth -= 1

    def _collect(self, element: Element, container: str, private: bool) -> None:
        tag, contents = element.tag, _contents(element) if element.tag in _ATTRIBUTES else []
        role = element.attributes.get("role", "private" if private else "public")
        if role not in ("public", "private"):
            raise element.blame(f"'{role}' is no role; give public or private")
        if tag in ("include", "xi:include"):
            self._include(element, container, private)
        elif tag in _CONTAINERS:
            inner = container if tag == "model-data" else f"{container}{element.get('name')}."
            for child in contents:
                self._collect(child, inner, role == "private")
        elif tag in _DEFINITIONS:
            self._define(element, tag.removeprefix("define-"), container, role == "private")
            for members in contents if tag == "define-CCF-group" else ():
                for member in _contents(members) if members.tag == "members" else ():
                    self._define(member, "member", container, role == "private")
        else:
            raise _unsupported(element, [*_CONTAINERS, *_DEFINITIONS, "include"])

    def _define(self, element: Element, kind: str, container: str, private: bool) -> None:
        name = element.get("name")
        definition = _Definition(element, kind, container * private + name, container)
        for spelling in {container + name, definition.name}:
            earlier = self._found.setdefault((kind == "parameter", spelling), definition)
            if earlier is not definition:
                where = earlier.element.blame("").place
                raise element.blame(f"'{name}' is also defined at {where}; keep one")
        self.all.append(definition)

    def _look_up(self, reference: Element, container: str) -> _Definition:
        name, kind = reference.get("name"), reference.attributes.get("type", reference.tag)
        if _contents(reference):
            raise reference.blame(f"<{reference.tag}> only names something; leave it empty")
        keys = [(kind == "parameter", spelling) for spelling in (container + name, name)]
        found = self._found.get(keys[0]) or self._found.get(keys[1])
        if not found:
            known = [spelling for same, spelling in self._found if same == keys[0][0]]
            remedy = suggest(name, known, "define it, or give the file that does")
            raise reference.blame(f"the {kind.replace('-', ' ')} '{name}' is not defined; {remedy}")
        actual = "basic-event" if found.kind == "member" else found.kind
        if actual == "CCF-group" or kind not in ("event", actual):
            raise reference.blame(f"'{name}' is a {actual}, and no {kind}; mend one of the two")
        return found

    def tree(self, replaced: Sequence[str]) -> FaultTree:
        tree = FaultTree(files=self._files)
        for each in self.all:
            element, kind, name, container = each
            if kind == "parameter":
                self._parameter(each)
                continue
            tree.declare(name, element.blame)
            for label in (child for child in element.children if child.tag == "label"):
                tree.labels[name] = " ".join(label.text.split())
            if kind == "gate":
                formula = self._formula(_only(element, "formula"), container)
                tree.gates[name] = (
                    formula if isinstance(formula, Formula) else Formula("or", (formula,))
                )
            elif kind == "house-event":  # which is false by default
                tree.houses[name] = bool(_contents(element)) and _truth(_only(element, "constant"))
            elif kind == "CCF-group":
                tree.common_causes[name] = self._common_cause(element, container)
            elif kind == "basic-event" and name not in replaced:
                tree.events[name] = self._expression(_only(element, "probability"), container)
        return tree

    def _formula(self, element: Element, container: str) -> Formula | str | bool:
        if element.tag in (*_EVENTS, "event"):
            return self._look_up(element, container).name
        if element.tag == "constant":
            return _truth(element)
        if element.tag not in CONNECTIVES:
            raise _unsupported(element, [*CONNECTIVES, *_EVENTS, "event", "constant"])
        args = tuple(self._formula(child, container) for child in _contents(element))
        least = int(_number(element, "min", whole=True)) if element.tag == "atleast" else 0
        return Formula(element.tag, args, least).checked(element.blame)

    def _expression(self, element: Element, container: str) -> Expression:
        tag, blame = element.tag, element.blame
        if tag == "parameter":
            return Expression(
                "add", (self._parameter(self._look_up(element, container)),), blame=blame
            )
        if tag in ARITIES:
            args = [self._expression(child, container) for child in _contents(element)]
            return checked(tag, args, blame, f"<{tag}>")
        if tag not in ("float", "int", "bool", "constant", "pi", TIME):
            raise _unsupported(element, [*ARITIES, "float", "int", "bool", "parameter", "pi", TIME])
        if _contents(element):
            raise blame(f"<{tag}> takes no arguments; leave it empty")
        if tag == TIME:
            return Expression(TIME, blame=blame)
        if tag in ("float", "int"):
            return Expression("float", (), _number(element, "value", tag == "int"), blame)
        return Expression("float", (), math.pi if tag == "pi" else float(_truth(element)), blame)

    def _parameter(self, definition: _Definition) -> Expression:
        element, _, name, container = definition
        if name not in self._parameters:
            self._parameters[name] = None
            meaning = self._replace(name) or self._expression(_only(element, "value"), container)
            self._parameters[name] = Expression("parameter", (meaning,), name, meaning.blame)
        if not (parameter := self._parameters[name]):
            raise element.blame(f"the parameter '{name}' is defined by itself; break that cycle")
        return parameter

    def _common_cause(self, group: Element, container: str) -> CommonCause:
        if (model := group.get("model")) != "beta-factor":
            raise group.blame(f"the common-cause model '{model}' is not supported; use beta-factor")
        parts = [
            _only(part, "factor") if part.tag == "factors" else part for part in _contents(group)
        ]
        if [part.tag for part in parts] != ["members", "distribution", "factor"]:
            raise group.blame("give this group <members>, <distribution> and one <factor>, in turn")
        members, distribution, factor = parts
        names = tuple(self._look_up(member, container).name for member in _contents(members))
        if len(names) < 2:
            raise members.blame("a common cause needs two members or more; add one")
        if "level" in factor.attributes and _number(factor, "level", whole=True) != len(names):
            raise factor.blame(f"a beta factor strikes all members; give level {len(names)}")
        values = (
            self._expression(_only(part, "value"), container) for part in (distribution, factor)
        )
        return CommonCause(names, *values)


def _contents(element: Element) -> list[Element]:
    """Return an element's children but for its notes, once its own text and attributes pass."""
    for name, value in element.attributes.items():
        if name not in _ATTRIBUTES.get(element.tag, ()) and not name.startswith(("xml", "xsi:")):
            raise element.blame(f"<{element.tag}> has no attribute '{name}'; remove it")
        if name == "unit" and value not in _PLAIN_UNITS:
            problem = f"the unit '{value}' is not supported, since other tools do not convert it"
            raise element.blame(f"{problem}; give the value in hours or hours-1")
    if text := element.text.strip():
        raise element.blame(f"<{element.tag}> holds the text '{text:.40}'; remove it")
    return [child for child in element.children if child.tag not in _NOTES]


def _only(element: Element, what: str) -> Element:
    contents = _contents(element)
    if len(contents) != 1:
        name = element.attributes.get("name", element.tag)
        raise element.blame(f"'{name}' has {len(contents)} elements as its {what}; give one")
    return contents[0]


def _truth(element: Element) -> bool:
    value = element.get("value").lower() if element.tag in ("bool", "constant") else ""
    if value not in ("true", "false", "1", "0") or _contents(element):
        raise element.blame('this is no truth value; write <constant value="true"/>, or "false"')
    return value in ("true", "1")


def _number(element: Element, attribute: str, whole: bool) -> float:
    text = element.get(attribute)
    try:
        number = math.nan if "_" in text else float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number) or (whole and not number.is_integer()):
        example = "2" if whole else "1.5e-3"
        raise element.blame(f"'{text:.40}' is not valid as {attribute}; write it like {example}")
    return number


def _unsupported(element: Element, known: Sequence[str]) -> Exception:
    close = difflib.get_close_matches(element.tag.lower(), known, n=1, cutoff=0.85)
    remedy = f"did you mean <{close[0]}>?" if close else "remove it; the manual lists what is read"
    return element.blame(f"<{element.tag}> is not supported here; {remedy}")
