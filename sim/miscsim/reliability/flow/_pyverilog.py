"""The child that runs pyverilog, and turns its trees into a `Dataflow`. Values are unsigned."""

import contextlib
import functools
import pickle
import re
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
from pyverilog.dataflow import dataflow as df
from pyverilog.dataflow.bindvisitor import BindVisitor
from pyverilog.dataflow.modulevisitor import ModuleVisitor
from pyverilog.dataflow.signalvisitor import SignalVisitor
from pyverilog.utils.scope import ScopeChain
from pyverilog.vparser import ast
from pyverilog.vparser.parser import VerilogParser

from miscsim.reliability.flow._dataflow import OPERATIONS, WIDEST, Dataflow, Node, Write

_AS_WIDE = {"Plus": "add", "Minus": "sub", "Times": "mul", "And": "and", "Or": "or", "Xor": "xor"}
_SHIFTS = {"Sll": "shl", "Srl": "shr"}
_COMPARISONS = {  # the operation, whether its operands swap, and whether its answer is inverted
    "Eq": ("eq", 0, 0),
    "NotEq": ("eq", 0, 1),
    "LessThan": ("lt", 0, 0),
    "GreaterThan": ("lt", 1, 0),
    "LessEq": ("lt", 1, 1),
    "GreaterEq": ("lt", 0, 1),
}


class _Binder(BindVisitor):  # type: ignore[misc]
    """Keeps each assignment as a bind of its own: merging them loses a default before an `if`.

    A block must therefore not read what it assigns, which the check against the engine confirms.
    """

    def addDataflow_blocking(self, *args: Any) -> None:  # noqa: N802
        in_always = self.frames.isAlways()
        (super().addDataflow if in_always else super().addDataflow_blocking)(*args)

    def setDataflow(self, dst: Any, tree: Any, conditions: Any, arms: Any, *rest: Any) -> None:  # noqa: N802
        for name, msb, lsb, ptr, *part in dst:
            value = df.DFPartselect(tree, *part) if len(dst) > 1 else tree
            bind = df.Bind(self.makeBranchTree(conditions, arms, value), name, msb, lsb, ptr, *rest)
            self.dataflow.binddict.setdefault(name, []).append(bind)


def analyse(text: str, top: str, parameters: Mapping[str, int]) -> Any:
    """Return pyverilog's terms and binds, for the top as the instance `dut` of a wrapper."""
    values = ", ".join(f".{name}({value})" for name, value in parameters.items())
    wrapper = f"module wrapper; {top} {f'#({values})' * bool(values)} dut (); endmodule"
    source = VerilogParser(debug=False).parse(f"{text}\n{wrapper}")
    _mend_indexed_selects(source)
    modules = ModuleVisitor()
    modules.visit(source)
    signals = SignalVisitor(modules.get_moduleinfotable(), "wrapper")
    signals.start_visit()
    binds = _Binder(modules.get_moduleinfotable(), "wrapper", signals.getFrameTable(), True)
    # On its own it would work out each localparam from the defaults of the parameters.
    for name, value in signals.optimizer.constlist.items():
        binds.setConstant(name, value)
    binds.start_visit()
    return binds.getDataflows()


def _mend_indexed_selects(node: Any) -> None:
    """pyverilog reads `[base +: width]` as `[base : base + width]`."""
    if isinstance(node, ast.Partselect) and getattr(node.lsb, "left", None) is node.msb:
        base, one = node.msb, ast.IntConst("1")
        rising = isinstance(node.lsb, ast.Plus)
        ends = (ast.Minus(node.lsb, one), base) if rising else (base, ast.Plus(node.lsb, one))
        node.msb, node.lsb = ends
    for child in node.children():
        _mend_indexed_selects(child)


