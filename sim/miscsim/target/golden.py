"""The run without faults: whether it is fit to judge others by, and what it does in each cycle."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from miscsim.base.errors import InputError, InputWarning
from miscsim.engines import Engine, Trace
from miscsim.engines.twin import TwinEngine
from miscsim.faults import Flags, Integers
from miscsim.isa import BY_NAME, BY_OPCODE, RAM_END, Program, Region
from miscsim.target.firmware import Firmware
from miscsim.target.system import design_of
from miscsim.twin import WORD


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
        cycles: the number of the first cycle in which `done` holds.
        instructions: how many were executed, with those of the recovery firmware.
        alarm: whether it was raised.
        ram: at the end.
        stores_result: whether it stored to any word of `.result`.
        objection: the first thing that a checker objected to, if there was one.
    """

    cycles: int
    instructions: int
    alarm: bool
    ram: Integers
    stores_result: bool
    objection: InputError | None

    def words(self, *regions: Region) -> list[int]:
        """Return what these hold at the end."""
        ram = self.ram
        return [int(word) & WORD for r in regions for word in ram[r.address // 2 : r.end // 2]]


@dataclass
class Timeline:
    """A watcher for `run_golden` that notes which instruction is in flight in each cycle."""

    program: Program
    _codes: list[Integers] = field(default_factory=list)

    def __call__(self, piece: Trace) -> None:
        self._codes.append(2 * (piece.values["core.pc"] & WORD) + piece.values["interrupted_o"])

    def steps(self) -> tuple[tuple[Step, ...], Integers]:
        """Return each distinct step, and for each cycle its position among them."""
        codes, positions = np.unique(np.concatenate(self._codes), return_inverse=True)
        return tuple(step_at(self.program, *divmod(code, 2)) for code in codes.tolist()), positions


class _Moment(NamedTuple):
    cycle: int
    address: int
    address_before: int
    tos: int


def run_golden(
    firmware: Firmware, engine: Engine, watchers: Iterable[Callable[[Trace], None]] = ()
) -> Golden:
    """Run the firmware, and refuse it if it does not halt. Each watcher sees each piece."""
    program, max_cycles = firmware.program, firmware.target.max_cycles
    first: dict[str, _Moment] = {}
    instructions = address = 0
    for piece in engine.trace(max_cycles):
        values, addresses = piece.values, piece.values["core.pc"] & WORD
        stores = _stores(program, piece)
        events = {
            "alarm": values["alarm_o"],
            "detection": values["detected_o"],
            "outside": addresses >= len(program.image),
            "unsaved": stores
            & ~_addressed(program.state, piece)
            & (values["core.in_handler"] == 0),
            "result": stores & _addressed(program.results, piece),
        }
        for name, happens in events.items():
            for index in np.flatnonzero(happens)[:1].tolist():
                before, tos = addresses[index - 1] if index else address, values["core.tos"][index]
                moment = _Moment(piece.start + index, addresses[index], before, tos & WORD)
                first.setdefault(name, moment)
        instructions, address = instructions + int(values["retired_o"].sum()), addresses[-1]
        for watcher in watchers:
            watcher(piece)

    objection = _objection(firmware, first["detection"]) if "detection" in first else None
    if not piece.values["done_o"][-1]:
        problem = f"without any fault, the firmware has not halted after {max_cycles:,} cycles"
        if objection:
            raise InputError(f"{problem}: {objection.message}", objection.place)
        if outside := first.get("outside"):
            remedy = f"it runs off its end after this line, in cycle {outside.cycle}; add a HALT"
            raise InputError(f"{problem}: {remedy}", _place(program, outside.address_before))
        raise InputError(
            f"{problem}, and is at this line; end its loop with HALT, or raise max_cycles",
            _place(program, address),
        )
    if (store := first.get("unsaved")) and program.parameters.get("save_data"):
        message = (
            f"{_place(program, store.address)}: this stores to 0x{store.tos:04X}, which no "
            "checkpoint saves; declare that word with .data and .space"
        )
        if firmware.variant.rollback:
            warnings.warn(message, InputWarning, stacklevel=1)
    ram = piece.memories["ram"]
    return Golden(piece.cycles, instructions, "alarm" in first, ram, "result" in first, objection)


def step_at(program: Program, address: int, interrupted: int) -> Step:
    """Return what is in flight at an address."""
    instruction = BY_OPCODE.get(program.image[address]) if address < len(program.image) else None
    name = "interrupt" if interrupted else instruction.name if instruction else "illegal"
    if statement := program.source(address):
        folder, file = program.path.parent, statement.file
        shown = file.relative_to(folder).as_posix() if file.is_relative_to(folder) else file.name
        return Step(address, name, f"{shown}:{statement.line}", statement.text.strip())
    return Step(address, name, f"0x{address:04X}", "")


def count_cycles(names: Sequence[str], positions: Integers) -> dict[str, int]:
    """Return the cycles of each name, given each cycle's position among the names."""
    cycles: Counter[str] = Counter()
    for name, count in zip(names, np.bincount(positions, minlength=len(names)), strict=True):
        cycles[name] += int(count)
    return cycles


def _place(program: Program, address: int) -> str:
    statement = program.source(int(address))
    return f"{statement.file}:{statement.line}" if statement else f"{program.path}:0x{address:04X}"


def _objection(firmware: Firmware, moment: _Moment) -> InputError:
    """The hardware has one error wire; the twin can say what pulled it."""
    twin = TwinEngine(design_of(firmware), firmware.variant, firmware.program.image)
    off_the_end = moment.address >= len(firmware.program.image)
    remedy = "add a HALT" if off_the_end else "mend the firmware, or the limit that it exceeds"
    return InputError(
        f"the checker finds {twin.objection(moment.cycle)} in cycle {moment.cycle}; {remedy}",
        _place(firmware.program, moment.address_before if off_the_end else moment.address),
    )


def _stores(program: Program, piece: Trace) -> Flags:
    """Tell in which cycles the program stores to RAM."""
    values, opcodes = piece.values, np.frombuffer(program.image + b"\0", dtype=np.uint8)
    opcode = opcodes.take(values["core.pc"] & WORD, mode="clip")
    stores: Flags = (opcode == BY_NAME["STORE"].opcode) & (values["core.tos"] & WORD < RAM_END)
    stores &= values["core.refill"] | values["interrupted_o"] == 0
    return stores


def _addressed(regions: Iterable[Region], piece: Trace) -> Flags:
    """Tell in which cycles the top of the stack is an address in one of these."""
    targets = piece.values["core.tos"] & WORD
    inside = np.zeros(len(targets), bool)
    for region in regions:
        inside |= (region.address <= targets) & (targets < region.end)
    return inside
