"""Follows the depth of both stacks along every path of a program, without running it.

Each routine is walked once, and its callers use what that found. A depth is counted from the
routine's entry or, where that is lost, from the place that lost it. Only depths that are counted
from one place are compared, so what cannot be known gives no warning.
"""

import warnings
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from miscsim.base.errors import InputWarning
from miscsim.isa._instructions import BY_NAME, Instruction, Operand
from miscsim.isa._program import Program
from miscsim.isa._stack_comments import stack_comments

_STACKS = ("data stack", "return stack")
_DATA, _RETURN = range(2)
_ENTRY = -1
_HANDLER = 3  # where INT goes
_START_LABEL = "recovery_program"  # where the recovery library starts a program, on empty stacks
_MOST_SHARERS = 8  # routines that may walk one instruction, which keeps the time linear
_REMEDY = "mend it or, if it is meant, put it between .unbalanced and .balanced"


class _Depth(NamedTuple):
    items: int = 0
    since: int = _ENTRY  # or an address


_Depths = tuple[_Depth, ...]


@dataclass(eq=False)
class _Routine:
    """What is known of the code from one entry on.

    Attributes:
        is_start: it is entered with both stacks empty.
        is_called: it is known to be entered with its return address on top.
        seen: for each address, the depths and the address before, on the first path to it.
        needs: how many items it reads of those that it is given.
        exit: the address of its first known return, and the data stack's change by then.
        unsure: the stacks whose depth after it is not known.
        blamed: the stacks that have had a warning; more would mostly repeat that one.
        waiting: the calls of it that can go on once it is known to return.
    """

    is_start: bool = False
    is_called: bool = False
    seen: dict[int, tuple[_Depths, int | None]] = field(default_factory=dict)
    needs: int = 0
    exit: tuple[int, int] | None = None
    unsure: set[int] = field(default_factory=set)
    blamed: set[int] = field(default_factory=set)
    waiting: list["_Step"] = field(default_factory=list)


class _Step(NamedTuple):
    routine: _Routine
    address: int
    depths: _Depths = (_Depth(), _Depth())
    before: int | None = None
    called: _Routine | None = None  # the instruction is a call, which now returns from this


def warn_of_imbalances(program: Program) -> None:
    """Give an `InputWarning` for each of its `imbalances`."""
    for message in imbalances(program):
        warnings.warn(message, InputWarning, stacklevel=3)


def imbalances(program: Program) -> list[str]:
    """Return what is wrong with the depths of the stacks, each as `file:line: problem; remedy`."""
    return _Walk(program).problems()


def _items(count: int) -> str:
    return f"{abs(count)} item{'s' * (abs(count) != 1)}"


def _lost(depths: _Depths, stacks: set[int], address: int) -> _Depths:
    return tuple(_Depth(0, address) if n in stacks else depth for n, depth in enumerate(depths))