class _Builder:
    """Follows Verilog's rules for the width of an expression, and folds what is constant."""

    def __init__(self, flows: Any) -> None:
        self._terms, self._binds = flows.getTerms(), flows.getBinddict()
        self._numbers: dict[Node, int] = {}
        self._nodes: list[Node] = []
        self._signal = functools.cache(self._signal_node)
        self._span = functools.cache(self._declared_span)

    def dataflow(self) -> Dataflow:
        named, next_values, writes = {}, {}, {}
        for name, term in self._terms.items():
            if term.dims and name in self._binds:
                (bind,) = self._binds[name]
                data = self._fitted(bind.tree, self._span(name)[1], self._const(0))
                writes[_site(name)] = Write(self._assigns(bind.tree), self._value(bind.ptr), data)
            elif not term.dims and term.termtype & {"Wire", "Reg", "Input", "Output"}:
                named[_site(name)] = self._signal(name)
                if self._clocked(name):
                    next_values[_site(name)] = self._assigned(name, self._signal(name))
        return Dataflow(self._nodes, named, next_values, writes)

    def _clocked(self, name: Any) -> bool:
        infos = (bind.alwaysinfo for bind in self._binds.get(name, ()))
        return any(info and info.isClockEdge() for info in infos)

    def _signal_node(self, name: Any) -> int:
        if self._clocked(name):
            return self._add(Node("register", (), _site(name)))
        if name not in self._binds:
            return self._add(Node("input", (), _site(name)))
        value = self._assigned(name, self._const(0))
        if self._nodes[value].op == "const":
            return value
        return self._add(Node("wire", (value,), _site(name)))

    def _assigned(self, name: Any, value: int) -> int:
        """Return a signal after all its assignments, of which later ones win."""
        lowest, width = self._span(name)
        for bind in self._binds[name]:
            low, bits = 0, width
            if bind.msb is not None:
                low = self._number(bind.lsb) - lowest
                bits = self._number(bind.msb) - lowest - low + 1
            part = self._fitted(bind.tree, bits, self._slice(value, low, bits))
            others = self._op("and", value, self._const(_mask(width) & ~(_mask(bits) << low)))
            value = self._op("or", others, self._op("shl", part, self._const(low)))
        return value

    def _declared_span(self, name: Any) -> tuple[int, int]:
        """Return the index of a signal's lowest bit, and its width."""
        term = self._terms[name]
        if term.msb is None:
            return 0, 32 if term.termtype & {"Parameter", "Localparam", "Genvar"} else 1
        return self._number(term.lsb), self._number(term.msb) - self._number(term.lsb) + 1

    def _assigns(self, tree: Any) -> int:
        if not isinstance(tree, df.DFBranch):
            return self._const(tree is not None)
        arms = (self._assigns(each) for each in (tree.truenode, tree.falsenode))
        return self._op("mux", self._truth(tree.condnode), *arms)

    def _fitted(self, tree: Any, width: int, otherwise: int) -> int:
        own = self._width(tree)
        value = self._value(tree, max(own, width), otherwise)
        return value if own <= width else self._slice(value, 0, width)

    def _width(self, tree: Any) -> int:
        match tree:
            case None:
                return 0
            case df.DFIntConst():
                return int(tree.width())
            case df.DFEvalValue():
                return int(tree.width)
            case df.DFTerminal():
                return self._span(tree.name)[1]
            case df.DFPointer():
                return self._width(tree.var)
            case df.DFPartselect():
                return self._number(tree.msb) - self._number(tree.lsb) + 1
            case df.DFConcat():
                return sum(map(self._width, tree.nextnodes))
            case df.DFBranch():
                return max(self._width(tree.truenode), self._width(tree.falsenode))
            case df.DFOperator(operator=op) if op in _AS_WIDE or op in ("Unot", "Uminus"):
                return max(map(self._width, tree.nextnodes))
            case df.DFOperator(operator=op):
                return self._width(tree.nextnodes[0]) if op in _SHIFTS else 1
        raise ValueError(f"cannot follow {tree.tocode()}")

    def _value(self, tree: Any, width: int = 0, otherwise: int = -1) -> int:
        """Return the node of a tree within an expression of this width, or else on its own."""
        width = width or self._width(tree)
        match tree:
            case None:
                return otherwise
            case df.DFIntConst() | df.DFEvalValue():
                return self._const(tree.eval())
            case df.DFTerminal():
                return self._signal(tree.name)
            case df.DFPointer():
                return self._add(Node("read", (self._value(tree.ptr),), _site(tree.var.name)))
            case df.DFPartselect():
                lowest = self._span(tree.var.name)[0] if isinstance(tree.var, df.DFTerminal) else 0
                low = self._number(tree.lsb) - lowest
                return self._slice(self._value(tree.var), low, self._width(tree))
            case df.DFConcat():
                value = self._const(0)
                for part in tree.nextnodes:
                    shifted = self._op("shl", value, self._const(self._width(part)))
                    value = self._op("or", shifted, self._value(part))
                return value
            case df.DFBranch():
                condition, arms = self._truth(tree.condnode), (tree.truenode, tree.falsenode)
                if self._nodes[condition].op == "const":
                    return self._value(arms[not self._nodes[condition].detail], width, otherwise)
                return self._op("mux", condition, *(self._value(a, width, otherwise) for a in arms))
        return self._operator(tree.operator, tree.nextnodes, width)

    def _operator(self, op: str, operands: Any, width: int) -> int:
        first, zero, one = operands[0], self._const(0), self._const(1)
        if op in _AS_WIDE:
            value = self._op(_AS_WIDE[op], *(self._value(each, width) for each in operands))
            return value if op in ("And", "Or", "Xor") else self._slice(value, 0, width)
        if op in _SHIFTS:
            value = self._op(_SHIFTS[op], self._value(first, width), self._value(operands[1]))
            return self._slice(value, 0, width)
        if op in _COMPARISONS:
            name, swapped, inverted = _COMPARISONS[op]
            values = [self._value(each, max(map(self._width, operands))) for each in operands]
            value = self._op(name, *(values[::-1] if swapped else values))
            return self._op("xor", value, self._const(inverted))
        match op:
            case "Land" | "Lor":
                return self._op(op[1:].lower(), *map(self._truth, operands))
            case "Ulnot" | "Unor":
                return self._op("xor", self._truth(first), one)
            case "Uor":
                return self._truth(first)
            case "Uand":
                return self._op("eq", self._value(first), self._const(_mask(self._width(first))))
            case "Uxor":
                return self._op("parity", self._value(first))
            case "Unot":
                return self._op("xor", self._value(first, width), self._const(_mask(width)))
            case "Uminus":
                return self._slice(self._op("sub", zero, self._value(first, width)), 0, width)
        raise ValueError(f"cannot follow the operator {op}")

    def _truth(self, tree: Any) -> int:
        value = self._value(tree)
        return value if self._width(tree) == 1 else self._op("lt", self._const(0), value)

    def _number(self, tree: Any) -> int:
        node = self._nodes[self._value(tree)]
        if node.op != "const":
            raise ValueError(f"the index {tree.tocode()} is no constant")
        return int(node.detail)

    def _slice(self, value: int, low: int, bits: int) -> int:
        return self._op("and", self._op("shr", value, self._const(low)), self._const(_mask(bits)))

    def _const(self, value: int) -> int:
        return self._add(Node("const", (), int(value)))

    def _op(self, op: str, *args: int) -> int:
        known = [
            node.detail if node.op == "const" else None
            for node in map(self._nodes.__getitem__, args)
        ]
        if None not in known:
            return self._const(OPERATIONS[op](*np.array(known, np.int64)))
        if op == "mux" and (known[0] is not None or args[1] == args[2]):
            return args[1 if known[0] else 2]
        if op == "mux" and self._is_idle_case(*args):
            return args[2]
        if op in ("and", "mul") and 0 in known:
            return self._const(0)
        if op in ("add", "sub", "or", "xor", "shl", "shr") and known[1] == 0:
            return args[0]
        if op in ("add", "or", "xor") and known[0] == 0:
            return args[1]
        return self._add(Node(op, args))

    def _is_idle_case(self, condition: int, chosen: int, rest: int) -> bool:
        """Tell whether the later items of a `case` would give the same as this one, as most do."""
        subject, values = self._labels(condition)
        while values and self._nodes[rest].op == "mux":
            other, taken = self._labels(self._nodes[rest].args[0])
            if other != subject or taken & values:
                break
            rest = self._nodes[rest].args[2]
        return rest == chosen

    def _labels(self, condition: int) -> tuple[int | None, set[int]]:
        """Return what a condition compares with constants, and those; or else nothing."""
        op, args, _ = self._nodes[condition]
        if op == "eq" and self._nodes[args[1]].op == "const":
            return args[0], {args[1]}
        if op == "or":
            (subject, values), (other, more) = map(self._labels, args)
            if subject == other:
                return subject, values | more
        return None, set()

    def _add(self, node: Node) -> int:
        if node not in self._numbers:
            self._numbers[node] = len(self._nodes)
            self._nodes.append(node)
        return self._numbers[node]


def _mask(bits: int) -> int:
    if bits > WIDEST:
        raise ValueError(f"a value has {bits} bits, and the limit is {WIDEST}")
    return (1 << bits) - 1


def _site(name: Any) -> str:
    """Return a name below the top, without the scopes that pyverilog makes up."""
    text = re.sub(r"ge_for\d+(\[\d+\])\.(\w+)", r"\2\1", str(name).removeprefix("wrapper.dut."))
    return re.sub(r"\b(md_generate\d+|ge_if\d+(_ELSE)*)\.", "", text)


if __name__ == "__main__":
    verilog, top_module, top_parameters = pickle.load(sys.stdin.buffer)
    sys.setrecursionlimit(20_000)
    # Each look-up of a name copies and hashes its whole scope, label by label, which costs seconds.
    ScopeChain.__deepcopy__ = lambda scope, _: ScopeChain(scope.scopechain[:])  # no label changes
    ScopeChain.__hash__ = lambda scope: hash((len(scope.scopechain), *scope.scopechain[-2:]))
    with contextlib.redirect_stdout(sys.stderr):
        built = _Builder(analyse(verilog, top_module, top_parameters)).dataflow()
    pickle.dump(built, sys.stdout.buffer)
