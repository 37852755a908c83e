"""Writes a program as one LLVM function, `run(section, flowing, state, out, links)`.

The state is an array of doubles, with the continuous variables first. Those are read from
`flowing`, so that the integrator can try values. `links` has the address of the constants, of a
numpy bit generator, of a place for the value that fails a check, and of numpy's C function for
each of `LAWS`. A section that fails the first check returns -1, and so on.
"""

import contextlib
import functools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from llvmlite import ir

from miscsim.reliability.dynamics._layout import LAWS, Section
from miscsim.reliability.dynamics._program import Program, Return, Set, Statement, When
from miscsim.reliability.dynamics._system import Check, any_of, not_finite, variable
from miscsim.reliability.model.expressions import Expression, combine, within

Value = Any  # llvmlite has no type annotations
REAL, LONG, POINTER = ir.DoubleType(), ir.IntType(64), ir.PointerType()
_ARITHMETIC = {"add": "fadd", "sub": "fsub", "mul": "fmul", "div": "fdiv"}
_COMPARISONS = {"lt": "<", "leq": "<=", "gt": ">", "geq": ">=", "eq": "==", "df": "!="}
_INTRINSICS = {"abs": "fabs", "min": "minimum", "max": "maximum"}  # which pass a NaN on
_INTRINSICS |= {n: n for n in ("exp", "log", "log10", "sqrt", "pow", "sin", "cos", "floor", "ceil")}


@dataclass(frozen=True)
class Emitted:
    """A program's LLVM text, and what the numbers in it stand for.

    Attributes:
        names: of the variables, in the order of the state. The flags follow the flowing ones.
        flowing: how many are continuous.
        constants: the expressions whose values the code reads, so that `--set` needs no new code.
        random: whether it draws at all.
    """

    source: str
    names: list[str]
    flowing: int
    constants: list[Expression]
    checks: list[Check]
    random: bool


def emit(program: Program) -> Emitted:
    """Return the code of a program."""
    flows = [each.flow for each in program.variables.values() if each.flow]
    sides = {each: program.held(each) for each in within(flows) if each in program.margins}
    variables, writer = program.variables, _Writer(program)
    with writer.section(Section.START):
        for name, each in variables.items():
            writer.statements([Set({name: each.initial})])
            if " " not in name:
                writer.statements([not_finite(variable(name), each.blame, name)])
    with writer.section(Section.ARRIVE):
        writer.statements(program.arrive)
    with writer.section(Section.FIRE):
        writer.statements(program.fire)
    with writer.section(Section.REST):
        writer.put([combine("min", *program.dues, math.inf)])
        writer.statements([*program.holding, *program.rest])
    with writer.section(Section.FLOWS):
        writer.flows(flows, sides | program.smooth, program.flow_checks)
    with writer.section(Section.MARGINS):
        watched = [(any_of(during), margin) for margin, during in program.margins.values()]
        writer.put((combine("ite", when, margin, 1) for when, margin in watched), program.smooth)
        writer.statements([When(any_of(during for during, _ in watched), [Return(1)])])
    with writer.section(Section.RESULTS):
        writer.statements(program.final_checks)
        writer.put(program.results)
    constants, checks = [*writer.constants], writer.checks
    return Emitted(
        str(writer.module), writer.names, writer.flowing, constants, checks, writer.random
    )