class _Walk:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._code = {s.address: s for s in program.statements if s.name in BY_NAME}
        self._routines: dict[int, _Routine] = {}
        self._sharers: Counter[int] = Counter()
        self._steps: list[_Step] = []
        self._problems: dict[tuple[int, int], str] = {}

    def problems(self) -> list[str]:
        for address in {0, self._program.symbols.get(_START_LABEL, 0)}:
            self._walk(_Routine(is_start=True), address)
        for address in self._code:  # handlers, routines that nothing calls, ends of computed jumps
            if not self._sharers[address]:
                self._walk(self._routines.setdefault(address, _Routine()), address)
        for address, comment in stack_comments(self._program).items():
            routine = self._routines.get(address)
            if not (routine and routine.exit) or routine.unsure or routine.blamed:
                continue
            takes = max(routine.needs, comment.takes)
            leaves = takes + routine.exit[1]
            if (takes, leaves) != comment[:2]:
                self._problems[address, -1] = (
                    f"{comment.place}: this says that {self._program.labels[address]} takes "
                    f"{_items(comment.takes)} and leaves {comment.leaves}, but its code takes "
                    f"{takes} and leaves {leaves}; mend the code or the comment"
                )
        return list(dict.fromkeys(text for _, text in sorted(self._problems.items())))

    def _walk(self, routine: _Routine, address: int) -> None:
        self._steps.append(_Step(routine, address))
        while self._steps:  # last in, first out: a callee is done before its caller goes on
            step = self._steps.pop()
            if step.called:
                self._come_back(step, step.called)
            elif self._is_new(step):
                self._execute(step, BY_NAME[self._code[step.address].name])

    def _is_new(self, step: _Step) -> bool:
        routine, address = step.routine, step.address
        if address in routine.seen:
            self._compare(step)
            return False
        self._sharers[address] += 1
        statement = self._code.get(address)
        if not statement or statement.unbalanced or self._sharers[address] > _MOST_SHARERS:
            self._leave(routine, _DATA, _RETURN)
            return False
        routine.seen[address] = step.depths, step.before
        return True

    def _compare(self, step: _Step) -> None:
        seen, source = step.routine.seen, step.before
        assert source is not None
        for stack, (old, new) in enumerate(zip(seen[step.address][0], step.depths, strict=True)):
            if old.since != new.since or old == new or stack in step.routine.blamed:
                continue
            earlier: int | None = source
            while earlier not in (None, step.address):
                earlier = seen[earlier][1]
            change, name = new.items - old.items, _STACKS[stack]
            if earlier is None:
                problem = (
                    f"paths meet here with depths of the {name} that differ by {abs(change)}: "
                    f"it is {'deeper' if change > 0 else 'shallower'} from {self._place(source)}"
                )
            else:
                problem = (
                    f"each round of the loop from here to {self._place(source)} "
                    f"{'grows' if change > 0 else 'shrinks'} the {name} by {_items(change)}"
                )
            self._blame(step, stack, problem)

    def _execute(self, step: _Step, instruction: Instruction) -> None:
        name, address = instruction.name, step.address
        following = address + instruction.size
        if name in ("CALL", "INT"):
            target = self._operand(address) if name == "CALL" else _HANDLER
            callee = self._routines.setdefault(target, _Routine(is_called=True))
            self._steps.append(step._replace(called=callee))
            if not callee.seen:
                self._steps.append(_Step(callee, target))
            return
        for stack, (needs, _) in enumerate(instruction.stack_use):
            self._need(step, stack, needs, name)
        if name in ("RETURN", "RETI"):
            self._return(step)
            return
        depths = tuple(
            _Depth(depth.items + change, depth.since)
            for depth, (_, change) in zip(step.depths, instruction.stack_use, strict=True)
        )
        if name == "POP_DSP":
            depths = _lost(depths, {_DATA}, address)
        if name == "POP_RSP" or (name == "D2R" and self._literal(step) in self._program.labels):
            depths = _lost(depths, {_RETURN}, address)  # the latter makes a return address
        if depths[_RETURN].since == _ENTRY and depths[_RETURN].items < 0:
            self._leave(step.routine, _DATA, _RETURN)  # it has taken its own return address
        targets = [] if name in ("HALT", "SBRA", "LBRA") else [following]
        if name in ("ZBRA", "SBRA", "LBRA"):
            targets.insert(0, self._operand(address) + following * (name != "LBRA"))
        if name == "ZBRA" and (flag := self._literal(step)) is not None:
            targets = [targets[flag != 0]]
        self._steps += [_Step(step.routine, target, depths, address) for target in targets]

    def _need(self, step: _Step, stack: int, items: int, who: str) -> None:
        routine, depth = step.routine, step.depths[stack]
        if depth.since != _ENTRY or not items:
            return
        if stack == _DATA:
            routine.needs = max(routine.needs, items - depth.items)
        if routine.is_start and depth.items < items:
            problem = f"{who} needs {_items(items)} on the {_STACKS[stack]}"
            self._blame(step, stack, f"{problem}, which holds {depth.items} here")

    def _return(self, step: _Step) -> None:
        routine, (data, returns) = step.routine, step.depths
        is_jump = step.before is not None and self._code[step.before].name == "D2R"
        if returns != _Depth():
            if returns.since == _ENTRY and not is_jump:
                if returns.items > 0:
                    problem = f"this returns with {_items(returns.items)} left on the return stack"
                    self._blame(step, _RETURN, problem)
                elif routine.is_called:
                    self._blame(step, _RETURN, "this returns after its return address was taken")
            self._leave(routine, _DATA, _RETURN)
        elif data.since != _ENTRY:
            self._leave(routine, _DATA)
        else:
            first, change = routine.exit = routine.exit or (step.address, data.items)
            if data.items != change:
                problem = (
                    f"this returns with {_items(data.items - change)} "
                    f"{'more' if data.items > change else 'fewer'} on the data stack "
                    f"than {self._place(first)} does"
                )
                self._blame(step, _DATA, problem)
            self._leave(routine)

    def _leave(self, routine: _Routine, *unsure: int) -> None:
        routine.unsure.update(unsure)
        self._steps += routine.waiting
        routine.waiting = []

    def _come_back(self, step: _Step, callee: _Routine) -> None:
        call, (data, returns) = self._code[step.address], step.depths
        if not callee.blamed:
            self._need(step, _DATA, callee.needs, "this call")
        if not (callee.exit or callee.unsure):  # it is recursive, or it never returns
            callee.waiting.append(step)
            return
        data = _Depth(data.items + (callee.exit[1] if callee.exit else 0), data.since)
        depths = _lost((data, returns), callee.unsure | callee.blamed, call.address)
        self._steps.append(_Step(step.routine, call.address + call.size, depths, call.address))

    def _operand(self, address: int) -> int:
        instruction = BY_NAME[self._code[address].name]
        code = self._program.image[address + 1 : address + instruction.size]
        return int.from_bytes(code, signed=instruction.operand in (Operand.BYTE, Operand.OFFSET))

    def _literal(self, step: _Step) -> int | None:
        """Return the top of the data stack, if the only way here has just put a number there."""
        if step.before is None or step.address in self._program.labels:
            return None
        name = self._code[step.before].name
        is_flag = name == "SLIT" and self._code[step.address].name == "ZBRA"
        return self._operand(step.before) if name == "DLIT" or is_flag else None

    def _place(self, address: int) -> str:
        return f"{self._code[address].file.name}:{self._code[address].line}"

    def _blame(self, step: _Step, stack: int, problem: str) -> None:
        if stack not in step.routine.blamed:
            step.routine.blamed.add(stack)
            statement = self._code[step.address]
            message = f"{statement.file}:{statement.line}: {problem}; {_REMEDY}"
            self._problems.setdefault((step.address, stack), message)
