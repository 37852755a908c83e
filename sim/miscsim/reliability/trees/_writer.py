"""Writes a fault tree as one Open-PSA file, in the part of the format that SCRAM reads too."""

import re
from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from miscsim.reliability.model.expressions import Expression, within
from miscsim.reliability.model.values import Scenarios, Values
from miscsim.reliability.trees._tree import FaultTree, Formula

_FOLDS = ("add", "sub", "mul", "div", "min", "max", "mean")


def open_psa_text(tree: FaultTree, title: str, hours: float) -> str:
    """Return the file's text.

    The format has neither phases nor intervals. What changes by phase is written as its value after
    `hours`, and a campaign's rate as its estimate.
    """
    root = _Writer(tree, hours).document(title)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _identifiers(names: Iterable[str]) -> list[str]:
    """Return a distinct valid identifier for each name: the name itself where it can be."""
    names = list(names)
    valid = re.compile(r"[^\W\d]\w*(-\w+)*").fullmatch
    reserved, taken, result = set(filter(valid, names)), set(), []
    for name in names:
        identifier = name if valid(name) else re.sub(r"\W+|^(?=\d)|^$", "_", name)
        while identifier in taken or (identifier != name and identifier in reserved):
            identifier += "_"
        taken.add(identifier)
        result.append(identifier)
    return result


class _Writer:
    def __init__(self, tree: FaultTree, hours: float) -> None:
        self._tree, self._end = tree, Values(Scenarios(), hours)
        self._names = dict(zip(tree.blames, _identifiers(tree.blames), strict=True))
        roots = [*tree.events.values(), *(e for g in tree.common_causes.values() for e in g[1:])]
        every = within(each for each in roots if "phases" not in each.uses)
        named = [each for each in every if each.op == "parameter"]
        self._parameters = dict(zip(named, _identifiers(e.value for e in named), strict=True))
        self._taken, self._helpers = set(self._names.values()), 0

    def document(self, title: str) -> Element:
        tree, root = self._tree, Element("opsa-mef")
        self._gates = SubElement(root, "define-fault-tree", name=_identifiers([title])[0])
        for name, formula in tree.gates.items():
            self._define(self._gates, "gate", name).append(self._formula(formula))
        for name, (members, probability, beta) in tree.common_causes.items():
            group = self._define(root, "CCF-group", name)
            group.set("model", "beta-factor")
            SubElement(group, "members").extend(map(self._formula, members))
            SubElement(group, "distribution").append(self._expression(probability))
            SubElement(group, "factor", level=str(len(members))).append(self._expression(beta))
        data = SubElement(root, "model-data")
        for name, value in tree.houses.items():
            self._define(data, "house-event", name).append(self._formula(value))
        for name, probability in tree.events.items():
            self._define(data, "basic-event", name).append(self._expression(probability))
        for parameter, name in self._parameters.items():
            SubElement(data, "define-parameter", name=name).append(
                self._expression(*parameter.args)
            )
        return root

    def _define(self, parent: Element, kind: str, name: str) -> Element:
        element = SubElement(parent, f"define-{kind}", name=self._names[name])
        if label := self._tree.labels.get(name):
            SubElement(element, "label").text = label
        return element

    def _formula(self, formula: Formula | str | bool) -> Element:
        tree = self._tree
        if isinstance(formula, bool):
            return Element("constant", value=str(formula).lower())
        if isinstance(formula, str):
            kind = (
                "gate"
                if formula in tree.gates
                else "house-event"
                if formula in tree.houses
                else "basic-event"
            )
            return Element(kind, name=self._names[formula])
        op, args, least = _plain(formula)
        if len(args) == 1 and op != "not":
            return self._argument(args[0])
        element = Element(op, {"min": str(least)} if op == "atleast" else {})
        element.extend(map(self._argument, args))
        return element

    def _argument(self, formula: Formula | str | bool) -> Element:
        """Return a name. SCRAM takes few formulas within formulas, so those get one."""
        if isinstance(formula, str):
            return self._formula(formula)
        name = ""
        while not name or name in self._taken:
            self._helpers += 1
            name = f"part-{self._helpers}"
        kind = "house-event" if isinstance(formula, bool) else "gate"
        SubElement(self._gates, f"define-{kind}", name=name).append(self._formula(formula))
        return Element(kind, name=name)

    def _expression(self, expression: Expression) -> Element:
        op, args = expression.op, expression.args
        if op in ("float", "campaign") or "phases" in expression.uses:
            return Element("float", value=repr(self._end(expression).item()))
        if op == "parameter":
            return Element(op, name=self._parameters[expression])
        if op in _FOLDS and len(args) == 1:
            return self._expression(args[0])
        element = Element(op)
        element.extend(map(self._expression, args))
        return element


def _plain(formula: Formula) -> Formula:
    """Return it without repeated arguments, and with only the connectives that all tools have."""
    op, args, least = formula
    if op == "imply":
        return Formula("or", (Formula("not", args[:1]), args[1]))
    if op in ("iff", "nand", "nor"):
        return Formula("not", (Formula("xor" if op == "iff" else op[1:], args),))
    if op == "xor" and len(args) > 2:
        half = len(args) // 2
        return Formula("xor", (Formula("xor", args[:half]), Formula("xor", args[half:])))
    if op == "xor" and len(set(args)) < len(args):
        return Formula("or", (False,))
    if op == "atleast" and least in (1, len(args)):
        op = "or" if least == 1 else "and"
    return Formula(op, tuple(dict.fromkeys(args)), least)