class _Writer:
    def __init__(self, program: Program) -> None:
        flowing = [name for name, each in program.variables.items() if each.flow]
        self.names = [*dict.fromkeys([*flowing, *program.flags, *program.variables])]
        self.flowing, self.random = len(flowing), False
        self.constants: dict[Expression, int] = {}
        self.checks: list[Check] = []
        self._smooth: dict[Expression, Expression] = {}
        self._slots = {name: slot for slot, name in enumerate(self.names)}
        self.module = ir.Module()
        self._run = ir.Function(self.module, ir.FunctionType(LONG, [LONG, *[POINTER] * 4]), "run")
        section, self._flowing, self._state, self._out, self._links = self._run.args
        self._b = b = ir.IRBuilder(self._run.append_basic_block())
        self._constants, done = self._link(0), self._run.append_basic_block()
        self._switch = b.switch(section, done)
        ir.IRBuilder(done).ret(LONG(0))

    @contextlib.contextmanager
    def section(self, section: Section) -> Iterator[None]:
        """What is written inside is that section, which returns 0 at its end."""
        self._switch.add_case(LONG(int(section)), block := self._run.append_basic_block())
        self._b.position_at_end(block)
        yield
        self._b.ret(LONG(0))

    def put(
        self, expressions: Iterable[Expression], smooth: dict[Expression, Expression] | None = None
    ) -> dict[Expression, Value]:
        """Write values to `out`, with `smooth` in place of some parts. Return all that is known."""
        known: dict[Expression, Value] = {}
        self._smooth = smooth or {}
        self._store([self._value(each, known) for each in expressions])
        self._smooth = {}
        return known

    def flows(
        self, flows: list[Expression], smooth: dict[Expression, Expression], checks: list[Check]
    ) -> None:
        """Write the derivatives to `out`, and then make the checks.

        A step's error cannot be told across a jump or a corner. So each stays on the piece that it
        was on when time last stood still, unless that gives no number, as a negative's root does.
        """
        b, known = self._b, self.put(flows, smooth)
        if smooth:
            total = functools.reduce(b.fadd, [known[each] for each in flows])
            with b.if_then(b.fcmp_unordered("uno", total, REAL(0))):
                self.put(flows)
        self.refuse_all(checks, known)

    def _store(self, values: list[Value]) -> None:
        for position, value in enumerate(values):
            self._b.store(value, self._at(self._out, position))

    def statements(self, statements: Sequence[Statement]) -> None:
        b = self._b
        for statement in statements:
            match statement:
                case Set(values):
                    known: dict[Expression, Value] = {}
                    new = {name: self._value(value, known) for name, value in values.items()}
                    for name, value in new.items():
                        b.store(value, self._at(self._state, self._slots[name]))
                case When(condition, body):
                    with b.if_then(self._truth(condition, {})):
                        self.statements(body)
                case Return(number):
                    b.ret(LONG(number))
                case Check():
                    self.refuse_all([statement], {})

    def refuse_all(self, checks: Iterable[Check], known: dict[Expression, Value]) -> None:
        """Make some checks, with the values that are known."""
        for check in checks:
            self.checks.append(check)
            with self._b.if_then(self._truth(check.broken, known), likely=False):
                self._b.store(self._value(check.shown, dict(known)), self._link(2))
                self._b.ret(LONG(-len(self.checks)))

    def _at(self, array: Value, position: int) -> Value:
        return self._b.gep(array, [LONG(position)], source_etype=REAL)

    def _link(self, position: int) -> Value:
        return self._b.load(self._at(self._links, position), typ=POINTER)

    def _truth(self, expression: Expression, known: dict[Expression, Value]) -> Value:
        b, op, args = self._b, expression.op, expression.args
        if op in _COMPARISONS and expression not in self._smooth:
            compare = b.fcmp_unordered if op == "df" else b.fcmp_ordered
            return compare(_COMPARISONS[op], *(self._value(each, known) for each in args))
        if op in ("and", "or"):
            join = b.and_ if op == "and" else b.or_
            return functools.reduce(join, [self._truth(each, known) for each in args])
        if op == "not":
            return b.not_(self._truth(args[0], known))
        if op == "float":
            return ir.IntType(1)(expression.value != 0)
        if _is_name(expression):
            return self._truth(args[0], known)
        return b.fcmp_unordered("!=", self._value(expression, known), REAL(0))

    def _value(self, expression: Expression, known: dict[Expression, Value]) -> Value:
        if expression not in known:
            known[expression] = self._work_out(expression, known)
        return known[expression]

    def _work_out(self, expression: Expression, known: dict[Expression, Value]) -> Value:
        b, op = self._b, expression.op
        if expression in self._smooth:
            return self._value(self._smooth[expression], known)
        if op == "float":
            return REAL(float(expression.value))
        if op == "variable":
            slot = self._slots[expression.value]
            array = self._flowing if slot < self.flowing else self._state
            return b.load(self._at(array, slot), typ=REAL)
        if _is_name(expression):
            return self._value(expression.args[0], known)
        if not expression.uses & {"variable", "draw"}:
            position = self.constants.setdefault(expression, len(self.constants))
            return b.load(self._at(self._constants, position), typ=REAL)
        if op in (*_COMPARISONS, "and", "or", "not"):
            return b.uitofp(self._truth(expression, known), REAL)
        if op == "ite":
            return self._either(expression, known)
        args = [self._value(each, known) for each in expression.args]
        if op == "draw":
            return self._draw(expression.value, args)
        if op == "table":
            return self._look_up(expression.value, args[0])
        if op == "add" and expression.value:  # see `positive`
            return b.select(b.fcmp_ordered(">", args[0], REAL(0)), args[0], REAL(math.nan))
        if op in _ARITHMETIC:
            return functools.reduce(getattr(b, _ARITHMETIC[op]), args)
        if op in ("min", "max"):
            return functools.reduce(lambda one, other: self._call(op, [one, other]), args)
        return b.fneg(args[0]) if op == "neg" else self._call(op, args)

    def _either(self, choice: Expression, known: dict[Expression, Value]) -> Value:
        """Work out both sides, which lets them share their parts, unless one would draw in vain."""
        test, yes, no = choice.args
        b, holds = self._b, self._truth(test, known)
        if "draw" not in yes.uses | no.uses:
            return b.select(holds, self._value(yes, known), self._value(no, known))
        ends = []
        with b.if_else(holds) as sides:
            for side, expression in zip(sides, (yes, no), strict=True):
                with side:
                    ends.append((self._value(expression, dict(known)), b.block))
        joined = b.phi(REAL)
        for end in ends:
            joined.add_incoming(*end)
        return joined

    def _draw(self, law: str, args: list[Value]) -> Value:
        """Some of numpy's loops never end on a NaN, so that is passed on in place of a draw."""
        b, self.random = self._b, True
        kind = ir.FunctionType(REAL, [POINTER, *[REAL] * len(args)])
        link = self._at(self._links, 3 + LAWS.index(law))
        function = b.load(link, typ=kind.as_pointer())
        total = functools.reduce(b.fadd, args)
        sound = b.fcmp_ordered("==", b.fsub(total, total), REAL(0))
        drawn = b.call(function, [self._link(1), *(b.select(sound, a, REAL(1)) for a in args)])
        return b.select(sound, drawn, REAL(math.nan))

    def _look_up(self, values: tuple[float, ...], position: Value) -> Value:
        """The last value stands twice, for a draw that is rounded up to its limit."""
        data = ir.Constant(ir.ArrayType(REAL, len(values) + 1), [*values, values[-1]])
        table = ir.GlobalVariable(self.module, data.type, self.module.get_unique_name("table"))
        table.initializer, table.global_constant, table.linkage = data, True, "private"
        entry = self._b.gep(table, [LONG(0), self._b.fptosi(position, LONG)])
        return self._b.load(entry, typ=REAL)

    def _call(self, op: str, args: list[Value]) -> Value:
        name = f"llvm.{_INTRINSICS[op]}.f64" if op in _INTRINSICS else op  # else the C library's
        if name not in self.module.globals:
            ir.Function(self.module, ir.FunctionType(REAL, [REAL] * len(args)), name)
        return self._b.call(self.module.globals[name], args)


def _is_name(expression: Expression) -> bool:
    """Whether it only wraps another."""
    return expression.op in ("add", "min") and len(expression.args) == 1 and not expression.value
