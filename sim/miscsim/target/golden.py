"""The run without faults: whether it is fit to judge others by, and what it does in each cycle."""

import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from miscsim.base.errors import InputError, InputWarning
from miscsim.engines import Engine, Trace
from miscsim.faults import Integers
from miscsim.isa import BY_OPCODE, RAM_END, Program
from miscsim.target.firmware import Firmware
from miscsim.twin import Machine

_ADDRESS = 0xFFFF


class Step(NamedTuple):
    """An instruction in flight. `line` is `file:line`, or the address where there is no source."""

    address: int
    instruction: str
    line: str
    text: str


@dataclass(frozen=True)
class Golden:
    """A run that halted.

    Attributes:
        steps: each distinct step of the run.
        step_at: for each cycle, its position in `steps`.
        objection: the first thing that a checker objected to, if there was one.
    """

    trace: Trace
    steps: tuple[Step, ...]
    step_at: Integers
    objection: InputError | None

    @property
    def cycles(self) -> int:
        """The number of the first cycle in which `done` holds."""
        return self.trace.cycles

    @property
    def instructions(self) -> int:
        """How many were executed, with those of the recovery firmware."""
        return int(self.trace.values["retired_o"].sum())


def run_golden(firmware: Firmware, engine: Engine) -> Golden:
    """Run the firmware, and refuse it if it does not halt."""
    program, max_cycles = firmware.program, firmware.target.max_cycles
    trace = engine.golden(max_cycles)
    objection = _objection(firmware, trace)
    addresses = trace.values["core.pc"] & _ADDRESS
    if not trace.values["done_o"][-1]:
        problem = f"without any fault, the firmware has not halted after {max_cycles:,} cycles"
        if objection:
            raise InputError(f"{problem}: {objection.message}", objection.place)
        if len(outside := np.flatnonzero(addresses >= len(program.image))):
            remedy = f"it runs off its end after this line, in cycle {outside[0]}; add a HALT"
            raise InputError(f"{problem}: {remedy}", _place(program, addresses[outside[0] - 1]))
        raise InputError(
            f"{problem}, and is at this line; end its loop with HALT, or raise max_cycles",
            _place(program, addresses[-1]),
        )
    codes, step_at = np.unique(2 * addresses + trace.values["interrupted_o"], return_inverse=True)
    steps = tuple(_step(program, *divmod(code, 2)) for code in codes.tolist())
    golden = Golden(trace, steps, step_at, objection)
    if firmware.variant.rollback and program.parameters.get("save_data"):
        _warn_of_unsaved_stores(program, golden)
    return golden


def _step(program: Program, address: int, interrupted: int) -> Step:
    instruction = BY_OPCODE.get(program.image[address]) if address < len(program.image) else None
    name = "interrupt" if interrupted else instruction.name if instruction else "illegal"
    if statement := program.source(address):
        folder, file = program.path.parent, statement.file
        shown = file.relative_to(folder).as_posix() if file.is_relative_to(folder) else file.name
        return Step(address, name, f"{shown}:{statement.line}", statement.text.strip())
    return Step(address, name, f"0x{address:04X}", "")


def _place(program: Program, address: int) -> str:
    statement = program.source(int(address))
    return f"{statement.file}:{statement.line}" if statement else f"{program.path}:0x{address:04X}"


def _objection(firmware: Firmware, trace: Trace) -> InputError | None:
    """The hardware has one error wire; the twin can say what pulled it."""
    detections = np.flatnonzero(trace.values["detected_o"])
    if not len(detections):
        return None
    cycle, machine = int(detections[0]), Machine(firmware.variant, firmware.program.image)
    for _ in range(cycle):
        machine.clock(machine.sense())
    addresses = trace.values["core.pc"] & _ADDRESS
    off_the_end = addresses[cycle] >= len(firmware.program.image)
    remedy = "add a HALT" if off_the_end else "mend the firmware, or the limit that it exceeds"
    return InputError(
        f"the checker finds {machine.sense().error} in cycle {cycle}; {remedy}",
        _place(firmware.program, addresses[cycle - int(off_the_end)]),
    )


def _warn_of_unsaved_stores(program: Program, golden: Golden) -> None:
    values = golden.trace.values
    targets = values["core.tos"] & _ADDRESS
    unsaved = np.array([step.instruction == "STORE" for step in golden.steps])[golden.step_at]
    unsaved &= (values["core.refill"] == 0) & (values["core.in_handler"] == 0) & (targets < RAM_END)
    for region in program.state:
        unsaved &= (targets < region.address) | (targets >= region.end)
    for cycle in np.flatnonzero(unsaved)[:1]:
        place = _place(program, golden.steps[golden.step_at[cycle]].address)
        message = (
            f"{place}: this stores to 0x{targets[cycle]:04X}, which no checkpoint saves; "
            "declare that word with .data and .space"
        )
        warnings.warn(message, InputWarning, stacklevel=1)
